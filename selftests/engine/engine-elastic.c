// SPDX-License-Identifier: GPL-2.0
/* How caches grow, shrink and share a machine, in virtual time. It is built for two page sizes. */
#include <stdlib.h>

#include "../unit/tap.h"
#include "host.h"
#include <mmclock/policy.h>

#define MIB 256ULL /* blocks */
#define RAM (1024 * MIB)
#define DISK_BLOCKS (4096 * MIB)
/* For this much RAM: caches grow while others have more than the one, and shrink under the other. */
#define HIGH_MARK (96 * MIB)
#define LOW_MARK (64 * MIB)
#define PER_PAGE (PAGE_SIZE / 4096)
#define QUIET "max_dirty_age_ms 0 max_backlog_ms 0 read_ahead_kb 0 sequential_cutoff_kb 0"

static struct cache {
	struct gendisk disk;
	struct mapped_device *md;
	bool stuck;
	struct bio_list held;
} caches[2], *const a = &caches[0], *const b = &caches[1];

static struct page *buffer;
static char last_line[256];

static void keep_line(const char *line)
{
	strscpy(last_line, line, sizeof(last_line));
}

static void disk_submit(struct bio *bio)
{
	struct cache *c = container_of(bio->bi_bdev->bd_disk, struct cache, disk);

	if (c->stuck && bio_op(bio) == REQ_OP_WRITE)
		bio_list_add(&c->held, bio);
	else
		bio_endio(bio);
}

static void unstick(struct cache *c)
{
	struct bio *bio;

	c->stuck = false;
	while ((bio = bio_list_pop(&c->held)))
		bio_endio(bio);
	host_sleep(NSEC_PER_MSEC);
}

/* @knobs are pairs of words, each pair with one space in it and one after it. */
static void create(struct cache *c, const char *size, const char *knobs)
{
	const char *name = c == a ? "a" : "b";
	unsigned int words = 8;
	char line[256];

	for (const char *p = knobs; *p; p++)
		words += *p == ' ';
	c->disk = (struct gendisk){ .submit = disk_submit };
	c->disk.own_queue.limits.logical_block_size = SECTOR_SIZE;
	c->disk.own_queue.limits.physical_block_size = SECTOR_SIZE;
	c->disk.own_queue.limits.max_write_zeroes_sectors = 8;
	host_add_disk(&c->disk, name, DISK_BLOCKS * 8);
	c->md = host_dm_create(c == a ? "cache-a" : "cache-b");
	snprintf(line, sizeof(line), "0 %llu mmclock %s 0 %s %u " QUIET " %s", DISK_BLOCKS * 8,
		 name, size, words, knobs);
	CHECK_EQ(host_dm_load(c->md, line), 0);
	CHECK_EQ(host_dm_resume(c->md), 0);
}

static void destroy(struct cache *c)
{
	if (!c->md)
		return;
	unstick(c);
	host_dm_remove(c->md);
	host_del_disk(&c->disk);
	c->md = NULL;
}

static u64 value(struct cache *c, const char *name)
{
	u64 found;

	CHECK(host_dm_value(c->md, name, &found));
	return found;
}

static int message(struct cache *c, const char *text)
{
	char answer[64];

	return host_dm_message(c->md, text, answer, sizeof(answer));
}

static void bio_done(struct bio *bio)
{
	CHECK_EQ(bio->bi_status, 0);
	bio->bi_private = NULL;
}

/* One block at a time; reads at up to 1,000 MiB a second. Returns how many were hits. */
static u64 pass(struct cache *c, blk_opf_t op, u64 first, u64 blocks)
{
	const char *counter = op_is_write(op) ? "write_hits" : "read_hits";
	u64 hits = value(c, counter);

	for (u64 block = first; block < first + blocks; block++) {
		struct bio_vec vec;
		struct bio bio;

		bio_init(&bio, dm_disk(c->md)->part0, &vec, 1, op);
		__bio_add_page(&bio, buffer, 4096, 0);
		bio.bi_iter.bi_sector = block * 8;
		bio.bi_end_io = bio_done;
		bio.bi_private = c;
		submit_bio(&bio);
		while (bio.bi_private)
			host_sleep(1000);
		if (!op_is_write(op) && block % MIB == MIB - 1)
			host_sleep(NSEC_PER_MSEC);
	}
	return value(c, counter) - hits;
}

static u64 reads(struct cache *c, u64 first, u64 blocks)
{
	return pass(c, REQ_OP_READ, first, blocks);
}

static u64 ram(struct cache *c)
{
	return value(c, "ram_blocks");
}

static u64 available(void)
{
	return si_mem_available() * PER_PAGE;
}

/* Programs take all but so many blocks of what the caches have not. */
static void leave_others(u64 blocks)
{
	host_occupy(0, 0);
	host_occupy((global_node_page_state(NR_FREE_PAGES) * PER_PAGE - blocks) * 4096, 0);
}

/* As drop_caches does, but only so much. */
static u64 reclaim(u64 blocks)
{
	return host_shrink(HOST_DROP_CACHES, 0, blocks / PER_PAGE) * PER_PAGE;
}

static u64 kswapd(void)
{
	return host_shrink(HOST_KSWAPD, 0, ULONG_MAX) * PER_PAGE;
}

static void fill_page_cache(void)
{
	host_occupy(0, RAM * 4096);
}

static u64 page_cache(void)
{
	return global_node_page_state(NR_INACTIVE_FILE) * PER_PAGE;
}

static void grows_as_it_fills(void)
{
	u64 before;

	create(a, "256M", "min_cache_size 4M ");
	before = available();
	CHECK_EQ(ram(a), 4 * MIB);
	reads(a, 0, 100 * MIB);
	CHECK_OP(ram(a), <=, 105 * MIB);
	CHECK_EQ(reads(a, 0, 100 * MIB), 100 * MIB);
	reads(a, 0, 300 * MIB);
	CHECK_EQ(ram(a), 256 * MIB);
	CHECK_EQ(value(a, "cached_blocks"), 256 * MIB);
	CHECK_EQ(available(), before);
	CHECK_OP(value(a, "metadata_bytes") / (256 * MIB), <, PAGE_SIZE == 4096 ? 40 : 44);
}

static void a_fixed_cache_gives_nothing(void)
{
	create(a, "64M", "");
	CHECK_EQ(value(a, "min_cache_size"), 64 * MIB * 8);
	CHECK_EQ(reclaim(RAM), 0);
	CHECK_EQ(host_notify_oom(), 0);
	CHECK(strstr(last_line, "a: Out of memory while this cache holds 64 MiB"));
	CHECK_EQ(ram(a), 64 * MIB);
}

static void empty_slots_go_first_and_hot_blocks_last(void)
{
	create(a, "128M", "min_cache_size 2M ");
	reads(a, 0, 128 * MIB);
	CHECK_EQ(message(a, "drop"), 0);
	reads(a, 0, 64 * MIB);
	for (u32 i = 0; i < 2; i++)
		for (u64 block = 0; block < 64 * MIB; block += 4)
			reads(a, block, 1);

	CHECK_EQ(reclaim(60 * MIB), 60 * MIB);
	CHECK_EQ(value(a, "cached_blocks"), 64 * MIB);
	CHECK_EQ(reclaim(36 * MIB), 36 * MIB);
	for (u64 block = 0; block < 64 * MIB; block += 4)
		CHECK_EQ(reads(a, block, 1), 1);
	reclaim(RAM);
	CHECK_EQ(ram(a), 2 * MIB);
}

static void reclaim_does_not_wait_for_a_stuck_disk(void)
{
	u64 began;

	create(a, "64M", "min_cache_size 1M ");
	pass(a, REQ_OP_WRITE, 0, 32 * MIB);
	reads(a, 32 * MIB, 32 * MIB);
	a->stuck = true;
	began = ktime_get_ns();
	reclaim(RAM);
	while (ram(a) > 33 * MIB)
		CHECK_OP(host_notify_oom(), >, 1);
	CHECK_OP(ktime_get_ns() - began, <, NSEC_PER_MSEC);
	CHECK_EQ(value(a, "dirty_blocks"), 32 * MIB);

	/* The OOM killer holds off for the dirty ones, but not for ever. */
	while (host_notify_oom()) {
		CHECK_OP(ktime_get_ns() - began, <, 10 * NSEC_PER_SEC);
		msleep(100);
	}
	CHECK_OP(ktime_get_ns() - began, >, NSEC_PER_SEC);
	unstick(a);
	for (u32 round = 0; round < 100; round++) {
		reclaim(RAM);
		host_sleep(NSEC_PER_MSEC);
	}
	CHECK_EQ(ram(a), MIB);
}

static void no_see_saw(void)
{
	u64 size;

	create(a, "256M", "min_cache_size 1M ");
	leave_others(HIGH_MARK + 100 * MIB);
	reads(a, 0, 256 * MIB);
	size = ram(a);
	CHECK_OP(size, >=, 100 * MIB);
	CHECK_OP(size, <=, 102 * MIB);

	leave_others(LOW_MARK + MIB);
	CHECK_EQ(kswapd(), 0);
	leave_others(LOW_MARK - 20 * MIB);
	kswapd();
	size -= 20 * MIB;
	CHECK_OP(ram(a), <=, size);
	CHECK_OP(ram(a), >=, size - 2 * MIB);
	size = ram(a);
	msleep(1000);
	reads(a, 0, 256 * MIB);
	CHECK_EQ(ram(a), size);

	host_occupy(0, 0);
	msleep(1000);
	reads(a, 0, 512 * MIB);
	CHECK_EQ(ram(a), 256 * MIB);
}

static void kswapd_takes_from_an_idle_cache(void)
{
	create(a, "64M", "min_cache_size 1M ");
	reads(a, 0, 64 * MIB);
	fill_page_cache();
	for (u32 minute = 0; minute < 120; minute++) {
		reads(a, 0, 16 * MIB);
		msleep(60000);
		kswapd();
		if (minute == 30)
			CHECK_EQ(ram(a), 64 * MIB);
	}
	CHECK_OP(ram(a), <=, 22 * MIB);
	CHECK_EQ(reads(a, 0, 16 * MIB), 16 * MIB);
}

static void an_unused_cache_gives_first(void)
{
	create(a, "64M", "min_cache_size 1M ");
	create(b, "64M", "min_cache_size 1M ");
	reads(a, 0, 64 * MIB);
	reads(b, 0, 64 * MIB);
	reads(a, 0, 64 * MIB);
	host_sleep(10 * NSEC_PER_MSEC);
	CHECK_EQ(reclaim(48 * MIB), 48 * MIB);
	CHECK_EQ(ram(a), 64 * MIB);
}

static void only_reuse_takes_the_page_cache(void)
{
	create(a, "512M", "min_cache_size 1M sequential_cutoff_kb 1024 ");
	fill_page_cache();
	reads(a, 0, 1024 * MIB);
	for (u32 round = 0; round < 3; round++)
		pass(a, REQ_OP_READ | REQ_RAHEAD, 3072 * MIB, 50 * MIB);
	CHECK_EQ(ram(a), MIB);

	for (u32 round = 0; round < 3; round++)
		reads(a, 2048 * MIB, 100 * MIB);
	CHECK_OP(reads(a, 2048 * MIB, 100 * MIB), >=, 95 * MIB);
	reads(a, 1024 * MIB, 1024 * MIB);
	CHECK_OP(ram(a), <=, 140 * MIB);
}

/* A neighbour reads its set once in a second, and refaults all of it unless it fits. */
static bool neighbour_thrashes(u64 set)
{
	bool thrashes = page_cache() < set;

	for (u64 done = 0; done < set; done += 4 * MIB) {
		if (page_cache() < set) {
			host_refault(4 * MIB * 4096);
			kswapd();
		}
		host_sleep(NSEC_PER_SEC * 4 * MIB / set);
	}
	return thrashes;
}

static void few_blocks_hold_little_however_hot(void)
{
	create(a, "512M", "min_cache_size 1M ");
	reads(a, 0, 512 * MIB);
	fill_page_cache();
	for (u32 round = 0; round < 100; round++)
		reads(a, 0, 2 * MIB);
	CHECK(neighbour_thrashes(900 * MIB));
	CHECK(!neighbour_thrashes(900 * MIB));
	CHECK_EQ(reads(a, 0, 2 * MIB), 2 * MIB);
}

static void ram_goes_back_with_no_call_of_the_shrinker(void)
{
	create(a, "512M", "min_cache_size 1M ");
	reads(a, 0, 512 * MIB);
	fill_page_cache();
	for (u32 tenths = 0; tenths < 30 && page_cache() < 700 * MIB; tenths++) {
		host_refault(20 * MIB * 4096);
		msleep(100);
	}
	CHECK_OP(page_cache(), >=, 700 * MIB);

	host_occupy((RAM - 100 * MIB) * 4096, 0);
	msleep(3000);
	CHECK_OP(ram(a), <=, 100 * MIB - LOW_MARK);
}

static void refaults_beside_free_ram_count_for_nothing(void)
{
	create(a, "256M", "min_cache_size 1M ");
	reads(a, 0, 256 * MIB);
	for (u32 second = 0; second < 10; second++) {
		host_refault(RAM * 4096);
		msleep(1000);
	}
	msleep(1000);
	fill_page_cache();
	CHECK_EQ(kswapd(), 0);
}

static void direct_reclaim_does_not_count_on_free_ram(void)
{
	create(a, "256M", "min_cache_size 1M ");
	reads(a, 0, 256 * MIB);
	reads(a, 0, 256 * MIB);
	CHECK_EQ(kswapd(), 0);
	CHECK_EQ(host_shrink(HOST_DIRECT, 0, ULONG_MAX) * PER_PAGE, 4 * MIB);
}

static void a_copy_takes_nothing(void)
{
	create(a, "256M", "min_cache_size 1M ");
	reads(a, 0, 256 * MIB);
	fill_page_cache();
	for (u32 i = 0; i < 1000; i++) {
		CHECK_EQ(host_shrink(i % 2 ? HOST_KSWAPD : HOST_DIRECT, 0, ULONG_MAX), 0);
		msleep(100);
	}
}

static void the_busier_side_gets_the_ram(void)
{
	create(a, "512M", "min_cache_size 1M ");
	fill_page_cache();
	for (u32 round = 0; round < 3; round++)
		reads(a, 0, 400 * MIB);

	/* Our blocks are used far more often than the neighbour's pages. */
	for (u32 round = 0; round < 40; round++) {
		CHECK_OP(reads(a, 0, 400 * MIB), >=, 395 * MIB);
		msleep(100);
		host_refault(40 * MIB * 4096);
		kswapd();
	}
	CHECK(neighbour_thrashes(900 * MIB));
	neighbour_thrashes(900 * MIB);
	CHECK(!neighbour_thrashes(900 * MIB));

	for (u32 round = 0; round < 3; round++) {
		msleep(100);
		reads(a, 0, 400 * MIB);
	}
	CHECK_OP(reads(a, 0, 400 * MIB), >=, 380 * MIB);
}

static void dirty_data_is_bounded_and_not_available(void)
{
	u64 before;

	create(a, "512M", "min_cache_size 4M ");
	before = available();
	for (u64 block = 0; block < 512 * MIB; block += MIB) {
		pass(a, REQ_OP_WRITE, block, MIB);
		host_sleep(10 * NSEC_PER_MSEC);
	}
	msleep(5000);
	CHECK_OP(value(a, "dirty_blocks"), >, before / 8);
	CHECK_OP(value(a, "dirty_blocks"), <=, before / 5 + 8 * MIB);
	CHECK_OP(available(), <=, before - value(a, "dirty_blocks") + 8 * MIB);
	CHECK_EQ(message(a, "flush"), 0);
	msleep(5000);
	CHECK_EQ(available(), before);
}

static void caches_share_the_room_for_dirty_data(void)
{
	u64 before = available();

	create(a, "400M", "min_cache_size 1M ");
	create(b, "400M", "min_cache_size 1M ");
	for (u64 block = 0; block < 200 * MIB; block += MIB) {
		pass(a, REQ_OP_WRITE, block, MIB);
		pass(b, REQ_OP_WRITE, block, MIB);
		host_sleep(10 * NSEC_PER_MSEC);
	}
	msleep(5000);
	CHECK_OP(value(a, "dirty_blocks") + value(b, "dirty_blocks"), <=, before / 5 + 8 * MIB);
}

static u64 in_use_on(int node)
{
	return NODE_DATA(node)->node_zones->in_use * PER_PAGE;
}

static void reclaim_goes_by_node(void)
{
	u64 before;

	create(a, "256M", "min_cache_size 1M ");
	reads(a, 0, 256 * MIB);
	for (u32 round = 0; round < 2; round++)
		for (u64 block = 0; block < 256 * MIB; block += 4)
			reads(a, block, 1);
	before = in_use_on(0);
	CHECK_OP(in_use_on(1), >, 120 * MIB);

	for (u64 taken = RAM / 2 - in_use_on(1) - MIB; taken < RAM / 2 - 40 * MIB; taken += MIB) {
		host_occupy_node(1, taken * 4096, 0);
		CHECK_EQ(host_shrink(HOST_KSWAPD, 0, ULONG_MAX), 0);
		host_shrink(HOST_KSWAPD, 1, ULONG_MAX);
		CHECK_OP(in_use_on(1) + taken, <=, RAM / 2 - LOW_MARK / 2);
	}
	CHECK_EQ(in_use_on(0), before);
	/* The hot blocks of that node have moved to the other, and growth goes there too. */
	for (u64 block = 0; block < 256 * MIB; block += 4)
		CHECK_EQ(reads(a, block, 1), 1);
	msleep(1000);
	reads(a, 256 * MIB, 256 * MIB);
	CHECK_EQ(ram(a), 256 * MIB);
	CHECK_OP(in_use_on(1), <, 10 * MIB);
}

static void reclaim_finds_the_last_pages_of_a_node(void)
{
	create(a, "400M", "min_cache_size 1M numa_node 0 ");
	reads(a, 0, 300 * MIB);
	CHECK_EQ(message(a, "numa_node 1"), 0);
	reads(a, 300 * MIB, 60 * MIB);
	CHECK_OP(in_use_on(1), >, 50 * MIB);
	host_occupy_node(1, RAM / 2 * 4096, 0);
	CHECK_OP(host_shrink(HOST_KSWAPD, 1, ULONG_MAX) * PER_PAGE, >, 20 * MIB);
}

static void pages_move_unless_under_io(void)
{
	create(a, "1M", "max_dirty_percent 100 ");
	pass(a, REQ_OP_WRITE, 0, MIB);
	for (u32 i = 0; i < 1000; i++)
		CHECK(host_migrate(0));
	/* In a new store, which other slots make up. */
	CHECK_EQ(message(a, "cache_size 2M"), 0);
	CHECK_EQ(message(a, "cache_size 1M"), 0);
	for (u32 i = 0; i < 1000; i++)
		CHECK(host_migrate(0));
	CHECK_EQ(reads(a, 0, MIB), MIB);

	a->stuck = true;
	pass(a, REQ_OP_WRITE, 0, MIB);
	CHECK_EQ(message(a, "max_dirty_age_ms 100"), 0);
	msleep(10000);
	CHECK_OP(value(a, "writebacks_inflight"), >=, MIB / 64);
	for (u32 i = 0; i < 1000; i++)
		CHECK(!host_migrate(0));
	unstick(a);
	CHECK(host_migrate(0));
}

static int migrate_slowly(void *unused)
{
	return host_migrate(NSEC_PER_SEC);
}

static void a_locked_page_is_freed_later(void)
{
	struct task_struct *task;

	create(a, "1M", "");
	task = kthread_run(migrate_slowly, NULL, "compaction");
	host_sleep(NSEC_PER_MSEC);
	destroy(a);
	CHECK_EQ(host_join(task), false);
	CHECK_EQ(in_use_on(0) + in_use_on(1), PER_PAGE);
}

static void hibernation_gets_all_pages(void)
{
	create(a, "256M", "");
	create(b, "256M", "min_cache_size 8M ");
	for (u32 round = 0; round < 2; round++) {
		pass(a, REQ_OP_WRITE, 0, 64 * MIB);
		pass(b, REQ_OP_WRITE, 0, 64 * MIB);
		CHECK_EQ(host_notify_pm(PM_HIBERNATION_PREPARE), 0);
		CHECK_EQ(reads(a, 0, MIB) + pass(b, REQ_OP_WRITE, 0, MIB), 0);
		CHECK_EQ(ram(a) + ram(b), 0);
		if (round)
			leave_others(100 * MIB);
		host_notify_pm(PM_POST_HIBERNATION);
		CHECK_EQ(ram(a), round ? 0 : 256 * MIB);
		CHECK_EQ(ram(b), 8 * MIB);
	}
	CHECK(strstr(last_line, "a: After hibernation there is too little RAM"));
	host_occupy(0, 0);
	msleep(1000);
	reads(a, 0, 256 * MIB);
	CHECK_EQ(ram(a), 256 * MIB);
}

static void streams_grow_it_back(void)
{
	create(a, "64M", "min_cache_size 1M sequential_cutoff_kb 64 ");
	reads(a, 0, 32 * MIB);
	reclaim(8 * MIB);
	/* Too few empty slots to count as room, and too many to ask for more. */
	pass(a, REQ_OP_WRITE_ZEROES, 30 * MIB, MIB);
	msleep(1000);
	reads(a, 100 * MIB, 64 * MIB);
	CHECK_EQ(ram(a), 64 * MIB);
}

static void a_shrink_ends_whatever_its_victims_are(void)
{
	create(a, "8M", "max_dirty_percent 100 ");
	pass(a, REQ_OP_WRITE, 0, 8 * MIB);
	CHECK_EQ(message(a, "min_cache_size 1M"), 0);
	CHECK_EQ(reclaim(64), 0);
	CHECK_EQ(message(a, "flush"), 0);
	/* Those victims are dirty again, and in none of the writer's queues. */
	pass(a, REQ_OP_WRITE, 0, 8 * MIB);
	CHECK_EQ(message(a, "cache_size 8128K"), 0);
	CHECK_EQ(ram(a), 8 * MIB - 16);
}

static void caches_share(void)
{
	create(a, "256M", "min_cache_size 1M ");
	create(b, "256M", "min_cache_size 1M ");
	leave_others(HIGH_MARK + 64 * MIB);
	reads(a, 0, 128 * MIB);
	CHECK_OP(ram(a), >=, 64 * MIB);

	/* Each loops over less than half of the RAM; and then one alone, over most of it. */
	for (u32 second = 0; second < 20; second++) {
		reads(a, 0, 24 * MIB);
		reads(b, 0, 24 * MIB);
		msleep(1000);
	}
	CHECK_EQ(reads(a, 0, 24 * MIB), 24 * MIB);
	CHECK_EQ(reads(b, 0, 24 * MIB), 24 * MIB);

	for (u32 second = 0; second < 20; second++) {
		reads(b, 0, 56 * MIB);
		msleep(1000);
	}
	CHECK_EQ(reads(b, 0, 56 * MIB), 56 * MIB);
	CHECK_OP(ram(a) + ram(b), <=, 68 * MIB);
}

static void a_shrink_keeps_the_hot_blocks(void)
{
	for (u32 i = 0; mmck_policies[i]; i++) {
		for (u32 mib = 16; mib >= 8; mib -= 8) {
			char text[64];
			u64 hits = 0;

			snprintf(text, sizeof(text), "policy %s ", mmck_policies[i]->name);
			create(a, "32M", text);
			reads(a, 0, 32 * MIB);
			for (u32 round = 0; round < 4; round++)
				for (u64 block = 0; block < 32 * MIB; block += 8)
					reads(a, block, 1);
			snprintf(text, sizeof(text), "cache_size %uM", mib);
			CHECK_EQ(message(a, text), 0);
			CHECK_EQ(ram(a), mib * MIB);
			for (u64 block = 0; block < 32 * MIB; block += 8)
				hits += reads(a, block, 1);
			/* At a quarter, mmclock-paper has aged some of them to nothing. */
			if (hits < 4 * MIB * (mib == 16 ? 100 : 90) / 100)
				tap_fail(__FILE__, __LINE__, "%s at %u MiB keeps %llu",
					 mmck_policies[i]->name, mib, hits);
			destroy(a);
		}
	}
}

static void a_resize_writes_only_what_it_must(void)
{
	u64 metadata;

	create(a, "128M", "max_dirty_percent 100 ");
	metadata = value(a, "metadata_bytes");
	for (u32 round = 0; round < 3; round++)
		pass(a, REQ_OP_WRITE, 0, 16 * MIB);
	reads(a, 16 * MIB, 112 * MIB);
	CHECK_EQ(message(a, "cache_size 64M"), 0);
	CHECK_EQ(message(a, "cache_size 32M"), 0);
	CHECK_OP(value(a, "metadata_bytes"), <, metadata / 2);
	CHECK_EQ(message(a, "cache_size 512M"), 0);
	CHECK_EQ(ram(a), 512 * MIB);
	CHECK_EQ(value(a, "cached_blocks"), 32 * MIB);
	CHECK_EQ(value(a, "dirty_blocks"), 16 * MIB);
	CHECK_EQ(value(a, "writebacks"), 0);

	CHECK_EQ(message(a, "drop"), 0);
	CHECK_EQ(value(a, "writebacks"), 16 * MIB);
	CHECK_EQ(message(a, "cache_size 32M"), 0);
	pass(a, REQ_OP_WRITE, 0, 32 * MIB);
	CHECK_EQ(message(a, "reset_stats"), 0);
	CHECK_EQ(message(a, "cache_size 30M"), 0);
	CHECK_OP(value(a, "writebacks"), <=, 2 * MIB + 8);
}

static void a_resize_keeps_the_history(void)
{
	u64 epoch;

	create(a, "16M", "");
	reads(a, 0, 128 * MIB);
	epoch = value(a, "epoch");
	CHECK_OP(epoch, >, 2);
	CHECK_EQ(message(a, "cache_size 12M"), 0);
	CHECK_EQ(message(a, "cache_size 16M"), 0);
	CHECK_EQ(message(a, "cache_size 100M"), 0);
	CHECK_EQ(message(a, "cache_size 2M"), 0);
	CHECK_OP(value(a, "epoch"), >=, epoch);
}

static void the_floor_is_a_knob(void)
{
	create(a, "64M", "");
	CHECK_EQ(message(a, "min_cache_size 65M"), -EINVAL);
	CHECK(strstr(last_line, "more than the cache_size"));
	CHECK_EQ(message(a, "min_cache_size 16M"), 0);
	CHECK_EQ(reclaim(RAM), 48 * MIB);
	CHECK_EQ(message(a, "min_cache_size 32M"), 0);
	CHECK_EQ(ram(a), 32 * MIB);

	/* Only the floor has to fit. */
	CHECK_EQ(message(a, "cache_size 2G"), 0);
	CHECK_EQ(ram(a), 32 * MIB);
	CHECK_EQ(message(a, "min_cache_size 1500M"), -ENOMEM);
	CHECK(strstr(last_line, "(min_cache_size)"));
	CHECK_EQ(value(a, "min_cache_size"), 32 * MIB * 8);

	CHECK_EQ(message(a, "cache_size 8M"), 0);
	CHECK_EQ(message(a, "cache_size 24M"), 0);
	CHECK_EQ(value(a, "min_cache_size"), 24 * MIB * 8);
	CHECK_EQ(ram(a), 24 * MIB);
}

static void (*test)(void);

static void on_a_machine(void)
{
	host_boot(&(struct host_setup){ .scheduler = &host_fibers,
					.ram_bytes = RAM * 4096,
					.hollow = true,
					.cpus = 2,
					.two_nodes = test == reclaim_goes_by_node ||
						     test == reclaim_finds_the_last_pages_of_a_node,
					.workers = 2,
					.interrupts = 1,
					.max_points = 2000000000,
					.log = keep_line });
	buffer = host_alloc_pages(0);
	test();
	destroy(a);
	destroy(b);
	__free_page(buffer);
	host_halt();
}

/* A failed check leaves its machine running, so no other test can follow. */
static void run(void (*function)(void), const char *name)
{
	test = function;
	tap_run(on_a_machine, "%s", name);
	if (a->md)
		exit(tap_end());
}

int main(void)
{
	run(grows_as_it_fills, "it grows as it fills, and that RAM stays available");
	run(a_fixed_cache_gives_nothing,
	    "a fixed cache gives nothing, and the OOM report names it");
	run(empty_slots_go_first_and_hot_blocks_last, "empty slots go first, and hot blocks last");
	run(reclaim_does_not_wait_for_a_stuck_disk, "reclaim does not wait for a stuck disk");
	run(no_see_saw, "between the marks it neither grows nor shrinks");
	run(kswapd_takes_from_an_idle_cache, "over the low mark, kswapd takes from an idle cache");
	run(an_unused_cache_gives_first, "under pressure, blocks that were not reused go first");
	run(only_reuse_takes_the_page_cache, "it takes the page cache's RAM only for reuse");
	run(few_blocks_hold_little_however_hot,
	    "a few hot blocks do not keep RAM from a neighbour");
	run(ram_goes_back_with_no_call_of_the_shrinker, "RAM goes back though reclaim never asks");
	run(refaults_beside_free_ram_count_for_nothing, "a cgroup that thrashes gets nothing");
	run(direct_reclaim_does_not_count_on_free_ram, "free RAM that is of no use does not count");
	run(a_copy_takes_nothing, "a copy through the page cache takes nothing");
	run(the_busier_side_gets_the_ram, "RAM follows the load, to the page cache and back");
	run(dirty_data_is_bounded_and_not_available, "dirty data is bounded, and not available");
	run(caches_share_the_room_for_dirty_data, "caches share the room for dirty data");
	run(reclaim_goes_by_node, "reclaim frees the node that is short, and keeps the hot blocks");
	run(reclaim_finds_the_last_pages_of_a_node, "reclaim finds a node's pages, if taken last");
	run(pages_move_unless_under_io, "pages migrate, unless they are under I/O");
	run(a_locked_page_is_freed_later, "a page that migration has locked is freed later");
	run(hibernation_gets_all_pages, "hibernation gets all pages, and the floor comes back");
	run(streams_grow_it_back, "streams alone grow it back");
	run(a_shrink_ends_whatever_its_victims_are, "a shrink ends, if its victims were rewritten");
	run(caches_share, "busy caches share, and an idle one yields");
	run(a_shrink_keeps_the_hot_blocks, "a shrink keeps the hot blocks, under every policy");
	run(a_resize_writes_only_what_it_must, "a resize writes only what it must");
	run(a_resize_keeps_the_history, "a resize keeps the policy's epoch");
	run(the_floor_is_a_knob, "min_cache_size changes under load, and is checked");
	return tap_end();
}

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

/* One block at a time. Returns how many were hits. */
static u64 pass(struct cache *c, enum req_op op, u64 first, u64 blocks)
{
	const char *counter = op == REQ_OP_READ ? "read_hits" : "write_hits";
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
	return si_mem_available() * (PAGE_SIZE / 4096);
}

/* Programs take all but so many blocks of what the caches have not. */
static void leave_others(u64 blocks)
{
	host_occupy(0);
	host_occupy((available() - blocks) * 4096 -
		    (ram(a) * 4096 - value(a, "min_cache_size") * SECTOR_SIZE));
}

static u64 reclaim(u64 blocks, bool kswapd)
{
	return host_shrink(blocks * 4096 / PAGE_SIZE, kswapd) * (PAGE_SIZE / 4096);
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
	CHECK_EQ(reclaim(RAM, false), 0);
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

	CHECK_EQ(reclaim(60 * MIB, false), 60 * MIB);
	CHECK_EQ(value(a, "cached_blocks"), 64 * MIB);
	CHECK_EQ(reclaim(36 * MIB, false), 36 * MIB);
	for (u64 block = 0; block < 64 * MIB; block += 4)
		CHECK_EQ(reads(a, block, 1), 1);
	reclaim(RAM, false);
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
	reclaim(RAM, false);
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
		reclaim(RAM, false);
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
	CHECK_EQ(reclaim(RAM, true), 0);
	leave_others(LOW_MARK - 20 * MIB);
	reclaim(RAM, true);
	size -= 20 * MIB;
	CHECK_OP(ram(a), <=, size);
	CHECK_OP(ram(a), >=, size - 2 * MIB);
	size = ram(a);
	msleep(1000);
	reads(a, 0, 256 * MIB);
	CHECK_EQ(ram(a), size);

	host_occupy(0);
	msleep(1000);
	reads(a, 0, 512 * MIB);
	CHECK_EQ(ram(a), 256 * MIB);
}

static void kswapd_takes_from_an_idle_cache(void)
{
	create(a, "64M", "min_cache_size 1M ");
	reads(a, 0, 64 * MIB);
	for (u32 i = 0; i < 30; i++) {
		reads(a, 0, 100);
		msleep(1000);
		CHECK_EQ(reclaim(RAM, true), 0);
	}
	for (u32 second = 0; second < 900; second++) {
		msleep(1000);
		reclaim(RAM, true);
		if (second == 30)
			CHECK_OP(ram(a), >, 48 * MIB);
	}
	CHECK_EQ(ram(a), MIB);
}

static void an_idle_cache_gives_first(void)
{
	create(a, "64M", "min_cache_size 1M ");
	create(b, "64M", "min_cache_size 1M ");
	reads(a, 0, 64 * MIB);
	reads(b, 0, 64 * MIB);
	for (u32 second = 0; second < 30; second++) {
		reads(a, 0, 100);
		msleep(1000);
		reclaim(1, true);
	}
	CHECK_EQ(reclaim(48 * MIB, false), 48 * MIB);
	CHECK_EQ(ram(a), 64 * MIB);
}

static void streams_grow_it_back(void)
{
	create(a, "64M", "min_cache_size 1M sequential_cutoff_kb 64 ");
	reads(a, 0, 32 * MIB);
	reclaim(8 * MIB, false);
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
	CHECK_EQ(reclaim(64, false), 0);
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

	for (u64 second = 0; second < 20; second++) {
		reads(a, second * 8 * MIB, 8 * MIB);
		reads(b, second * 8 * MIB, 8 * MIB);
		msleep(1000);
	}
	CHECK_OP(ram(a), >=, 28 * MIB);
	CHECK_OP(ram(b), >=, 28 * MIB);

	for (u64 second = 0; second < 40; second++) {
		reads(b, second * 8 * MIB, 8 * MIB);
		msleep(1000);
	}
	CHECK_EQ(ram(a), MIB);
	CHECK_OP(ram(b), >=, 64 * MIB);
	CHECK_OP(ram(b), <=, 68 * MIB);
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
	CHECK_EQ(reclaim(RAM, false), 48 * MIB);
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
	run(an_idle_cache_gives_first, "under pressure, an idle cache gives first");
	run(streams_grow_it_back, "streams alone grow it back");
	run(a_shrink_ends_whatever_its_victims_are, "a shrink ends, if its victims were rewritten");
	run(caches_share, "busy caches share, and an idle one yields");
	run(a_shrink_keeps_the_hot_blocks, "a shrink keeps the hot blocks, under every policy");
	run(a_resize_writes_only_what_it_must, "a resize writes only what it must");
	run(a_resize_keeps_the_history, "a resize keeps the policy's epoch");
	run(the_floor_is_a_knob, "min_cache_size changes under load, and is checked");
	return tap_end();
}

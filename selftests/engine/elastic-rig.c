// SPDX-License-Identifier: GPL-2.0
#include "elastic-rig.h"

#include <stdlib.h>

static struct page *buffer;
char last_line[256];
struct cache caches[2];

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

void unstick(struct cache *c)
{
	struct bio *bio;

	c->stuck = false;
	while ((bio = bio_list_pop(&c->held)))
		bio_endio(bio);
	host_sleep(NSEC_PER_MSEC);
}

void create(struct cache *c, const char *size, const char *knobs)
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

void destroy(struct cache *c)
{
	if (!c->md)
		return;
	unstick(c);
	host_dm_remove(c->md);
	host_del_disk(&c->disk);
	c->md = NULL;
}

u64 value(struct cache *c, const char *name)
{
	u64 found;

	CHECK(host_dm_value(c->md, name, &found));
	return found;
}

int message(struct cache *c, const char *text)
{
	char answer[64];

	return host_dm_message(c->md, text, answer, sizeof(answer));
}

static void bio_done(struct bio *bio)
{
	CHECK_EQ(bio->bi_status, 0);
	bio->bi_private = NULL;
}

u64 pass(struct cache *c, blk_opf_t op, u64 first, u64 blocks)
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

u64 reads(struct cache *c, u64 first, u64 blocks)
{
	return pass(c, REQ_OP_READ, first, blocks);
}

u64 ram(struct cache *c)
{
	return value(c, "ram_blocks");
}

u64 available(void)
{
	return si_mem_available() * PER_PAGE;
}

void leave_others(u64 blocks)
{
	host_occupy(0, 0);
	host_occupy((global_node_page_state(NR_FREE_PAGES) * PER_PAGE - blocks) * 4096, 0);
}

u64 reclaim(u64 blocks)
{
	return host_shrink(HOST_DROP_CACHES, 0, blocks / PER_PAGE) * PER_PAGE;
}

u64 kswapd(void)
{
	return host_shrink(HOST_KSWAPD, 0, ULONG_MAX) * PER_PAGE;
}

void fill_page_cache(void)
{
	host_occupy(0, RAM * 4096);
}

u64 page_cache(void)
{
	return global_node_page_state(NR_INACTIVE_FILE) * PER_PAGE;
}

static void (*test)(void);
static bool two_nodes;

static void on_a_machine(void)
{
	host_boot(&(struct host_setup){ .scheduler = &host_fibers,
					.ram_bytes = RAM * 4096,
					.hollow = true,
					.cpus = 2,
					.two_nodes = two_nodes,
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

void run(void (*function)(void), const char *name)
{
	test = function;
	tap_run(on_a_machine, "%s", name);
	if (a->md)
		exit(tap_end());
}

void run_on_two_nodes(void (*function)(void), const char *name)
{
	two_nodes = true;
	run(function, name);
	two_nodes = false;
}

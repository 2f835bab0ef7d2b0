// SPDX-License-Identifier: GPL-2.0
/* A machine with most of its RAM in ZONE_MOVABLE, as when it was hot-plugged. */
#include <sys/mman.h>

#include "lib/neighbours.h"
#include "lib/test.h"

#define MEMORY "/sys/devices/system/memory"
#define MAX_BLOCKS 8
#define ROUNDS 6

/* The memory blocks that can be unplugged while there is no cache. */
static int blocks[MAX_BLOCKS], nr_blocks;

#define NEED_MOVABLE_ZONE()                                                                  \
	do {                                                                                 \
		if (nr_blocks < 2)                                                           \
			SKIP(return, "needs a machine of 1 GiB at most, with ZONE_MOVABLE"); \
		plug_all();                                                                  \
	} while (0)

static const char *state_of(int block)
{
	return str(MEMORY "/memory%d/state", block);
}

/* The kernel tries until every page has moved, so one that never does ends in the timeout. */
static int unplug(int block)
{
	return write_text(state_of(block), "offline");
}

static void plug(int block)
{
	if (!strcmp(read_text(state_of(block)), "offline"))
		MUST(write_text(state_of(block), "online_movable"));
}

static void plug_all(void)
{
	for (int i = 0; i < nr_blocks; i++)
		plug(blocks[i]);
}

static void find_blocks(void)
{
	if (meminfo("MemTotal") > 1024 * MB)
		return;
	for (int block = 0; block < MAX_BLOCKS && exists(state_of(block)); block++) {
		if (strcmp(read_text(str(MEMORY "/memory%d/valid_zones", block)), "Movable") ||
		    unplug(block))
			continue;
		plug(block);
		blocks[nr_blocks++] = block;
	}
}

/* Leaves ZONE_MOVABLE no free page but in the first block, so the next pages are taken there. */
static void keep_to_first_block(void)
{
	long elsewhere;

	for (int i = 0; i < nr_blocks; i++)
		MUST(unplug(blocks[i]));
	drop_caches();
	elsewhere = free_in(MOVABLE_ZONES);
	/* Pages that have just been plugged in are used last. */
	plug(blocks[0]);
	take_ram(elsewhere + 4 * MB, MADV_NOHUGEPAGE);
}

TEST_F(mmclock, fixed_cache_leaves_the_kernel_its_zones)
{
	NEED_MOVABLE_ZONE();
	EXPECT_FALSE(crowd_kernel_zones(scene_create("1M", 0)));
}

/* It has nowhere to move to, so it has to shrink. */
TEST_F(mmclock, elastic_cache_makes_way)
{
	struct scene *scene;
	long size, kills;

	NEED_MOVABLE_ZONE();
	kills = vmstat("oom_kill");
	size = meminfo("MemAvailable") * 3 / 4 / MB * MB;
	scene = scene_create(str("%ldM min_cache_size 8M", size / MB), 0);
	read_range(&scene->holder, 0, size);
	ASSERT_GT(scene_held(scene), size * 9 / 10);
	for (int i = 0; i < nr_blocks; i++)
		EXPECT_OK(unplug(blocks[i]));
	note("the cache went from %ld to %ld MiB", size / MB, scene_held(scene) / MB);
	EXPECT_EQ(kills, vmstat("oom_kill"));
}

static int op_unplug(struct dev *dev, long block, long len, int version)
{
	return unplug(block);
}

/* The device is reading into some of the pages, or writing from them, and they stay until it ends. */
static void check_waits_for_io(struct __test_metadata *_metadata, enum gate_kind kind)
{
	struct job *io, *unplugging;
	struct frames *before;
	struct dev *cache;

	NEED_MOVABLE_ZONE();
	ASSERT_OK(put(bare, 0, 2 * MB, 1));
	keep_to_first_block();
	cache = cache_create(disk, "4M " QUIET);
	plug(blocks[1]);
	ASSERT_OK(put(cache, MB, MB, 2));
	gate_set(disk, kind == READS ? HOLD : PASS, kind == WRITES ? HOLD : PASS, PASS);
	io = kind == READS ? job_start(get, cache, 0, MB, 1) : job_flush(cache);
	ASSERT_TRUE(EVENTUALLY(gate_held(disk, kind)));

	before = frames_read();
	unplugging = job_start(op_unplug, NULL, blocks[0], 0, 0);
	sleep_ms(1000);
	EXPECT_FALSE(job_done(unplugging));
	gate_open(disk);
	EXPECT_OK(job_wait(io));
	EXPECT_OK(job_wait(unplugging));
	EXPECT_GT(moved_since(before), 3 * MB);
	EXPECT_HOLDS(cache, 0, MB, 1);
	EXPECT_HOLDS(cache, MB, MB, 2);
	dm_remove(cache);
	EXPECT_HOLDS(bare, MB, MB, 2);
}

TEST_F(mmclock, waits_for_a_fill)
{
	check_waits_for_io(_metadata, READS);
}

TEST_F(mmclock, waits_for_write_back)
{
	check_waits_for_io(_metadata, WRITES);
}

/* Smaller, back within its metadata, larger than that, and with another policy. */
static int op_resize(struct dev *cache, long round, long len, int version)
{
	static const char *const changes[ROUNDS] = {
		"cache_size 5M",      "cache_size 8M",	   "cache_size 10M",
		"policy clock-sweep", "min_cache_size 2M", "cache_size 4M",
	};

	return dm_message(cache, changes[round]);
}

/* The pages go to and fro between two blocks, of which one is unplugged in each round. */
TEST_F(mmclock, with_compaction_and_resizing_under_load)
{
	long unevictable = meminfo("Unevictable"), moved = 0;
	struct model *model;
	struct dev *cache;

	NEED_MOVABLE_ZONE();
	model = model_create(disk, 12 * MB);
	keep_to_first_block();
	cache = cache_create(disk, "8M");
	model_verify(model, cache);
	model_start(model, cache, (struct load){ .threads = 4, .bare = bare });
	for (int round = 0; round < ROUNDS; round++) {
		struct frames *before = frames_read();
		struct job *resize;

		plug(blocks[!(round % 2)]);
		resize = job_start(op_resize, cache, round, 0, 0);
		EXPECT_OK(unplug(blocks[round % 2]));
		EXPECT_OK(job_wait(resize));
		moved += moved_since(before);
		model_advance(model, 100);
		compact();
	}
	model_finish(model, cache);
	note("%ld MiB of the cache moved in %d rounds", moved / MB, ROUNDS);
	EXPECT_GE(moved, ROUNDS * 3 * MB);
	EXPECT_TRUE(EVENTUALLY(meminfo("Unevictable") < unevictable + MB));
}

int main(int argc, char **argv)
{
	find_blocks();
	atexit(plug_all);
	return test_harness_run(argc, argv);
}

// SPDX-License-Identifier: GPL-2.0
/* New tables, sizes and policies for a cache that is in use, and the RAM that they take. */
#include <sched.h>

#include "lib/test.h"

#define LEN (64 * BLOCK)
/* How far free memory may move for other reasons. */
#define NOISE (24 * MB)

/* 64 dirty blocks of version 1. */
static struct dev *create_dirty(const char *args)
{
	struct dev *cache = cache_create(disk, args);

	MUST(put(cache, 0, LEN, 1));
	return cache;
}

static bool is_warm(struct dev *cache)
{
	long reads = io_stat(disk, READ_IOS);

	return holds(cache, 0, LEN, 1) && io_stat(disk, READ_IOS) == reads;
}

static bool ram_taken_is(long start, long wanted)
{
	long taken = start - free_in(ALL_ZONES);

	if (labs(taken - wanted) < NOISE)
		return true;
	note("%ld MiB are taken, not %ld", taken / MB, wanted / MB);
	return false;
}

TEST_F(mmclock, reload_stays_warm_in_the_same_ram)
{
	long start = free_in(ALL_ZONES);
	struct dev *cache = create_dirty("128M");

	EXPECT_TRUE(ram_taken_is(start, 128 * MB));
	ASSERT_OK(dm_load(cache, cache_table(disk, "128M mode writethrough"), 0));
	EXPECT_TRUE(ram_taken_is(start, 128 * MB));
	ASSERT_OK(dm_resume(cache));
	EXPECT_TRUE(ram_taken_is(start, 128 * MB));
	EXPECT_STREQ("writethrough", knob_read(cache, "mode"));
	EXPECT_TRUE(is_warm(cache));
	dm_remove(cache);
	EXPECT_TRUE(ram_taken_is(start, 0));
}

TEST_F(mmclock, ram_follows_the_size)
{
	long start = free_in(ALL_ZONES);
	struct dev *cache = create_dirty("4M");

	ASSERT_OK(dm_message(cache, "cache_size 128M"));
	EXPECT_TRUE(ram_taken_is(start, 128 * MB));
	EXPECT_COUNTER(cache, "total_blocks", 128 * MB / BLOCK);
	ASSERT_OK(knob_write(cache, "cache_size", "64M"));
	EXPECT_TRUE(ram_taken_is(start, 64 * MB));
	dm_reload(cache, cache_table(disk, "4M"));
	EXPECT_TRUE(ram_taken_is(start, 4 * MB));
	EXPECT_TRUE(is_warm(cache));
}

/* As the module tells it when it refuses a size. */
static long ram_to_spare(void)
{
	const char *rest;

	if (try_table(cache_table(disk, "7T")) != -ENOMEM)
		fatal("7T is not refused for lack of RAM");
	rest = klog_find("MiB needed, ");
	return rest ? atol(rest) * MB : 0;
}

TEST_F(mmclock, freed_ram_can_be_taken_again_at_once)
{
	cpu_set_t here;
	long most;

	/* What another CPU keeps on its own list is out of reach. */
	CPU_ZERO(&here);
	CPU_SET(sched_getcpu(), &here);
	ASSERT_EQ(0, sched_setaffinity(0, sizeof(here), &here));
	most = (ram_to_spare() - NOISE) / 101 * 100;
	ASSERT_GT(most, 768 * MB);
	dm_remove(cache_create(disk, str("%ldM", most / MB)));
	EXPECT_OK(try_table(cache_table(disk, str("%ldM", most / MB))));
}

TEST_F(mmclock, shrinking_below_the_dirty_data)
{
	struct dev *cache = cache_create(disk, "8M " QUIET);

	ASSERT_OK(put(cache, 0, 6 * MB, 1));
	ASSERT_OK(dm_message(cache, "cache_size 1M"));
	EXPECT_LE(counter(cache, "cached_blocks"), 256);
	EXPECT_HOLDS(cache, 0, 6 * MB, 1);

	/* All of a cache that has grown can be used. */
	ASSERT_OK(dm_message(cache, "cache_size 12M"));
	EXPECT_HOLDS(cache, 0, 6 * MB, 1);
	EXPECT_COUNTER(cache, "cached_blocks", 6 * MB / BLOCK);
}

/* Each hot block has cold ones in its page, where pages are large. */
TEST_F(mmclock, shrinking_keeps_the_hot_blocks)
{
	struct dev *cache = cache_create(disk, "4M " QUIET);

	ASSERT_OK(put(cache, 0, 4 * MB, 1));
	ASSERT_OK(dm_message(cache, "flush"));
	for (int round = 0; round < 2; round++)
		for (long at = 0; at < 4 * MB; at += 4 * BLOCK)
			ASSERT_OK(put(cache, at, BLOCK, 2));
	ASSERT_OK(dm_message(cache, "cache_size 2M"));
	EXPECT_COUNTER(cache, "ram_blocks", 2 * MB / BLOCK);
	EXPECT_COUNTER(cache, "dirty_blocks", MB / BLOCK);
	for (long at = 0; at < 4 * MB; at += 4 * BLOCK)
		EXPECT_HOLDS(cache, at, BLOCK, 2);
	EXPECT_COUNTER(cache, "read_hits", MB / BLOCK);
}

TEST_F(mmclock, new_policy_stays_warm)
{
	struct dev *cache = create_dirty("4M");
	struct knob policy;

	knob_describe(bare, "policy", &policy);
	for (int i = policy.nr_words - 1; i >= 0; i--) {
		ASSERT_OK(knob_write(cache, "policy", policy.words[i]));
		EXPECT_TRUE(is_warm(cache));
	}
}

/* Without the one figure that moves by itself. */
static char *timeless_status(struct dev *cache)
{
	char *status = strdup(dm_status(cache)), *age = strstr(status, " oldest_dirty_ms=");
	char *rest = strchr(age + 1, ' ');

	memmove(age, rest, strlen(rest) + 1);
	return status;
}

TEST_F(mmclock, table_that_is_never_resumed_changes_nothing)
{
	struct dev *cache = create_dirty("2M " QUIET);
	char *before = timeless_status(cache);

	ASSERT_OK(dm_load(cache, cache_table_at(disk, 0, BLOCK, "1M mode passthrough"), 0));
	EXPECT_STREQ(before, timeless_status(cache));
	ASSERT_OK(dm_load(cache, cache_table_at(disk, MB, MB, "4M policy clock-sweep"), 0));
	EXPECT_NE(0, dm_load(cache, cache_table(disk, "1M mode sideways"), 0));
	ASSERT_OK(dm_clear(cache));
	EXPECT_STREQ(before, timeless_status(cache));
	EXPECT_STREQ("writeback", knob_read(cache, "mode"));
	EXPECT_TRUE(is_warm(cache));
}

TEST_F(mmclock, knobs_left_out_take_their_defaults)
{
	struct dev *cache = create_dirty("1M mode writearound write_weight 4");

	ASSERT_OK(dm_message(cache, "alpha_permille 1"));
	dm_reload(cache, cache_table(disk, "1M"));
	EXPECT_STREQ("writeback", knob_read(cache, "mode"));
	EXPECT_STREQ("auto", knob_read(cache, "write_weight"));
	EXPECT_STREQ("900", knob_read(cache, "alpha_permille"));
}

TEST_F(mmclock, reloads_under_load)
{
	struct model *model = model_create(disk, 4 * MB);
	struct dev *cache = cache_create(disk, "1M");
	uint64_t random = test_seed();

	model_start(model, cache, (struct load){ .bare = bare });
	/* A cache on the disk, one on the bare device, and dm-linear: each follows each. */
	for (const char *p = "ccllbbclbcblc"; *p; p++) {
		/* The same sectors by another name are another cache. */
		const char *table = *p == 'l' ? linear_table(disk, 0, disk->size) :
						cache_table(*p == 'c' ? disk : bare, "1M");

		ASSERT_OK(dm_load(cache, table, 0));
		model_advance(model, 100);
		if (pick(&random, 2))
			ASSERT_OK(dm_suspend(cache, DM_NOFLUSH_FLAG));
		ASSERT_OK(dm_resume(cache));
		EXPECT_EQ(*p != 'l', exists(str("%s/mmclock/mode", cache->sys)));
		model_advance(model, 100);
	}
	model_finish(model, cache);
}

TEST_F(mmclock, disk_grows)
{
	long small = MB + disk->sector;
	struct dev *below = linear_create("growing", bare, 0, small);
	struct dev *cache = cache_create(below, "4M");

	ASSERT_OK(put(bare, 0, 2 * MB, 1));
	EXPECT_HOLDS(cache, 0, small, 1);
	dm_reload(below, linear_table(bare, 0, 3 * MB));
	dm_reload(cache, cache_table(below, "4M"));
	ASSERT_EQ(3 * MB, cache->size);
	EXPECT_HOLDS(cache, 0, 2 * MB, 1);
	EXPECT_GE(counter(cache, "read_hits"), 256);
	ASSERT_OK(put(cache, MB, 2 * MB, 2));
	dm_remove(cache);
	EXPECT_HOLDS(bare, MB, 2 * MB, 2);
}

/* The sectors that were given up belong to someone else meanwhile. */
TEST_F(mmclock, table_shrinks_and_grows_again)
{
	struct dev *cache = create_dirty("1M");
	long small = LEN / 2 + disk->sector;

	dm_reload(cache, cache_table_at(disk, 0, small, "1M"));
	EXPECT_HOLDS(bare, 0, LEN, 1);
	ASSERT_OK(put(bare, small, LEN, 2));
	dm_reload(cache, cache_table(disk, "1M"));
	EXPECT_HOLDS(cache, 0, small, 1);
	EXPECT_HOLDS(cache, small, LEN, 2);
}

TEST_F(mmclock, new_offset_starts_cold)
{
	struct dev *cache = create_dirty("1M");

	ASSERT_OK(put(bare, LEN, LEN, 1));
	dm_reload(cache, cache_table_at(disk, BLOCK, MB, "1M"));
	cache->origin = BLOCK;
	EXPECT_HOLDS(cache, 0, LEN, 1);
	EXPECT_COUNTER(cache, "read_hits", 0);
}

TEST_F(mmclock, to_read_only_and_back)
{
	struct dev *cache = create_dirty("1M");

	ASSERT_OK(dm_load(cache, cache_table(disk, "1M"), DM_READONLY_FLAG));
	ASSERT_OK(dm_resume(cache));
	EXPECT_HOLDS(bare, 0, LEN, 1);
	EXPECT_NE(0, put(cache, 0, LEN, 2));
	EXPECT_TRUE(is_warm(cache));
	dm_reload(cache, cache_table(disk, "1M"));
	ASSERT_OK(put(cache, 0, LEN, 3));
	dm_remove(cache);
	EXPECT_HOLDS(bare, 0, LEN, 3);
}

TEST_HARNESS_MAIN

// SPDX-License-Identifier: GPL-2.0
/* Disks that fail for a while, and for good. */
#include "lib/test.h"

#define LEN (8 * BLOCK)
/* How long a flush, suspend or remove may take over a disk that fails everything. */
#define LIMIT_MS 30000

/* The disk holds version 0, and the cache 8 dirty blocks of version 1. */
static struct dev *create_dirty(const char *args)
{
	struct dev *cache;

	MUST(put(bare, 0, 4 * MB, 0));
	cache = cache_create(disk, str("1M " QUIET " %s", args));
	MUST(put(cache, 0, LEN, 1));
	return cache;
}

TEST_F(mmclock, failed_read_is_not_cached)
{
	struct dev *cache = create_dirty("");

	gate_set(disk, FAIL, PASS, PASS);
	EXPECT_EQ(-EIO, get(cache, MB, BLOCK, 0));
	EXPECT_COUNTER(cache, "read_errors", 1);
	EXPECT_EQ(-EIO, get(cache, MB, BLOCK, 0));
	EXPECT_EQ(-EIO, get(cache, 0, 2 * LEN, 1));
	EXPECT_HOLDS(cache, 0, LEN, 1);
	gate_open(disk);
	EXPECT_HOLDS(cache, MB, BLOCK, 0);
	EXPECT_HOLDS(cache, LEN, LEN, 0);
}

TEST_F(mmclock, failed_read_keeps_the_dirty_part_of_a_block)
{
	struct dev *cache = create_dirty("");

	NEED_512();
	ASSERT_OK(put(cache, MB + SECTOR, SECTOR, 1));
	gate_set(disk, FAIL, PASS, PASS);
	EXPECT_EQ(-EIO, get(cache, MB, BLOCK, 0));
	EXPECT_HOLDS(cache, MB + SECTOR, SECTOR, 1);
	gate_open(disk);
	EXPECT_HOLDS(cache, MB, SECTOR, 0);
	dm_remove(cache);
	EXPECT_HOLDS(bare, MB + SECTOR, SECTOR, 1);
}

TEST_F(mmclock, failed_write_stays_dirty_and_each_flush_retries)
{
	struct dev *cache = create_dirty("");

	gate_set(disk, PASS, FAIL, PASS);
	EXPECT_EQ(-EIO, flush(cache));
	EXPECT_EQ(-EIO, flush(cache));
	EXPECT_EQ(-EIO, dm_message(cache, "flush"));
	EXPECT_GE(counter(cache, "write_errors"), 3);
	EXPECT_COUNTER(cache, "dirty_blocks", 8);
	EXPECT_TRUE(EVENTUALLY(counter(cache, "failed_blocks") == 8));
	EXPECT_HOLDS(cache, 0, LEN, 1);
	gate_open(disk);
	EXPECT_OK(flush(cache));
	EXPECT_HOLDS(bare, 0, LEN, 1);
	EXPECT_COUNTER(cache, "failed_blocks", 0);
	EXPECT_COUNTER(cache, "dirty_blocks", 0);
}

TEST_F(mmclock, failed_write_is_retried_with_back_off)
{
	struct dev *cache = create_dirty("");
	long tries, start;

	gate_set(disk, PASS, FAIL, PASS);
	EXPECT_EQ(-EIO, flush(cache));
	start = now_ms();
	tries = io_stat(disk, WRITE_IOS);
	sleep_ms(1000);
	tries = io_stat(disk, WRITE_IOS) - tries;
	EXPECT_LE(tries, 8 * (1 + (now_ms() - start) / 100));
	gate_open(disk);
	EXPECT_TRUE(EVENTUALLY(!counter(cache, "dirty_blocks")));
	EXPECT_HOLDS(bare, 0, LEN, 1);
}

TEST_F(mmclock, write_through_report_failure)
{
	struct dev *cache = create_dirty("");

	gate_set(disk, PASS, FAIL, PASS);
	EXPECT_EQ(-EIO, put_fua(cache, MB, LEN, 1));
	for (int i = 1; i < NR_MODES; i++) {
		gate_open(disk);
		ASSERT_OK(knob_write(cache, "mode", modes[i]));
		gate_set(disk, PASS, FAIL, PASS);
		EXPECT_EQ(-EIO, put(cache, 0, LEN, 2));
		EXPECT_EQ(-EIO, put(cache, 2 * MB, LEN, 2));
	}
	gate_open(disk);
}

static void write_without_flush(struct dev *cache)
{
	MUST(dm_message(cache, "max_dirty_percent 0"));
	if (!EVENTUALLY(!counter(cache, "dirty_blocks")))
		fatal("the cache stays dirty");
	MUST(dm_message(cache, "max_dirty_percent 100"));
}

TEST_F(mmclock, failed_flush_makes_data_dirty_again)
{
	struct dev *cache = create_dirty("");

	NEED_WRITE_CACHE();
	ASSERT_OK(put(cache, MB, LEN, 1));
	ASSERT_OK(flush(cache));

	/* One run is written well before the flush that fails, and one by it. */
	ASSERT_OK(put(cache, 0, LEN, 2));
	write_without_flush(cache);
	ASSERT_OK(put(cache, LEN, LEN, 2));
	gate_set(disk, PASS, PASS, FAIL);
	EXPECT_EQ(-EIO, flush(cache));

	/* No flush has succeeded, so the disk may lose all of that, retries included. */
	ASSERT_OK(dm_suspend(cache, 0));
	EXPECT_COUNTER(cache, "dirty_blocks", 16);
	EXPECT_OK(put(bare, 0, 2 * LEN, 0));
	gate_open(disk);
	ASSERT_OK(dm_resume(cache));
	EXPECT_OK(flush(cache));
	EXPECT_HOLDS(bare, 0, 2 * LEN, 2);
}

TEST_F(mmclock, failed_flush_tells_of_evicted_data)
{
	struct dev *cache = create_dirty("");

	NEED_WRITE_CACHE();
	for (long offset = 0; offset < 3 * MB; offset += LEN)
		ASSERT_OK(put(cache, offset, LEN, 1));
	gate_set(disk, PASS, PASS, FAIL);
	klog_mark();
	EXPECT_EQ(-EIO, flush(cache));
	EXPECT_NE(NULL, klog_find("device-mapper: mmclock:"));
	gate_open(disk);
	EXPECT_EQ(-EIO, flush(cache));
	EXPECT_OK(flush(cache));
}

TEST_F(mmclock, failed_flush_tells_of_data_that_went_past)
{
	struct dev *cache = cache_create(disk, "1M mode writearound");

	NEED_WRITE_CACHE();
	ASSERT_OK(put(cache, 0, LEN, 1));
	EXPECT_COUNTER(cache, "bypassed", 8);
	gate_set(disk, PASS, PASS, FAIL);
	EXPECT_EQ(-EIO, flush(cache));
	gate_open(disk);
	EXPECT_EQ(-EIO, flush(cache));
	EXPECT_OK(flush(cache));
}

/* The discard takes the blocks' only other copy, so the loss must be mended or told. */
TEST_F(mmclock, failed_discard_then_failed_flush)
{
	struct dev *cache = create_dirty("");

	NEED_WRITE_CACHE();
	write_without_flush(cache);
	gate_set(disk, PASS, FAIL, FAIL);
	EXPECT_NE(0, discard(cache, 0, LEN));
	EXPECT_EQ(-EIO, flush(cache));
	EXPECT_OK(put(bare, 0, LEN, 0));
	gate_open(disk);
	EXPECT_TRUE(flush(cache) == -EIO || holds(bare, 0, LEN, 1));
}

TEST_F(mmclock, bad_sector_costs_only_its_block)
{
	struct dev *below = null_blk_create(DISK_SIZE, "badblocks=+803-803");
	struct dev *cache = cache_create(below, "4M " QUIET);

	ASSERT_OK(put(cache, 0, MB, 1));
	dm_remove(cache);
	EXPECT_NE(NULL, klog_find("lost 1 dirty block"));
	EXPECT_HOLDS(below, 0, 100 * BLOCK, 1);
	EXPECT_HOLDS(below, 101 * BLOCK, MB - 101 * BLOCK, 1);
}

TEST_F(mmclock, full_of_unwritable_data)
{
	struct dev *cache = create_dirty("");
	int results[128];

	gate_set(disk, PASS, FAIL, PASS);
	for (long i = 0; i < 128; i++)
		results[i] = put(cache, i * 4 * BLOCK, 4 * BLOCK, 2);
	EXPECT_EQ(-EIO, results[127]);
	EXPECT_HOLDS(cache, 3 * MB, MB, 0);
	gate_open(disk);
	EXPECT_OK(flush(cache));
	for (long i = 0; i < 128; i++)
		if (!results[i])
			EXPECT_HOLDS(bare, i * 4 * BLOCK, 4 * BLOCK, 2);
}

TEST_F(mmclock, changes_that_cannot_write_lose_nothing)
{
	struct dev *cache = create_dirty("");

	gate_set(disk, PASS, FAIL, PASS);
	EXPECT_EQ(-EIO, dm_message(cache, "drop"));
	EXPECT_EQ(-EIO, dm_message(cache, "policy clock-sweep"));
	EXPECT_EQ(-EIO, dm_message(cache, "cache_size 2M"));
	EXPECT_EQ(-EIO, dm_message(cache, "mode passthrough"));
	EXPECT_STREQ("mmclock", knob_read(cache, "policy"));
	EXPECT_STREQ("2048", knob_read(cache, "cache_size"));
	EXPECT_STREQ("writeback", knob_read(cache, "mode"));
	EXPECT_HOLDS(cache, 0, LEN, 1);
	gate_open(disk);
	dm_remove(cache);
	EXPECT_HOLDS(bare, 0, LEN, 1);
}

TEST_F(mmclock, failed_drain_keeps_the_data_for_a_resume)
{
	struct dev *cache = create_dirty("");
	long writes;

	gate_set(disk, FAIL, FAIL, FAIL);
	ASSERT_OK(dm_suspend(cache, 0));
	gate_open(disk);
	writes = io_stat(disk, WRITE_IOS);
	sleep_ms(1500);
	EXPECT_EQ(writes, io_stat(disk, WRITE_IOS));
	EXPECT_COUNTER(cache, "dirty_blocks", 8);
	ASSERT_OK(dm_resume(cache));
	EXPECT_HOLDS(cache, 0, LEN, 1);
	EXPECT_TRUE(EVENTUALLY(!get(bare, 0, LEN, 1)));
}

TEST_F(mmclock, failed_drain_keeps_the_data_for_a_reload)
{
	struct dev *cache = create_dirty("");

	gate_set(disk, FAIL, FAIL, FAIL);
	dm_reload(cache, cache_table(disk, "1M"));
	EXPECT_HOLDS(cache, 0, LEN, 1);
	gate_open(disk);
	dm_remove(cache);
	EXPECT_HOLDS(bare, 0, LEN, 1);
	EXPECT_EQ(NULL, klog_find(": lost "));
}

TEST_F(mmclock, disk_fails_for_good)
{
	struct dev *cache = cache_create(disk, "16M " QUIET);
	long start;

	for (long i = 0; i < 1000; i++)
		ASSERT_OK(put(cache, 2 * i * BLOCK, BLOCK, 1));
	dm_reload(disk, str("0 %ld error", disk->size / SECTOR));
	start = now_ms();
	EXPECT_EQ(-EIO, flush(cache));
	EXPECT_LT(now_ms() - start, LIMIT_MS);

	start = now_ms();
	EXPECT_OK(dm_suspend(cache, 0));
	EXPECT_LT(now_ms() - start, LIMIT_MS);
	EXPECT_OK(dm_resume(cache));

	start = now_ms();
	dm_remove(cache);
	EXPECT_LT(now_ms() - start, LIMIT_MS);
	EXPECT_NE(NULL, klog_find("lost 1000 dirty blocks"));

	/* A machine that has caches of its own cannot unload the module, and passes without. */
	if (!read_number("/sys/module/dm_mmclock/refcnt") || getenv("MMC_MODULE"))
		EXPECT_OK(shell("rmmod dm_mmclock"));
}

TEST_HARNESS_MAIN

// SPDX-License-Identifier: GPL-2.0
/* The early page writer, the bounds on dirty data, and progress under pressure. */
#include "lib/cgroup.h"
#include "lib/test.h"

/* Every other block, so that no two can share a bio. */
static void scatter(struct dev *cache, long count, int version)
{
	for (long i = 0; i < count; i++)
		MUST(put(cache, 2 * i * BLOCK, BLOCK, version));
}

/* Lets the writer finish after each write, so that its speed does not matter. */
static void scatter_paced(struct dev *cache, long count)
{
	for (long i = 0; i < count; i++) {
		MUST(put(cache, 2 * i * BLOCK, BLOCK, 1));
		if (i % 4)
			continue;
		sleep_ms(1);
		if (!EVENTUALLY(!counter(cache, "writebacks_inflight")))
			fatal("write-back does not end");
	}
}

TEST_F(mmclock, early_writer_works_ahead_of_eviction)
{
	struct dev *cache = cache_create(disk, "1M " QUIET);
	long waits;

	scatter_paced(cache, 1024);
	EXPECT_COUNTER(cache, "early_writebacks", 0);
	waits = counter(cache, "eviction_waits");
	EXPECT_GT(waits, 0);
	dm_remove(cache);

	cache = cache_create(disk, "1M max_dirty_percent 100 max_dirty_age_ms 0");
	scatter_paced(cache, 1024);
	note("%ld waits without it, %ld with", waits, counter(cache, "eviction_waits"));
	EXPECT_GT(counter(cache, "early_writebacks"), 512);
	EXPECT_LT(counter(cache, "eviction_waits"), waits / 2);
	/* What it has written stays cached. */
	EXPECT_COUNTER(cache, "cached_blocks", 256);
	EXPECT_LT(counter(cache, "dirty_blocks"), 256);
}

TEST_F(mmclock, early_writer_leaves_a_roomy_cache_alone)
{
	struct dev *cache = cache_create(disk, "4M max_dirty_age_ms 0");

	scatter(cache, 100, 1);
	linger();
	EXPECT_COUNTER(cache, "writebacks", 0);
	EXPECT_COUNTER(cache, "dirty_blocks", 100);
}

TEST_F(mmclock, dirty_percent)
{
	struct dev *cache = cache_create(disk, "4M " QUIET);

	scatter(cache, 600, 1);
	EXPECT_COUNTER(cache, "dirty_blocks", 600);
	ASSERT_OK(dm_message(cache, "max_dirty_percent 25"));
	EXPECT_TRUE(EVENTUALLY(counter(cache, "dirty_blocks") <= 256));
	EXPECT_COUNTER(cache, "cached_blocks", 600);

	ASSERT_OK(dm_message(cache, "max_dirty_percent 0"));
	EXPECT_TRUE(EVENTUALLY(!counter(cache, "dirty_blocks")));
	ASSERT_OK(put(cache, 0, BLOCK, 2));
	EXPECT_HOLDS(bare, 0, BLOCK, 2);
}

/* With no bound on age, nothing else would restart a writer that stopped too soon. */
TEST_F(mmclock, dirty_percent_is_met_once_idle)
{
	struct dev *cache = cache_create(disk, "16M max_dirty_percent 20 max_dirty_age_ms 0");
	long blocks = DISK_SIZE / BLOCK;
	uint64_t random = test_seed();

	for (int i = 0; i < 3000; i++)
		ASSERT_OK(put(cache, pick(&random, blocks / 2) * BLOCK, BLOCK, 1));
	EXPECT_COUNTER(cache, "evictions", 0);
	EXPECT_TRUE(EVENTUALLY(counter(cache, "dirty_blocks") < blocks / 5));
}

static int op_scatter(struct dev *cache, long offset, long count, int version)
{
	scatter(cache, count, version);
	return 0;
}

TEST_F(mmclock, dirty_percent_holds_writers_back)
{
	struct dev *cache = cache_create(disk, "4M early_writeback 0 max_dirty_percent 25");
	struct job *writer;

	gate_set(disk, PASS, HOLD, PASS);
	writer = job_start(op_scatter, cache, 0, 600, 1);
	EXPECT_TRUE(EVENTUALLY(counter(cache, "write_misses") >= 250));
	linger();
	EXPECT_FALSE(job_done(writer));
	/* One more is the write that is waiting, and has not been acknowledged. */
	EXPECT_LE(counter(cache, "write_misses"), 256 + 1);
	gate_open(disk);
	EXPECT_OK(job_wait(writer));
}

TEST_F(mmclock, dirty_age)
{
	struct dev *cache = cache_create(disk, "1M early_writeback 0 max_dirty_age_ms 600000");

	ASSERT_OK(put(cache, 0, 8 * BLOCK, 1));
	linger();
	EXPECT_COUNTER(cache, "dirty_blocks", 8);
	ASSERT_OK(dm_message(cache, "max_dirty_age_ms 200"));
	EXPECT_TRUE(EVENTUALLY(!counter(cache, "dirty_blocks")));
	EXPECT_HOLDS(bare, 0, 8 * BLOCK, 1);

	/* The writer is asleep by now, and has to be woken for this. */
	linger();
	ASSERT_OK(put(cache, 0, 8 * BLOCK, 2));
	EXPECT_TRUE(EVENTUALLY(!get(bare, 0, 8 * BLOCK, 2)));
	EXPECT_COUNTER(cache, "cached_blocks", 8);
}

TEST_F(mmclock, rewrites_do_not_make_a_block_younger)
{
	struct dev *cache = cache_create(disk, "1M max_dirty_age_ms 500");

	EXPECT_TRUE(EVENTUALLY(!put(cache, 0, BLOCK, 1) && !get(bare, 0, BLOCK, 1)));
}

TEST_F(mmclock, neighbours_are_merged)
{
	struct dev *cache = cache_create(disk, "8M " QUIET);

	/* 389 is coprime to 512, so this writes each block once, out of order. */
	for (long i = 0; i < 512; i++)
		ASSERT_OK(put(cache, i * 389 % 512 * BLOCK, BLOCK, 1));
	ASSERT_OK(flush(cache));
	EXPECT_EQ(2 * MB / SECTOR, io_stat(disk, WRITE_SECTORS));
	EXPECT_LE(io_stat(disk, WRITE_IOS), 512 / 8);
	EXPECT_HOLDS(bare, 0, 2 * MB, 1);
}

TEST_F(mmclock, inflight_limit_and_hits_meanwhile)
{
	struct dev *cache = cache_create(disk, "4M max_inflight 5 " QUIET);
	struct job *flusher;

	ASSERT_OK(put(bare, 8 * MB, MB, 0));
	EXPECT_HOLDS(cache, 8 * MB, 2 * BLOCK, 0);
	scatter(cache, 100, 1);
	gate_set(disk, PASS, HOLD, PASS);
	flusher = job_flush(cache);
	EXPECT_TRUE(EVENTUALLY(gate_held(disk, WRITES) >= 5));
	linger();

	/* Reads of blocks being written, of clean ones and of missing ones, and unrelated writes */
	for (long i = 0; i < 100; i++)
		EXPECT_HOLDS(cache, 2 * i * BLOCK, BLOCK, 1);
	EXPECT_HOLDS(cache, 8 * MB, 4 * BLOCK, 0);
	EXPECT_OK(put(cache, 8 * MB, 8 * BLOCK, 1));

	EXPECT_EQ(5, gate_held(disk, WRITES));
	EXPECT_COUNTER(cache, "writebacks_inflight", 5);
	EXPECT_FALSE(job_done(flusher));
	gate_open(disk);
	EXPECT_OK(job_wait(flusher));
}

/* A small flush is written by its caller, whose io.max must not hold up the others who wait. */
TEST_F(mmclock, writeback_is_not_charged_to_the_flusher)
{
	struct dev *cache = cache_create(disk, "1M " QUIET);

	cgroup_enter();
	for (int version = 1; version <= 8; version++) {
		scatter(cache, 4, version);
		EXPECT_OK(flush(cache));
	}
	cgroup_leave();
	EXPECT_GE(cgroup_wrote(cache), 32 * BLOCK);
	EXPECT_EQ(0, cgroup_wrote(disk));
}

/* The kernel's flusher sends the bios, and only they say whose data it is. */
TEST_F(mmclock, buffered_writes_are_charged_as_through_dm_linear)
{
	static const char *const tried[] = { NULL, "writethrough", "passthrough" };
	long linear = 0;

	for (unsigned int i = 0; i < ARRAY_SIZE(tried); i++) {
		struct dev *dev = i ? cache_create(disk, str("1M mode %s", tried[i])) :
				      linear_create("linear", disk, 0, 4 * MB);
		long before;

		cgroup_enter();
		/* Without this controller, or on an older kernel, dm-linear charges nothing. */
		write_text("/sys/fs/cgroup/cgroup.subtree_control", "+memory");
		before = cgroup_wrote(disk);
		MUST(shell(str("exec >%s; head -c 4M /dev/zero; sync", dev->path)));
		cgroup_leave();
		linear = i ? linear : cgroup_wrote(disk) - before;
		EXPECT_GE(cgroup_wrote(disk) - before, linear);
		dm_remove(dev);
	}
	note("dm-linear charges %ld of %ld bytes", linear, 4 * MB);
}

TEST_F(mmclock, fifty_times_the_cache_onto_a_slow_disk)
{
	struct dev *below = slow_create(50 * MB, SECTOR, 5000);
	struct dev *cache = cache_create(below, "1M sequential_cutoff_kb 0");
	struct job *writers[10];

	for (int i = 0; i < 10; i++)
		writers[i] = job_start(put, cache, i * 5 * MB, 5 * MB, 1);
	for (int i = 0; i < 10; i++)
		EXPECT_OK(job_wait(writers[i]));
	dm_remove(cache);
	EXPECT_HOLDS(below, 0, 50 * MB, 1);
}

TEST_F(mmclock, long_runs_onto_a_small_request_limit)
{
	struct dev *below = null_blk_create(DISK_SIZE, "max_sectors=8 hw_queue_depth=2");
	struct dev *cache = cache_create(below, "8M " QUIET);

	ASSERT_EQ(4, dev_number(below, "queue/max_sectors_kb"));
	ASSERT_OK(put(cache, SECTOR, 4 * MB, 1));
	EXPECT_COUNTER(cache, "dirty_blocks", 1025);
	EXPECT_OK(flush(cache));
	EXPECT_COUNTER(cache, "dirty_blocks", 0);
	EXPECT_HOLDS(below, SECTOR, 4 * MB, 1);
}

TEST_HARNESS_MAIN

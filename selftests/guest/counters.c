// SPDX-License-Identifier: GPL-2.0
/* The counters, the tracepoints, and what hits and an idle cache cost. */
#include <fcntl.h>
#include <sys/stat.h>

#include "lib/test.h"

#define TRACE "/sys/kernel/tracing/instances/" PREFIX

TEST_F(mmclock, exact_values)
{
	static const char *const zero_at_first[] = {
		"read_hits",	  "read_misses",  "write_hits",	 "write_misses", "bypassed",
		"cached_blocks",  "dirty_blocks", "evictions",	 "writebacks",	 "early_writebacks",
		"eviction_waits", "flushes",	  "read_errors", "write_errors", "failed_blocks",
	};
	struct dev *cache = cache_create(disk, "4M " QUIET);

	for (size_t i = 0; i < ARRAY_SIZE(zero_at_first); i++)
		EXPECT_COUNTER(cache, zero_at_first[i], 0);
	ASSERT_OK(put(bare, 0, MB, 0));

	EXPECT_HOLDS(cache, 0, 8 * BLOCK, 0);
	EXPECT_HOLDS(cache, 3 * BLOCK, 7 * BLOCK, 0);
	EXPECT_COUNTER(cache, "read_misses", 10);
	EXPECT_COUNTER(cache, "read_hits", 5);
	EXPECT_COUNTER(cache, "cached_blocks", 10);

	ASSERT_OK(put(cache, 6 * BLOCK, 7 * BLOCK, 1));
	ASSERT_OK(put(cache, 6 * BLOCK, BLOCK, 1));
	EXPECT_COUNTER(cache, "write_hits", 5);
	EXPECT_COUNTER(cache, "write_misses", 3);
	EXPECT_COUNTER(cache, "dirty_blocks", 7);
	EXPECT_COUNTER(cache, "writebacks", 0);

	ASSERT_OK(flush(cache));
	EXPECT_COUNTER(cache, "flushes", 1);
	EXPECT_COUNTER(cache, "writebacks", 7);
	EXPECT_COUNTER(cache, "dirty_blocks", 0);
	EXPECT_COUNTER(cache, "cached_blocks", 13);
	EXPECT_COUNTER(cache, "evictions", 0);
	EXPECT_COUNTER(cache, "bypassed", 0);
	EXPECT_COUNTER(cache, "early_writebacks", 0);
}

TEST_F(mmclock, evictions)
{
	struct dev *cache = cache_create(disk, "1M " QUIET);

	ASSERT_OK(put(bare, 0, 1000 * BLOCK, 0));
	for (long i = 0; i < 1000; i++)
		ASSERT_OK(get(cache, i * BLOCK, BLOCK, 0));
	EXPECT_COUNTER(cache, "read_misses", 1000);
	EXPECT_COUNTER(cache, "evictions", 1000 - counter(cache, "cached_blocks"));
	EXPECT_COUNTER(cache, "cached_blocks", 256);
	EXPECT_COUNTER(cache, "eviction_waits", 0);
	EXPECT_COUNTER(cache, "writebacks", 0);
}

TEST_F(mmclock, reset_stats_keeps_the_gauges)
{
	struct dev *cache = cache_create(disk, "1M " QUIET);

	ASSERT_OK(put(cache, 0, 4 * BLOCK, 1));
	EXPECT_HOLDS(cache, 0, 4 * BLOCK, 1);
	ASSERT_OK(dm_message(cache, "reset_stats"));
	EXPECT_COUNTER(cache, "write_misses", 0);
	EXPECT_COUNTER(cache, "read_hits", 0);
	EXPECT_COUNTER(cache, "cached_blocks", 4);
	EXPECT_COUNTER(cache, "dirty_blocks", 4);
	EXPECT_HOLDS(cache, 0, BLOCK, 1);
	EXPECT_COUNTER(cache, "read_hits", 1);
}

TEST_F(mmclock, policy_state)
{
	struct dev *cache = cache_create(disk, "1M policy mmclock-paper " QUIET);
	uint64_t random = test_seed();

	ASSERT_OK(put(bare, 0, 2 * MB, 0));
	for (int i = 0; i < 2000; i++)
		ASSERT_OK(get(cache, pick(&random, 512) * BLOCK, BLOCK, 0));
	EXPECT_GT(counter(cache, "epoch"), 0);
	EXPECT_GT(counter(cache, "hit_permille"), 0);
	EXPECT_LT(counter(cache, "hit_permille"), 1000);
	EXPECT_GT(counter(cache, "eviction_permille"), 0);
	EXPECT_LE(counter(cache, "eviction_permille"), 1000);
	EXPECT_LE(counter(cache, "free_list"), 256);
	EXPECT_GE(counter(cache, "threshold"), 0);
	EXPECT_LE(counter(cache, "write_weight_now"), 9);
}

TEST_F(mmclock, metadata_is_small)
{
	struct dev *cache = cache_create(disk, "64M");
	long blocks = 64 * MB / BLOCK;

	note("%ld bytes a block", counter(cache, "metadata_bytes") / blocks);
	EXPECT_GT(counter(cache, "metadata_bytes"), 8 * blocks);
	EXPECT_LT(counter(cache, "metadata_bytes"), 64 * blocks);
}

TEST_F(mmclock, hits_do_not_reach_the_disk)
{
	struct dev *cache = cache_create(disk, "4M " QUIET);
	long reads;

	ASSERT_OK(put(bare, 0, MB, 1));
	EXPECT_HOLDS(cache, 0, MB, 1);
	reads = io_stat(disk, READ_IOS);
	EXPECT_LE(reads, 32); /* a run of missing blocks is not read block by block */
	EXPECT_HOLDS(cache, 0, MB, 1);
	ASSERT_OK(put(cache, 0, MB, 2));
	EXPECT_HOLDS(cache, 0, MB, 2);
	EXPECT_EQ(reads, io_stat(disk, READ_IOS));
	EXPECT_EQ(0, io_stat(disk, WRITE_IOS));
}

TEST_F(mmclock, nowait)
{
	struct dev *cache = cache_create(disk, "1M " QUIET);
	struct iovec iov = { alloc(BLOCK), BLOCK };
	int r;

	ASSERT_OK(put(bare, 0, MB, 1));
	ASSERT_OK(put(cache, 0, BLOCK, 2));
	EXPECT_OK(io_read(cache, &iov, 1, 0, RWF_NOWAIT));
	EXPECT_TRUE(pattern_matches(iov.iov_base, 0, 2));
	pattern_fill(iov.iov_base, 0, BLOCK, 3);
	EXPECT_OK(io_write(cache, &iov, 1, 0, RWF_NOWAIT));
	EXPECT_HOLDS(cache, 0, BLOCK, 3);

	r = io_read(cache, &iov, 1, BLOCK, RWF_NOWAIT);
	EXPECT_TRUE(r == -EAGAIN || (!r && pattern_matches(iov.iov_base, BLOCK, 1)));

	/* This disk refuses a bio that has REQ_NOWAIT, so none of the cache's own may. */
	gate_set(disk, PASS, PASS, PASS);
	r = io_read(cache, &iov, 1, 2 * BLOCK, RWF_NOWAIT);
	EXPECT_TRUE(r == -EAGAIN || (!r && pattern_matches(iov.iov_base, 2 * BLOCK, 1)));
	EXPECT_HOLDS(cache, BLOCK, 2 * BLOCK, 1);
	EXPECT_COUNTER(cache, "read_errors", 0);
}

static bool trace_start(const char *const *events)
{
	rmdir(TRACE);
	if (mkdir(TRACE, 0755))
		return false;
	for (; *events; events++)
		MUST(write_text(str(TRACE "/events/%s/enable", *events), "1"));
	return true;
}

static long trace_count(const char *text)
{
	FILE *file = fopen(TRACE "/trace", "r");
	char line[512];
	long count = 0;

	if (!file)
		fatal("cannot read the trace: %m");
	while (fgets(line, sizeof(line), file))
		count += !!strstr(line, text);
	fclose(file);
	return count;
}

TEST_F(mmclock, tracepoints)
{
	static const char *const names[] = {
		"hit", "miss", "evict", "writeback", "flush", "epoch"
	};
	struct dev *cache = cache_create(disk, "1M policy mmclock-paper " QUIET);

	if (!trace_start((const char *[]){ "mmclock", NULL }))
		SKIP(return, "tracefs is not mounted");
	for (long offset = 0; offset < 3 * MB; offset += 64 * KB) {
		EXPECT_OK(put(cache, offset, 64 * KB, 1));
		EXPECT_HOLDS(cache, offset, BLOCK, 1);
	}
	EXPECT_OK(flush(cache));
	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		note("mmclock_%s", names[i]);
		EXPECT_GT(trace_count(str(" mmclock_%s:", names[i])), 0);
	}
	rmdir(TRACE);
}

/* The trace names the module's threads, and the module of each timer's or work item's function. */
TEST_F(mmclock, idle_cache_never_wakes)
{
	static const char *const events[] = {
		"sched/sched_wakeup",
		"timer/timer_expire_entry",
		"timer/hrtimer_expire_entry",
		"workqueue/workqueue_execute_start",
		NULL,
	};
	struct dev *cache = cache_create(disk, "1M max_dirty_age_ms 100");

	if (!trace_start(events))
		SKIP(return, "tracefs is not mounted");
	EXPECT_OK(put(cache, 0, 64 * KB, 1));
	EXPECT_TRUE(EVENTUALLY(!counter(cache, "dirty_blocks")));
	linger();
	MUST(write_text(TRACE "/tracing_on", "0"));
	EXPECT_GT(trace_count("mmclock"), 0);

	close(open(TRACE "/trace", O_WRONLY | O_TRUNC));
	MUST(write_text(TRACE "/tracing_on", "1"));
	sleep_ms(2000);
	MUST(write_text(TRACE "/tracing_on", "0"));
	EXPECT_EQ(0, trace_count("mmclock"));
	rmdir(TRACE);
}

TEST_F(mmclock, device_model)
{
	struct dev *cache = cache_create(disk, "4M " QUIET);

	EXPECT_COUNTER(cache, "device_write_us", 0);
	ASSERT_OK(put(cache, 0, 64 * KB, 1));
	EXPECT_COUNTER(cache, "write_requests", 1);
	EXPECT_GT(counter(cache, "backlog_ms"), 0);
	ASSERT_OK(flush(cache));
	EXPECT_COUNTER(cache, "backlog_ms", 0);
	EXPECT_GT(counter(cache, "device_write_us"), 0);
	EXPECT_GE(counter(cache, "writeback_depth"), 2);
	ASSERT_OK(dm_message(cache, "drop"));
	EXPECT_HOLDS(cache, 0, BLOCK, 1);
	EXPECT_GT(counter(cache, "device_read_us"), 0);
}

TEST_HARNESS_MAIN

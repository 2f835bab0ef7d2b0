// SPDX-License-Identifier: GPL-2.0
/* System sleep and hibernation, each taken only as far as the kernel's own tests go. */
#include <fcntl.h>

#include "lib/test.h"

#define LEN (8 * BLOCK)
#define PM_TEST "/sys/power/pm_test"
#define PM_TEST_DELAY "/sys/module/suspend/parameters/pm_test_delay"

#define NEED_PM_DEBUG()                                                   \
	do {                                                              \
		if (!exists(PM_TEST_DELAY))                               \
			SKIP(return, "the kernel lacks CONFIG_PM_DEBUG"); \
	} while (0)

/* Freezes every task and thaws it again; no device is put to sleep. */
static int pretend(const char *state)
{
	long delay = read_number(PM_TEST_DELAY);
	int r;

	MUST(write_text(PM_TEST, "freezer"));
	MUST(write_text(PM_TEST_DELAY, "0"));
	r = write_text("/sys/power/state", state);
	MUST(write_text(PM_TEST_DELAY, str("%ld", delay)));
	MUST(write_text(PM_TEST, "none"));
	return r;
}

TEST_F(mmclock, sleep_drains)
{
	struct dev *cache = cache_create(disk, "1M ignore_flush 1 " QUIET);

	NEED_PM_DEBUG();
	ASSERT_OK(put(cache, 0, LEN, 1));
	ASSERT_OK(pretend("freeze"));
	EXPECT_HOLDS(bare, 0, LEN, 1);
	EXPECT_COUNTER(cache, "cached_blocks", 8);

	ASSERT_OK(put(cache, 0, LEN, 2));
	EXPECT_COUNTER(cache, "dirty_blocks", 8);
}

/* Tasks that wait for the cache cannot freeze until its threads have served them. */
TEST_F(mmclock, sleep_under_load)
{
	struct model *model = model_create(disk, 4 * MB);
	struct dev *cache = cache_create(disk, "1M");

	NEED_PM_DEBUG();
	model_start(model, cache, (struct load){ .bare = bare });
	for (int i = 0; i < 3; i++) {
		model_advance(model, 300);
		EXPECT_OK(pretend("freeze"));
	}
	model_finish(model, cache);
}

TEST_F(mmclock, sleep_is_refused_if_the_drain_fails)
{
	struct dev *cache = cache_create(disk, "1M " QUIET);

	NEED_PM_DEBUG();
	ASSERT_OK(put(cache, 0, LEN, 1));
	gate_set(disk, PASS, FAIL, PASS);
	EXPECT_EQ(-EIO, pretend("freeze"));
	gate_open(disk);
	EXPECT_OK(flush(cache));
	EXPECT_HOLDS(bare, 0, LEN, 1);
	/* It writes back again. */
	EXPECT_OK(put(cache, MB, LEN, 1));
	EXPECT_COUNTER(cache, "dirty_blocks", LEN / BLOCK);
}

/* A reboot goes the same way, and then goes on without this cache. */
TEST_F(mmclock, sleep_does_not_hang_behind_a_stuck_suspend)
{
	struct dev *cache = cache_create(disk, "1M " QUIET);
	struct job *suspend;

	NEED_PM_DEBUG();
	ASSERT_OK(put(cache, 0, LEN, 1));
	gate_set(disk, PASS, HOLD, PASS);
	suspend = job_start(op_suspend, cache, 0, 0, 0);
	EXPECT_TRUE(EVENTUALLY(gate_held(disk, WRITES)));
	EXPECT_EQ(-ETIMEDOUT, pretend("freeze"));
	gate_open(disk);
	EXPECT_OK(job_wait(suspend));
	EXPECT_HOLDS(bare, 0, LEN, 1);
}

/* While /dev/snapshot is open, the kernel has announced a hibernation or a restore. */
static void check_hibernation(struct __test_metadata *_metadata, int access)
{
	struct dev *cache = cache_create(disk, "8M " QUIET);
	int snapshot;

	ASSERT_OK(put(cache, 0, LEN, 1));
	snapshot = open("/dev/snapshot", access);
	if (snapshot < 0)
		SKIP(return, "cannot open /dev/snapshot: %s", strerror(errno));
	EXPECT_HOLDS(bare, 0, LEN, 1);
	EXPECT_HOLDS(cache, 0, LEN, 1);
	EXPECT_OK(put(cache, 0, LEN, 2));
	EXPECT_HOLDS(bare, 0, LEN, 2);
	EXPECT_COUNTER(cache, "cached_blocks", 0);
	EXPECT_OK(put(bare, 0, LEN, 3));
	close(snapshot);

	EXPECT_COUNTER(cache, "ram_blocks", 8 * MB / BLOCK);
	EXPECT_HOLDS(cache, 0, LEN, 3);
	EXPECT_OK(put(cache, 0, LEN, 4));
	EXPECT_COUNTER(cache, "dirty_blocks", 8);
}

TEST_F(mmclock, hibernation_empties_and_bypasses)
{
	check_hibernation(_metadata, O_RDONLY);
}

TEST_F(mmclock, restore_empties_and_bypasses)
{
	check_hibernation(_metadata, O_WRONLY);
}

TEST_HARNESS_MAIN

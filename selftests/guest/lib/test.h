/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a test program includes.  It writes its cases as TEST_F(mmclock, name), and each runs in a
 * process of its own.  The environment is as in ../lib.sh.
 */
#ifndef MMCTEST_TEST_H
#define MMCTEST_TEST_H

#include <kselftest_harness.h>
#include <linux/dm-ioctl.h>

#include "cache.h"
#include "model.h"
#include "ram.h"
#include "stage.h"

/* Only there to end a test that hangs; emulating a debug kernel on a busy host is slow. */
#undef TEST_TIMEOUT_DEFAULT
#define TEST_TIMEOUT_DEFAULT 300

FIXTURE(mmclock)
{
	char unused; /* the devices are globals, which helpers can see too */
};

/* The harness defines the next two without prototypes. */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wmissing-prototypes"

FIXTURE_SETUP(mmclock)
{
	stage_set_up();
}

/* In the parent, when the case's threads are gone and its devices closed, however it ended. */
FIXTURE_TEARDOWN_PARENT(mmclock)
{
	stage_clear();
}

#pragma GCC diagnostic pop

#define EXPECT_OK(call) EXPECT_EQ(0, call)
#define ASSERT_OK(call) ASSERT_EQ(0, call)
#define EXPECT_HOLDS(dev, offset, len, version) EXPECT_TRUE(holds(dev, offset, len, version))
#define EXPECT_COUNTER(cache, name, value) EXPECT_EQ(value, counter(cache, name))

#define NEED_512()                                                          \
	do {                                                                \
		if (scratch->sector != SECTOR)                              \
			SKIP(return, "MMC_SCRATCH needs 512-byte sectors"); \
	} while (0)

/* dm drops a flush for a device without one. */
#define NEED_WRITE_CACHE()                                                                   \
	do {                                                                                 \
		if (strcmp(read_text(str("%s/queue/write_cache", bare->sys)), "write back")) \
			SKIP(return, "MMC_SCRATCH needs a volatile write cache");            \
	} while (0)

#endif

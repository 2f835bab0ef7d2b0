// SPDX-License-Identifier: GPL-2.0
/* A cache gives RAM back on the node where it is wanted. */
#include "lib/neighbours.h"
#include "lib/test.h"

TEST_F(mmclock, is_not_swapped_out)
{
	struct bound_program result;
	struct dev *swap;

	if (strcmp(read_text("/sys/devices/system/node/has_memory"), "0-1") ||
	    meminfo("MemTotal") > 384 * MB)
		SKIP(return, "needs a machine of 384 MiB with two NUMA nodes");
	swap = linear_create("swap", scratch, DISK_SIZE, 512 * MB);
	result = bind_program(scene_create(auto_size(), 0), swap->path);
	note("%.1f%% swapped out; the cache went from %ld to %ld MiB", result.swapped_percent,
	     result.held_before / MB, result.held_after / MB);
	ASSERT_GT(result.held_before, meminfo("MemTotal") * 40 / 100);
	EXPECT_TRUE(result.swapped_percent <= 5);
	/* Nobody wanted what it has on the other node. */
	EXPECT_GT(result.held_after, node_meminfo(0, "MemTotal") * 35 / 100);
}

TEST_HARNESS_MAIN

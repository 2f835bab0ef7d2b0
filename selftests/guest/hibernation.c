// SPDX-License-Identifier: GPL-2.0
/*
 * Hibernation needs half of the RAM for its image, so caches give theirs back.  The kernel's test
 * mode spins for five seconds, which a guest that counts instructions would take minutes for.
 */
#include <fcntl.h>
#include <sys/mman.h>

#include "lib/neighbours.h"
#include "lib/test.h"

#define NEED_TINY_MACHINE()                                                              \
	do {                                                                             \
		if (meminfo("MemTotal") > 384 * MB || !exists("/sys/power/pm_test"))     \
			SKIP(return, "needs a machine of 384 MiB, and CONFIG_PM_DEBUG"); \
	} while (0)

/* It goes as far as making room for the image. */
static int hibernate(void)
{
	int r;

	MUST(write_text("/sys/power/pm_test", "freezer"));
	r = write_text("/sys/power/state", "disk");
	MUST(write_text("/sys/power/pm_test", "none"));
	return r;
}

static bool grows_to(struct scene *scene, long size)
{
	read_range(&scene->holder, 0, size);
	return scene_held(scene) >= size - MB;
}

TEST_F(mmclock, beside_a_full_elastic_cache)
{
	struct scene *scene;
	long held;

	NEED_TINY_MACHINE();
	scene = scene_create(auto_size(), 0);
	scene_fill(scene);
	held = scene_held(scene);
	EXPECT_OK(hibernate());
	EXPECT_TRUE(EVENTUALLY(grows_to(scene, held)));
}

TEST_F(mmclock, fixed_cache_has_its_size_on_waking)
{
	long size = meminfo("MemTotal") / 2 / MB * MB;
	struct dev *cache;

	NEED_TINY_MACHINE();
	cache = cache_create(disk, str("%ldM " QUIET, size / MB));
	ASSERT_OK(put(cache, 0, MB, 1));
	EXPECT_OK(hibernate());
	EXPECT_TRUE(EVENTUALLY(counter(cache, "ram_blocks") == size / BLOCK));
	EXPECT_HOLDS(cache, 0, MB, 1);
	/* It is as fixed as it was. */
	drop_caches();
	EXPECT_COUNTER(cache, "ram_blocks", size / BLOCK);
	EXPECT_COUNTER(cache, "cached_blocks", MB / BLOCK);
}

/* While /dev/snapshot is open, the kernel has announced a hibernation. */
TEST_F(mmclock, fixed_cache_says_when_its_ram_is_gone_on_waking)
{
	long size = meminfo("MemTotal") / 2 / MB * MB, taken = size * 5 / 4;
	struct scene *scene;
	int snapshot;
	char *ram;

	NEED_TINY_MACHINE();
	scene = scene_create(str("%ldM", size / MB), 0);
	snapshot = open("/dev/snapshot", O_RDONLY);
	ASSERT_GE(snapshot, 0);
	ASSERT_LT(scene_held(scene), size / 8);
	ram = take_ram(taken, MADV_NORMAL);
	close(snapshot);
	EXPECT_NE(NULL, klog_find("After hibernation there is too little RAM"));
	EXPECT_LT(scene_held(scene), size);
	read_range(&scene->holder, 0, MB);

	munmap(ram, taken);
	EXPECT_TRUE(EVENTUALLY(grows_to(scene, size)));
}

TEST_HARNESS_MAIN

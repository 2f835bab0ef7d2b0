// SPDX-License-Identifier: GPL-2.0
/* Compaction moves a cache's pages, and their data stays right. */
#include <sys/mman.h>

#include "lib/test.h"

#define CACHE_SIZE (4 * MB)
/* The cache's pages fall into its holes, and enough are left for them to move to. */
#define FRAGMENTED (10 * CACHE_SIZE)
#define MAX_ROUNDS 16

/* Where compaction finds room is up to the kernel, so it goes on until enough has moved. */
TEST_F(mmclock, under_load)
{
	struct model *model = model_create(disk, CACHE_SIZE * 3 / 2);
	long moved = 0;
	int rounds;

	/* Else the page cache, which lies lower, would move first and fill all the holes. */
	MUST(write_text("/proc/sys/vm/drop_caches", "1"));
	for (rounds = 0; rounds < MAX_ROUNDS && moved < CACHE_SIZE / 2; rounds++) {
		char *ram = fragment_ram(FRAGMENTED);
		struct dev *cache = cache_create(disk, str("%ldM", CACHE_SIZE / MB));
		struct frames *before = frames_read();

		model_verify(model, cache);
		model_start(model, cache, (struct load){ .threads = 4, .bare = bare });
		model_advance(model, 200);
		compact();
		model_advance(model, 200);
		model_stop(model);
		moved += moved_since(before);
		model_verify(model, cache);
		dm_remove(cache);
		munmap(ram, FRAGMENTED);
	}
	model_verify(model, bare);
	note("%ld KiB of the cache moved in %d rounds", moved / KB, rounds);
	EXPECT_GE(moved, CACHE_SIZE / 2);
}

TEST_HARNESS_MAIN

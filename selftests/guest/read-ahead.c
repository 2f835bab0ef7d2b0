// SPDX-License-Identifier: GPL-2.0
/* Read-ahead in the real block layer, which splits and merges bios. */
#include "lib/test.h"

#define FILE_SIZE (2 * MB)

static struct dev *create(struct dev *below)
{
	MUST(put(below, 0, 2 * FILE_SIZE, 0));
	return cache_create(below, "32M");
}

static bool reads(struct dev *cache, long from, long to, int version)
{
	while (from < to && holds(cache, from, BLOCK, version))
		from += BLOCK;
	return from == to;
}

TEST_F(mmclock, works_where_its_bios_are_split)
{
	struct dev *cache = create(null_blk_create(DISK_SIZE, "max_sectors=64"));

	EXPECT_TRUE(reads(cache, 0, FILE_SIZE, 0));
	EXPECT_LE(counter(cache, "read_misses"), 4);
	EXPECT_COUNTER(cache, "read_ahead_hits", FILE_SIZE / BLOCK - counter(cache, "read_misses"));
	EXPECT_LE(counter(cache, "read_ahead_blocks"), FILE_SIZE / BLOCK + 128);
}

TEST_F(mmclock, a_bad_block_fails_only_its_own_read)
{
	struct dev *cache = create(null_blk_create(DISK_SIZE, ""));

	null_blk_set_bad(MB, BLOCK, true);
	EXPECT_TRUE(reads(cache, 0, MB, 0));
	EXPECT_COUNTER(cache, "read_errors", 0);
	EXPECT_EQ(-EIO, get(cache, MB, BLOCK, 0));
	EXPECT_TRUE(reads(cache, MB + BLOCK, FILE_SIZE, 0));
}

TEST_F(mmclock, stuck_read_ahead_holds_up_no_write)
{
	struct dev *cache = create(disk);
	long next = 0;

	/* From here on the reader gets hits, until one of them sets off the next read-ahead. */
	while (counter(cache, "read_ahead_blocks") < 256) {
		EXPECT_HOLDS(cache, next, BLOCK, 0);
		next += BLOCK;
	}
	linger();
	gate_set(disk, HOLD, PASS, PASS);
	for (long before = counter(cache, "read_ahead_blocks");
	     counter(cache, "read_ahead_blocks") == before; next += BLOCK)
		EXPECT_HOLDS(cache, next, BLOCK, 0);
	ASSERT_TRUE(EVENTUALLY(gate_held(disk, READS)));

	ASSERT_OK(put(cache, next, 512 * KB, 1));
	EXPECT_OK(flush(cache));
	gate_open(disk);
	linger();
	EXPECT_TRUE(reads(cache, next, next + 512 * KB, 1));
	EXPECT_HOLDS(bare, next, 512 * KB, 1);
}

TEST_HARNESS_MAIN

// SPDX-License-Identifier: GPL-2.0
/* The table line: what is accepted, what is printed, and what is refused. */
#include <fcntl.h>

#include "lib/test.h"

/* Whether @table is refused, with a reason from the target that has @word in it. */
static bool refused(const char *table, const char *word)
{
	const char *reason;

	if (!try_table(table)) {
		note("accepted: %s", table);
		return false;
	}
	/* A detailed reason, if there is one, comes before dm's line. */
	reason = klog_find("mmclock: ");
	if (reason && strcasestr(reason, word))
		return true;
	note("\"%s\" is refused with \"%s\", which lacks \"%s\"", table, reason ?: "", word);
	return false;
}

static bool refused_args(const char *args, const char *word)
{
	return refused(str("0 8192 mmclock %s %s", disk->id, args), word);
}

/* First, since the kernel gives many of its warnings only once. */
TEST_F(mmclock, first_cache_draws_no_warning)
{
	dm_remove(cache_create(disk, "64M"));
	EXPECT_EQ(NULL, klog_find("WARNING:"));
}

TEST_F(mmclock, sizes)
{
	static const struct {
		const char *text, *sectors;
	} sizes[] = {
		{ "2048", "2048" }, { "1024K", "2048" }, { "1536k", "3072" },
		{ "1M", "2048" },   { "3m", "6144" },	 { "32M", "65536" }, /* above the disk's */
	};

	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		struct dev *cache = dm_create("cache", str("0 8192 mmclock %s 0 %s", disk->path,
							   sizes[i].text));

		EXPECT_STREQ(sizes[i].sectors, knob_read(cache, "cache_size"));
		EXPECT_COUNTER(cache, "total_blocks", atol(sizes[i].sectors) / 8);
		dm_remove(cache);
	}
	EXPECT_OK(try_table(cache_table(disk, "1M")));
}

TEST_F(mmclock, table_recreates_the_device)
{
	struct dev *cache = cache_create_at(disk, MB, 4 * MB,
					    "2M policy clock-sweep write_weight 3 compress auto");
	char *table, *status;

	ASSERT_OK(dm_message(cache, "mode writearound"));
	ASSERT_OK(dm_message(cache, "cache_size 3M"));
	ASSERT_OK(knob_write(cache, "max_inflight", "7"));
	ASSERT_OK(dm_message(cache, "reset_stats"));
	table = strdup(dm_table(cache));
	status = strdup(dm_status(cache));
	EXPECT_EQ(table, strstr(table, str("0 8192 mmclock %s 2048 6144 8 ", disk->id)));
	dm_remove(cache);

	cache = dm_create("again", table);
	EXPECT_STREQ(table, dm_table(cache));
	EXPECT_STREQ(status, dm_status(cache));
	EXPECT_STREQ("writearound", knob_read(cache, "mode"));
	EXPECT_STREQ("clock-sweep", knob_read(cache, "policy"));
	EXPECT_STREQ("3", knob_read(cache, "write_weight"));
	EXPECT_STREQ("7", knob_read(cache, "max_inflight"));
}

TEST_F(mmclock, bad_arguments)
{
	EXPECT_TRUE(refused("0 8192 mmclock", "argument"));
	EXPECT_TRUE(refused_args("", "argument"));
	EXPECT_TRUE(refused_args("0", "argument"));
	EXPECT_TRUE(refused("0 8192 mmclock /dev/" PREFIX "-absent 0 1M", "device"));
	EXPECT_TRUE(refused("0 8192 mmclock /dev/null 0 1M", "device"));
	EXPECT_TRUE(refused_args("x 1M", "offset"));
	EXPECT_TRUE(refused_args("-8 1M", "offset"));
	EXPECT_TRUE(refused_args("8x 1M", "offset"));
	EXPECT_TRUE(refused_args("99999999999999999999 1M", "offset"));
	EXPECT_TRUE(refused_args("18446744073709551608 1M", "offset"));
	EXPECT_TRUE(refused_args(str("%ld 1M", disk->size / SECTOR - 8184), "offset"));
	EXPECT_TRUE(refused(cache_table_at(disk, 0, disk->size + BLOCK, "1M"), "length"));
}

TEST_F(mmclock, bad_knob_words)
{
	EXPECT_TRUE(refused_args("0 1M x", "words"));
	EXPECT_TRUE(refused_args("0 1M -2 mode writeback", "words"));
	EXPECT_TRUE(refused_args("0 1M mode writeback", "words"));
	EXPECT_TRUE(refused_args("0 1M 1 mode", "mode"));
	EXPECT_TRUE(refused_args("0 1M 0 mode writeback", "words"));
	EXPECT_TRUE(refused_args("0 1M 4 mode writeback", "words"));
	EXPECT_TRUE(refused_args("0 1M 4294967298 mode writeback", "words"));
	EXPECT_TRUE(refused_args("0 1M 2 colour blue", "colour"));
	EXPECT_TRUE(refused_args("0 1M 2 mode sideways", "mode"));
	EXPECT_TRUE(refused_args("0 1M 4 mode writeback policy none", "policy"));
	EXPECT_TRUE(refused_args("0 1M 2 write_weight 10", "write_weight"));
}

TEST_F(mmclock, bad_sizes)
{
	static const char *const sizes[] = {
		"0",
		"0M",
		"2047",
		"1023K",
		"-1M",
		"1.5M",
		"1X",
		"1MB",
		"M",
		"0x800",
		/* These wrap round to a valid size. */
		"18446744073709553664",
		"9007199254740993M",
		"8589934593T",
		/* Valid, if only the machine had it. */
		"7T",
		"7168g",
	};
	long before = free_in(ALL_ZONES);

	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++)
		EXPECT_TRUE(refused_args(str("0 %s", sizes[i]), "size"));
	EXPECT_GT(free_in(ALL_ZONES), before - 8 * MB);
}

TEST_F(mmclock, more_than_ram)
{
	long ram = sysconf(_SC_PHYS_PAGES) * getpagesize();
	long before = free_in(ALL_ZONES);
	struct dev *cache;

	EXPECT_TRUE(refused_args(str("0 %ld", ram / SECTOR), "size"));
	EXPECT_EQ(NULL, klog_find("oom-killer"));

	cache = cache_create(disk, "1M");
	ASSERT_OK(put(cache, 0, 64 * KB, 1));
	EXPECT_EQ(-ENOMEM, dm_message(cache, str("cache_size %ld", ram / SECTOR)));
	EXPECT_EQ(NULL, klog_find("oom-killer"));
	EXPECT_STREQ("2048", knob_read(cache, "cache_size"));
	EXPECT_HOLDS(cache, 0, 64 * KB, 1);
	EXPECT_GT(free_in(ALL_ZONES), before - 16 * MB);
}

TEST_F(mmclock, range_must_fit_the_sectors)
{
	struct dev *below = null_blk_create(DISK_SIZE, "blocksize=4096");

	EXPECT_TRUE(refused(cache_table_at(below, SECTOR, MB, "1M"), "offset"));
	EXPECT_TRUE(refused(cache_table_at(below, 0, MB + SECTOR, "1M"), "length"));
}

TEST_F(mmclock, only_target_of_its_table)
{
	EXPECT_NE(0, try_table(str("0 8 error\n8 8 mmclock %s 0 1M", disk->id)));
	EXPECT_NE(0, try_table(str("0 8 mmclock %s 0 1M\n8 8 error", disk->id)));
	/* Neither may leave a claim behind. */
	EXPECT_OK(try_table(cache_table(disk, "1M")));
}

TEST_F(mmclock, zoned_device)
{
	struct dev *zoned = null_blk_create(DISK_SIZE, "zoned=1 zone_size=4");

	EXPECT_TRUE(refused(cache_table(zoned, "1M"), "zoned"));
}

TEST_F(mmclock, overlap)
{
	struct dev *cache = cache_create_at(disk, 4 * MB, 4 * MB, "1M");
	long sector = disk->sector;

	EXPECT_TRUE(refused(cache_table(disk, "1M"), "overlap"));
	EXPECT_TRUE(refused(cache_table_at(disk, 4 * MB, 4 * MB, "1M"), "overlap"));
	EXPECT_TRUE(refused(cache_table_at(disk, 5 * MB, MB, "1M"), "overlap"));
	EXPECT_TRUE(refused(cache_table_at(disk, 0, 4 * MB + sector, "1M"), "overlap"));
	EXPECT_TRUE(refused(cache_table_at(disk, 8 * MB - sector, MB, "1M"), "overlap"));
	EXPECT_OK(try_table(cache_table_at(disk, 0, 4 * MB, "1M")));
	EXPECT_OK(try_table(cache_table_at(disk, 8 * MB, MB, "1M")));

	ASSERT_OK(dm_suspend(cache, 0));
	EXPECT_TRUE(refused(cache_table(disk, "1M"), "overlap"));
	dm_remove(cache);
	EXPECT_OK(try_table(cache_table(disk, "1M")));
}

/* The kernel does not let a disk and one of its partitions be claimed together. */
TEST_F(mmclock, overlap_through_partitions)
{
	struct dev *whole = null_blk_create(DISK_SIZE, "");
	struct dev *first = partition_create(whole, 1, MB, 4 * MB);
	struct dev *second = partition_create(whole, 2, 5 * MB, 4 * MB);
	struct dev *cache = cache_create(first, "1M");

	EXPECT_TRUE(refused(cache_table_at(whole, 4 * MB, MB, "1M"), "in use"));
	EXPECT_OK(try_table(cache_table(second, "1M")));
	dm_remove(cache);

	cache_create_at(whole, 0, 2 * MB, "1M");
	EXPECT_TRUE(refused(cache_table(first, "1M"), "in use"));
}

TEST_F(mmclock, overlap_by_growing)
{
	struct dev *cache = cache_create_at(disk, 0, 4 * MB, "1M");
	struct dev *neighbour = cache_create_at(disk, 8 * MB, 4 * MB, "1M");

	EXPECT_NE(0, dm_load(cache, cache_table_at(disk, 0, 9 * MB, "1M"), 0));
	dm_remove(neighbour);

	/* A table that is only loaded has its claim, since it may be resumed at any time. */
	ASSERT_OK(dm_load(cache, cache_table_at(disk, 0, 9 * MB, "1M"), 0));
	EXPECT_TRUE(refused(cache_table_at(disk, 8 * MB, MB, "1M"), "overlap"));
	ASSERT_OK(dm_clear(cache));
	EXPECT_OK(try_table(cache_table_at(disk, 8 * MB, MB, "1M")));
}

TEST_F(mmclock, device_is_claimed)
{
	int fd = open(disk->path, O_RDONLY | O_EXCL);

	ASSERT_GE(fd, 0);
	EXPECT_EQ(-EBUSY, try_table(cache_table(disk, "1M")));
	close(fd);
	cache_create(disk, "1M");
	EXPECT_EQ(-1, open(disk->path, O_RDONLY | O_EXCL));
}

TEST_F(mmclock, read_only_table)
{
	struct dev *cache = dm_create_empty("cache");
	long written;

	ASSERT_OK(put(disk, 0, 2 * MB, 1));
	written = io_stat(disk, WRITE_SECTORS);
	ASSERT_OK(dm_load(cache, cache_table(disk, "4M"), DM_READONLY_FLAG));
	ASSERT_OK(dm_resume(cache));
	EXPECT_EQ(1, dev_number(cache, "ro"));
	EXPECT_HOLDS(cache, 0, 2 * MB, 1);
	EXPECT_HOLDS(cache, 0, BLOCK, 1);
	EXPECT_COUNTER(cache, "read_hits", 1);
	EXPECT_NE(0, put(cache, 0, BLOCK, 2));
	EXPECT_NE(0, discard(cache, 0, BLOCK));
	EXPECT_OK(dm_message(cache, "drop"));
	dm_remove(cache);
	EXPECT_EQ(written, io_stat(disk, WRITE_SECTORS));
	EXPECT_HOLDS(disk, 0, 2 * MB, 1);
}

TEST_HARNESS_MAIN

// SPDX-License-Identifier: GPL-2.0
/* Allocations that fail, by the kernel's fault injection.  kmemleak finds what they leak. */
#include "lib/test.h"

#define FAIL_NTH "/proc/thread-self/fail-nth"
#define LEN (64 * BLOCK)
#define TIMES 1000000

static const char *const injectors[] = { "failslab", "fail_page_alloc" };

static void inject(const char *injector, const char *file, const char *value)
{
	MUST(write_text(str("/sys/kernel/debug/%s/%s", injector, file), value));
}

static void inject_both(const char *file, const char *value)
{
	for (size_t i = 0; i < ARRAY_SIZE(injectors); i++)
		inject(injectors[i], file, value);
}

/* Makes every allocation eligible, and fails none yet. */
static void reset_injection(void)
{
	inject_both("probability", "0");
	inject_both("verbose", "0");
	inject_both("ignore-gfp-wait", "N");
	inject_both("require-start", "0");
	inject_both("require-end", "0xffffffffffffffff");
	inject("fail_page_alloc", "ignore-gfp-highmem", "N");
	inject("fail_page_alloc", "min-order", "0");
}

#define NEED_INJECTION()                                               \
	do {                                                           \
		if (!exists("/sys/kernel/debug/failslab/require-end")) \
			SKIP(return, "needs the debug kernel");        \
		reset_injection();                                     \
	} while (0)

/*
 * Runs @step with its @n-th allocation failing, and returns whether it made that many.  The file
 * stays open, since opening it again would allocate.
 */
static bool fail_nth(int n, int (*step)(struct dev *, const char *), struct dev *dev,
		     const char *text, int *result)
{
	FILE *file = fopen(FAIL_NTH, "r+");
	char left[16] = "";

	if (!file || dprintf(fileno(file), "%d", n) < 0)
		fatal("cannot set " FAIL_NTH ": %m");
	*result = step(dev, text);
	if (pread(fileno(file), left, sizeof(left) - 1, 0) < 0 || write(fileno(file), "0", 1) < 0)
		fatal("cannot reset " FAIL_NTH ": %m");
	fclose(file);
	return !atoi(left);
}

static int load_table(struct dev *dev, const char *table)
{
	return dm_load(dev, table, 0);
}

TEST_F(mmclock, each_allocation_of_the_constructor)
{
	struct dev *dev = dm_create("cache", linear_table(disk, 0, disk->size));
	char *table = strdup(cache_table(disk, "1M"));
	int n = 0, failures = 0, r;
	struct dev *other;

	NEED_INJECTION();
	/*
	 * Another cache keeps the slab of our bios alive.  SLUB would leak that slab's name each
	 * time that a fault kept it out of sysfs.
	 */
	other = cache_create(null_blk_create(DISK_SIZE, ""), "1M");
	while (fail_nth(++n, load_table, dev, table, &r)) {
		failures += !!r;
		if (!r)
			ASSERT_OK(dm_clear(dev));
	}
	note("%d of %d faults failed the load", failures, n - 1);
	EXPECT_GT(failures, 10);
	ASSERT_OK(r);
	ASSERT_OK(dm_resume(dev));
	ASSERT_OK(put(dev, 0, LEN, 1));
	dm_remove(dev);
	dm_remove(other);
	EXPECT_HOLDS(bare, 0, LEN, 1);
	EXPECT_EQ(0, read_number("/sys/module/dm_mmclock/refcnt"));
}

struct tally {
	int faults;
	int failures;
};

/* A change that fails leaves the knob and the data as they were. */
static struct tally check_change(struct __test_metadata *_metadata, const char *knob,
				 const char *from, const char *to)
{
	struct dev *cache = cache_create(disk, "1M " QUIET);
	char *message = strdup(str("%s %s", knob, to));
	int n = 0, failures = 0, r;
	bool injected;

	do {
		ASSERT_OK(knob_write(cache, knob, from));
		ASSERT_OK(put(cache, 0, 4 * BLOCK, ++n));
		injected = fail_nth(n, dm_message, cache, message, &r);
		failures += !!r;
		ASSERT_STREQ(r ? from : to, knob_read(cache, knob));
		ASSERT_TRUE(holds(cache, 0, 4 * BLOCK, n));
	} while (injected);
	note("%d of %d faults failed \"%s\"", failures, n - 1, message);
	EXPECT_OK(r);
	dm_remove(cache);
	EXPECT_HOLDS(bare, 0, 4 * BLOCK, n);
	return (struct tally){ n - 1, failures };
}

TEST_F(mmclock, each_allocation_of_growth)
{
	NEED_INJECTION();
	EXPECT_GT(check_change(_metadata, "cache_size", "2048", "2304").failures, 0);
}

TEST_F(mmclock, each_allocation_of_a_new_policy)
{
	NEED_INJECTION();
	EXPECT_GT(check_change(_metadata, "policy", "clock-sweep", "mmclock").failures, 0);
}

/* Only allocations with the module on their stack, whichever thread makes them. */
static void fail_in_module(const char *percent)
{
	unsigned long text = strtoul(read_text("/sys/module/dm_mmclock/sections/.text"), NULL, 0);

	inject_both("require-start", str("%#lx", text));
	inject_both("require-end",
		    str("%#lx", text + read_number("/sys/module/dm_mmclock/coresize")));
	inject_both("stacktrace-depth", "16");
	inject_both("times", str("%d", TIMES));
	inject_both("probability", percent);
}

static long stop_failing(void)
{
	reset_injection();
	return TIMES - read_number("/sys/kernel/debug/failslab/times");
}

/* dm's own allocations are spared: it cannot pass on a message without one. */
TEST_F(mmclock, shrink_without_memory)
{
	struct tally to_a_quarter;

	NEED_INJECTION();
	fail_in_module("0");
	EXPECT_EQ(0, check_change(_metadata, "cache_size", "2304", "2048").failures);
	/* This one asks for smaller metadata, and has to do without. */
	to_a_quarter = check_change(_metadata, "cache_size", "8192", "2048");
	EXPECT_GT(to_a_quarter.faults, 0);
	EXPECT_EQ(0, to_a_quarter.failures);
}

TEST_F(mmclock, drain_without_memory)
{
	struct dev *cache = cache_create(disk, "8M " QUIET);

	NEED_INJECTION();
	ASSERT_OK(put(cache, 0, 4 * MB, 1));
	for (long offset = 4 * MB; offset < 6 * MB; offset += 2 * BLOCK)
		ASSERT_OK(put(cache, offset, BLOCK, 1));
	fail_in_module("100");
	EXPECT_OK(dm_suspend(cache, 0));
	EXPECT_GT(stop_failing(), 0);
	EXPECT_COUNTER(cache, "dirty_blocks", 0);
	EXPECT_HOLDS(bare, 0, 4 * MB, 1);
	for (long offset = 4 * MB; offset < 6 * MB; offset += 2 * BLOCK)
		EXPECT_HOLDS(bare, offset, BLOCK, 1);
}

TEST_F(mmclock, load_without_memory)
{
	struct model *model = model_create(disk, 4 * MB);
	struct dev *cache = cache_create(disk, "1M");

	NEED_INJECTION();
	fail_in_module("100");
	model_run(model, cache, (struct load){ .ops = 1000, .bare = bare });
	EXPECT_GT(stop_failing(), 0);
}

/* As if memory were so fragmented that no two free pages are neighbours. */
TEST_F(mmclock, single_pages_are_enough)
{
	struct dev *cache;

	NEED_INJECTION();
	fail_in_module("0");
	inject("fail_page_alloc", "min-order", "4");
	inject("fail_page_alloc", "probability", "100");
	cache = cache_create(disk, "64M " QUIET);
	inject("fail_page_alloc", "min-order", "1");
	EXPECT_OK(put(cache, 0, 4 * MB, 1));
	dm_remove(cache);
	reset_injection();
	EXPECT_HOLDS(bare, 0, 4 * MB, 1);
}

TEST_HARNESS_MAIN

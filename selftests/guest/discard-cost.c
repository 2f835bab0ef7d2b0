// SPDX-License-Identifier: GPL-2.0
/*
 * What a long discard costs where nothing is cached, and what it costs others.  The guest's clock
 * counts instructions, so these figures are counts, whatever the host is doing.
 */
#include <sched.h>
#include <stdatomic.h>

#include "lib/test.h"

#define GB (KB * MB)
#define CACHE_MB 128
#define START GB
#define LEN (64 * GB)
#define SIZE (START + LEN + GB)
/* In millions of instructions.  To visit each slot for each bio would take several hundred. */
#define SLACK 40

static atomic_bool discarded;

/* Returns how long its slowest write took. */
static int write_meanwhile(struct dev *dev, long offset, long len, int version)
{
	long slowest = 0;

	if (sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 1 }))
		return -errno;
	while (!discarded) {
		long start = now_ms();

		MUST(put(dev, offset, len, version));
		if (now_ms() - start > slowest)
			slowest = now_ms() - start;
		sleep_ms(2);
	}
	return slowest;
}

static void measure(struct dev *dev, long bio_len, long *cost, long *slowest_write)
{
	struct job *writer;
	long start;

	MUST(write_text(str("%s/queue/discard_max_bytes", dev->sys), str("%ld", bio_len)));
	discarded = false;
	writer = job_start(write_meanwhile, dev, START / 2, BLOCK, 1);
	sleep_ms(10);
	start = now_ms();
	MUST(discard(dev, START, LEN));
	*cost = now_ms() - start;
	discarded = true;
	*slowest_write = MUST(job_wait(writer));
}

static void check_cost(struct __test_metadata *_metadata, long bio_len)
{
	long linear_cost, linear_write, cost, slowest_write;
	struct iovec iov = { alloc(MB), MB };
	struct dev *nothing, *cache;

	if (strcmp(getenv("MMC_ACCEL") ?: "", "icount"))
		SKIP(return, "needs a guest whose clock counts instructions");
	nothing = dm_create("zero", str("0 %ld zero", SIZE / SECTOR));
	measure(linear_create("linear", nothing, 0, SIZE), bio_len, &linear_cost, &linear_write);

	/* It is full, with blocks on both sides of the range. */
	cache = cache_create(nothing, str("%dM mode writearound sequential_cutoff_kb 0", CACHE_MB));
	for (long i = 0; i < CACHE_MB; i++)
		ASSERT_OK(io_read(cache, &iov, 1, i * MB + i % 2 * (START + LEN), 0));
	ASSERT_GE(counter(cache, "cached_blocks"), counter(cache, "total_blocks") * 9 / 10);
	measure(cache, bio_len, &cost, &slowest_write);

	note("millions of instructions: the discard %ld, a write %ld; through dm-linear %ld and %ld",
	     cost, slowest_write, linear_cost, linear_write);
	EXPECT_LE(cost, linear_cost + SLACK);
	EXPECT_LE(slowest_write, linear_write + SLACK / 2);
}

TEST_F(mmclock, in_bios_shorter_than_the_cache)
{
	check_cost(_metadata, CACHE_MB * MB / 2);
}

TEST_F(mmclock, in_bios_longer_than_the_cache)
{
	check_cost(_metadata, CACHE_MB * MB * 2);
}

TEST_HARNESS_MAIN

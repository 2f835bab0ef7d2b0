// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: bench-late-writes DEVICE EARLY LATE [STEP]
 *
 * Writes EARLY blocks and starts a flush.  While that runs, starts a second flush, and after it
 * writes LATE more blocks.  Prints how many microseconds the second flush took.  fio cannot do
 * this, since it starts its jobs only to within 100 ms.  With STEP, the writes go upward, to every
 * STEP-th block.
 */
#include <err.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#define BLOCK 4096
/* Enough for a thread to start and send its flush. */
#define HEAD_START_US 1000

static int fd;
static long step;

static long now_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

/* By default downward and with gaps, so that they are no stream and cannot be merged. */
static void write_blocks(long first, long count)
{
	static _Alignas(BLOCK) char data[BLOCK];

	for (long i = 0; i < count; i++) {
		long block = step ? (first + i) * step : (first + count - 1 - i) * 16;

		if (pwrite(fd, data, BLOCK, block * BLOCK) != BLOCK)
			err(1, "cannot write");
	}
}

static void *flush(void *took_us)
{
	long start = now_us();

	if (fdatasync(fd))
		err(1, "cannot flush");
	*(long *)took_us = now_us() - start;
	return NULL;
}

int main(int argc, char **argv)
{
	pthread_t threads[2];
	long took_us[2];

	if (argc != 4 && argc != 5)
		errx(2, "usage: bench-late-writes DEVICE EARLY LATE [STEP]");
	if (argc == 5)
		step = atol(argv[4]);
	fd = open(argv[1], O_WRONLY | O_DIRECT);
	if (fd < 0)
		err(1, "%s", argv[1]);
	/* Under icount, the clock leaps while a page of the program comes from the host. */
	if (mlockall(MCL_CURRENT))
		err(1, "mlockall");

	write_blocks(0, atol(argv[2]));
	for (int i = 0; i < 2; i++) {
		if (pthread_create(&threads[i], NULL, flush, &took_us[i]))
			errx(1, "cannot start a thread");
		usleep(HEAD_START_US);
	}
	write_blocks(atol(argv[2]), atol(argv[3]));
	for (int i = 0; i < 2; i++)
		pthread_join(threads[i], NULL);
	printf("%ld\n", took_us[1]);
	return 0;
}

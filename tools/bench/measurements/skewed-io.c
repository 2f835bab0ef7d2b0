// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: bench-skewed-io [OPTION]... DATA [TARGET]
 *
 * Random requests to TARGET, which holds a copy of the file DATA. Prints the timed requests a
 * second. Without TARGET it prints the requests instead, as commands of qemu-io.
 *
 * fio cannot do this: its writes would replace the data, and its zipf generator leaves a third of
 * the blocks out, and has other hot ones in each job.
 */
#include <err.h>
#include <fcntl.h>
#include <linux/aio_abi.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define MAX_DEPTH 128
/* One read in so many is compared with DATA, while warming up. */
#define CHECK_EVERY 16

static size_t bytes = 4096, range, depth = 1, warm = 24000, timed = 8000, write_percent;
static double theta = 0.99;
/* Its cgroup.procs. I/O is then buffered, and only the page cache is charged. */
static const char *cgroup;

struct request {
	size_t offset;
	bool write;
};

static struct request *requests;
static char *data, *buffers;
static int target;

static void *allocate(size_t size)
{
	void *memory;

	if (posix_memalign(&memory, 4096, size))
		errx(1, "out of memory");
	return memset(memory, 1, size);
}

static void load_data(const char *path)
{
	int fd = open(path, O_RDONLY);
	struct stat st;

	if (fd < 0 || fstat(fd, &st))
		err(1, "%s", path);
	range = range ?: (size_t)st.st_size;
	data = allocate(range);
	if (range < bytes || read(fd, data, range) != (ssize_t)range)
		errx(1, "%s is too short", path);
	close(fd);
}

static void draw_requests(void)
{
	size_t count = range / bytes, *places = allocate(count * sizeof(*places));
	double *sums = allocate(count * sizeof(*sums)), sum = 0;

	srand48(1);
	for (size_t i = 0; i < count; i++) {
		size_t other = lrand48() % (i + 1);

		places[i] = places[other];
		places[other] = i;
		sum += pow(i + 1, -theta);
		sums[i] = sum;
	}
	requests = allocate((warm + timed) * sizeof(*requests));
	for (size_t i = 0; i < warm + timed; i++) {
		size_t low = 0, high = count - 1;
		double drawn = drand48() * sum;

		while (low < high) {
			if (sums[(low + high) / 2] < drawn)
				low = (low + high) / 2 + 1;
			else
				high = (low + high) / 2;
		}
		requests[i].offset = places[low] * bytes;
		requests[i].write = (size_t)lrand48() % 100 < write_percent;
	}
	free(places);
	free(sums);
}

static void check(size_t i, const char *buffer, ssize_t result)
{
	const struct request *request = &requests[i];

	if (result != (ssize_t)bytes)
		errx(1, "the request at byte %zu failed", request->offset);
	if (i < warm && !(i % CHECK_EVERY) && !request->write &&
	    memcmp(buffer, data + request->offset, bytes))
		errx(1, "wrong data at byte %zu", request->offset);
}

static void run_singly(size_t from, size_t to)
{
	for (size_t i = from; i < to; i++) {
		size_t offset = requests[i].offset;

		if (requests[i].write)
			check(i, NULL, pwrite(target, data + offset, bytes, offset));
		else
			check(i, buffers, pread(target, buffers, bytes, offset));
	}
}

static void submit(aio_context_t context, struct iocb *iocb, char *buffer, size_t i)
{
	const struct request *request = &requests[i];

	*iocb = (struct iocb){
		.aio_data = i,
		.aio_lio_opcode = request->write ? IOCB_CMD_PWRITE : IOCB_CMD_PREAD,
		.aio_fildes = target,
		.aio_buf = (size_t)(request->write ? data + request->offset : buffer),
		.aio_nbytes = bytes,
		.aio_offset = request->offset,
	};
	if (syscall(SYS_io_submit, context, 1L, &iocb) != 1)
		err(1, "io_submit");
}

static void run_queued(size_t from, size_t to)
{
	static struct iocb iocbs[MAX_DEPTH];
	static aio_context_t context;
	size_t next = from;

	if (!context && syscall(SYS_io_setup, depth, &context))
		err(1, "io_setup");
	for (size_t slot = 0; slot < depth && next < to; slot++)
		submit(context, &iocbs[slot], buffers + slot * bytes, next++);
	for (size_t ended = from; ended < to; ended++) {
		struct io_event event;
		size_t slot;

		if (syscall(SYS_io_getevents, context, 1L, 1L, &event, NULL) != 1)
			err(1, "io_getevents");
		slot = (struct iocb *)event.obj - iocbs;
		check(event.data, buffers + slot * bytes, event.res);
		if (next < to)
			submit(context, &iocbs[slot], buffers + slot * bytes, next++);
	}
}

static double now(void)
{
	struct timespec t;

	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec + t.tv_nsec / 1e9;
}

static void measure(const char *path)
{
	void (*run)(size_t from, size_t to) = depth > 1 ? run_queued : run_singly;
	double began;

	buffers = allocate(depth * bytes);
	target = open(path, (write_percent ? O_RDWR : O_RDONLY) | (cgroup ? 0 : O_DIRECT));
	if (target < 0)
		err(1, "%s", path);
	if (cgroup) {
		if (dprintf(open(cgroup, O_WRONLY), "%d", getpid()) < 0)
			err(1, "%s", cgroup);
		posix_fadvise(target, 0, 0, POSIX_FADV_RANDOM);
	}
	run(0, warm);
	began = now();
	run(warm, warm + timed);
	printf("%.2f\n", timed / (now() - began));
}

/* qemu-io complains of the word "begin", which so marks the end of the warm-up. */
static void print_commands(void)
{
	for (size_t i = 0; i < warm + timed; i++)
		printf("%sread -q %zu %zu\n", i == warm ? "begin\n" : "", requests[i].offset,
		       bytes);
}

int main(int argc, char **argv)
{
	int option;

	while ((option = getopt(argc, argv, "b:c:d:n:r:t:u:w:")) != -1) {
		switch (option) {
		case 'b':
			bytes = atol(optarg) << 10;
			break;
		case 'c':
			cgroup = optarg;
			break;
		case 'd':
			depth = atol(optarg);
			break;
		case 'n':
			timed = atol(optarg);
			break;
		case 'r':
			range = atol(optarg) << 10;
			break;
		case 't':
			theta = atof(optarg);
			break;
		case 'u':
			warm = atol(optarg);
			break;
		case 'w':
			write_percent = atol(optarg);
			break;
		default:
			return 2;
		}
	}
	if (optind == argc || argc - optind > 2 || !bytes || !depth || depth > MAX_DEPTH)
		errx(2, "usage: [-b KIB] [-r RANGE-KIB] [-t THETA] [-w WRITE-PERCENT] [-d DEPTH]\n"
			"\t[-u WARM-UP-REQUESTS] [-n REQUESTS] [-c CGROUP.PROCS] DATA [TARGET]");
	load_data(argv[optind]);
	draw_requests();
	if (argv[optind + 1])
		measure(argv[optind + 1]);
	else
		print_commands();
	return 0;
}

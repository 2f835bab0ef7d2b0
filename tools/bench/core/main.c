// SPDX-License-Identifier: GPL-2.0
/*
 * bench-core [POLICY]: the module's own code on this machine's own CPUs and memory.
 * Prints lines of "name value unit". Needs 2.2 GiB of RAM, and two idle CPUs.
 */
#include <stdarg.h>
#include <sys/mman.h>

#include <mmclock/policy.h>

#include "bench.h"

void *map_memory(size_t bytes)
{
	void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1,
			    0);

	if (memory == MAP_FAILED)
		errx(1, "cannot get %zu MiB of RAM: %s", bytes >> 20, strerror(errno));
	madvise(memory, bytes, MADV_HUGEPAGE);
	return memset(memory, 0, bytes);
}

u64 now_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * 1000000000ULL + now.tv_nsec;
}

static int by_value(const void *a, const void *b)
{
	const double *x = a, *y = b;

	return (*x > *y) - (*x < *y);
}

double quantile(double *values, size_t count, double share)
{
	qsort(values, count, sizeof(*values), by_value);
	return values[(size_t)((count - 1) * share)];
}

void report(double value, const char *unit, const char *name, ...)
{
	va_list args;

	va_start(args, name);
	vprintf(name, args);
	va_end(args);
	printf(" %.*f %s\n", value < 1000 ? 2 : 0, value, unit);
	fflush(stdout);
}

static void report_metadata(void)
{
	unsigned int i;

	for (i = 0; mmck_policies[i]; i++) {
		cache_create(mmck_policies[i]->name, 1024, false);
		report((double)cache_value("metadata_bytes") / cache_value("total_blocks"),
		       "bytes/block", "metadata_%s", mmck_policies[i]->name);
		cache_destroy();
	}
}

int main(int argc, char **argv)
{
	static const u32 sizes[] = { 800, 8192 };
	const char *policy = argc == 2 ? argv[1] : mmck_policies[0]->name;
	unsigned int i;

	if (argc > 2)
		errx(2, "usage: bench-core [POLICY]");
	/* Refuses a wrong name before anything is printed. */
	cache_create(policy, 1, false);
	cache_destroy();

	report_metadata();
	bench_hits(policy);
	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		bench_misses(policy, sizes[i]);
		bench_find_dirty(policy, sizes[i]);
	}
	return 0;
}

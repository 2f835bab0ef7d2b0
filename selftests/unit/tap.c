// SPDX-License-Identifier: GPL-2.0
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tap.h"

static jmp_buf test_start;
static unsigned int nr_tests, nr_failed;
static unsigned short random_state[3];
static void **allocations;
static size_t nr_allocations;
static void (*apart)(void);

static unsigned long seed(void)
{
	return strtoul(getenv("SEED") ?: "1", NULL, 0);
}

void tap_fail(const char *file, int line, const char *format, ...)
{
	va_list args;

	printf("# %s:%d: SEED=%lu: ", file, line, seed());
	va_start(args, format);
	vprintf(format, args);
	va_end(args);
	putchar('\n');
	longjmp(test_start, 1);
}

void tap_run(void (*test)(void), const char *name, ...)
{
	va_list args;

	if (!nr_tests++)
		puts("TAP version 13");
	random_state[0] = 1;
	random_state[1] = seed();
	random_state[2] = seed() >> 16;
	if (setjmp(test_start)) {
		nr_failed++;
		printf("not ");
	} else {
		test();
	}
	printf("ok %u ", nr_tests);
	va_start(args, name);
	vprintf(name, args);
	va_end(args);
	putchar('\n');
	fflush(stdout);
	while (nr_allocations)
		free(allocations[--nr_allocations]);
}

static void run_in_child(void)
{
	int status;
	pid_t child;

	fflush(stdout);
	child = fork();
	if (!child) {
		if (setjmp(test_start))
			exit(1);
		apart();
		exit(0);
	}
	CHECK(child > 0 && waitpid(child, &status, 0) == child);
	CHECK_EQ(status, 0);
}

void tap_run_apart(void (*test)(void), const char *name)
{
	apart = test;
	tap_run(run_in_child, "%s", name);
}

int tap_end(void)
{
	printf("1..%u\n", nr_tests);
	return !!nr_failed;
}

void *tap_alloc(size_t count, size_t each)
{
	allocations = reallocarray(allocations, nr_allocations + 1, sizeof(*allocations));
	CHECK(allocations);
	allocations[nr_allocations] = calloc(count, each);
	CHECK(allocations[nr_allocations]);
	return allocations[nr_allocations++];
}

u32 tap_random(u32 range)
{
	return reciprocal_scale(jrand48(random_state), range);
}

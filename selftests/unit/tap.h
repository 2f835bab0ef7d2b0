/* SPDX-License-Identifier: GPL-2.0 */
/* TAP output for a test program on the host. A failed check ends its test, not the program. */
#ifndef UNIT_TAP_H
#define UNIT_TAP_H

#include <mmclock/port.h>

#define CHECK(condition)                                                \
	do {                                                            \
		if (!(condition))                                       \
			tap_fail(__FILE__, __LINE__, "%s", #condition); \
	} while (0)

#define CHECK_OP(a, op, b)                                                                  \
	do {                                                                                \
		s64 check_a = (a), check_b = (b);                                           \
		if (!(check_a op check_b))                                                  \
			tap_fail(__FILE__, __LINE__, "%s: %lld %s %lld", #a " " #op " " #b, \
				 check_a, #op, check_b);                                    \
	} while (0)

#define CHECK_EQ(a, b) CHECK_OP(a, ==, b)

__attribute__((noreturn, format(printf, 3, 4))) void tap_fail(const char *file, int line,
							      const char *format, ...);
__attribute__((format(printf, 2, 3))) void tap_run(void (*test)(void), const char *name, ...);
/* The same in a child process, for a test that may abort, or leave state behind. */
void tap_run_apart(void (*test)(void), const char *name);
/* Prints the plan, and returns the program's exit status. */
int tap_end(void);

/* Zeroed memory that lasts until the test ends. */
void *tap_alloc(size_t count, size_t each);
/* Each test draws the same numbers, from SEED in the environment or else from 1. */
u32 tap_random(u32 range);

#endif

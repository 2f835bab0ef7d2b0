/* SPDX-License-Identifier: GPL-2.0 */
/* Small things: failing, time, text files and the kernel's log. */
#ifndef MMCTEST_UTIL_H
#define MMCTEST_UTIL_H

#include <errno.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define __printf(a, b) __attribute__((format(printf, a, b)))
#ifndef ARRAY_SIZE
#define ARRAY_SIZE(a) (sizeof(a) / sizeof((a)[0]))
#endif

#define SECTOR 512L
#define KB 1024L
#define BLOCK (4 * KB)
#define MB (KB * KB)

/* Every device that the tests make has a name that starts with this. */
#define PREFIX "mmctest"

__printf(1, 2) void note(const char *format, ...);
/* Fails the running test from any thread. */
__printf(1, 2) _Noreturn void fatal(const char *format, ...);

/* For steps that only set the stage.  @call returns a negative errno when it fails. */
#define MUST(call) must(call, #call, __FILE__, __LINE__)
long must(long result, const char *call, const char *file, int line);

/* The string lasts until this thread has made 16 more. */
__printf(1, 2) const char *str(const char *format, ...);
/* Zeroed and aligned for direct I/O. */
void *alloc(size_t bytes);
/* A number below @limit, from the generator whose state is @state. */
long pick(uint64_t *state, long limit);

long now_ms(void);
void sleep_ms(long ms);
/* A time of now_ms(), which may be past. */
void sleep_until(long ms);
/* Gives something that must not happen the time to happen. */
void linger(void);

/* Whether @condition comes true.  The limit is only there to end a test that has failed. */
#define EVENTUALLY(condition)                                      \
	({                                                         \
		long _limit = now_ms() + 30000;                    \
		bool _met;                                         \
		while (!(_met = (condition)) && now_ms() < _limit) \
			sleep_ms(10);                              \
		_met;                                              \
	})

bool exists(const char *path);
/* A short file without its last newline, as a string from str(). */
const char *read_text(const char *path);
long read_number(const char *path);
int write_text(const char *path, const char *text);
/* Runs a shell command; 0 or -ECHILD. */
int shell(const char *command);
/* Whether the module is there now. */
bool modprobe(const char *module, const char *parameters);

/* Skips what the kernel has logged so far. */
void klog_mark(void);
/* The rest of the first line since the mark that has @text in it, or NULL. */
const char *klog_find(const char *text);

#endif

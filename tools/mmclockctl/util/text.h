/* SPDX-License-Identifier: GPL-2.0 */
/* Messages, and numbers and names as people read them. */
#ifndef MMCLOCKCTL_TEXT_H
#define MMCLOCKCTL_TEXT_H

#include <stdlib.h>

#include <mmclock/port.h>

#define EXIT_USAGE 2

#define SECTOR_BYTES 512
#define BLOCK_BYTES 4096
#define BLOCK_SECTORS 8

/* Functions that return int give an exit status, and have told the cause of a failure. */
#define fail(...) (tell(__VA_ARGS__), EXIT_FAILURE)
#define misuse(...) (tell(__VA_ARGS__), EXIT_USAGE)

/* One line on standard error. */
void tell(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* From now on, tell() writes to the kernel's log too: nobody reads what udev's programs print. */
void tell_the_kernel_too(void);

/* Exits if @allocated is NULL. */
void *must(void *allocated);

/* Returned by value, so that it can be used in an argument list: pretty_size(n).text. */
struct pretty {
	char text[24];
};

struct pretty pretty_size(u64 bytes);
/* A dash if @whole is 0. */
struct pretty pretty_percent(u64 part, u64 whole);

/* What follows @prefix in @text; NULL if it does not start with that. */
const char *after(const char *text, const char *prefix);
bool is_utf8(const char *text);

enum quoting {
	QUOTE_JSON,
	QUOTE_PROMETHEUS
};

/* Prints @text in double quotes. Bytes that are not UTF-8 become U+FFFD. */
void print_quoted(const char *text, enum quoting quoting);

#endif

// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <stdarg.h>
#include <stdlib.h>
#include <syslog.h>
#include <unistd.h>
#include <wchar.h>

#include "text.h"

static int kernel_log = -1;

void tell_the_kernel_too(void)
{
	kernel_log = open("/dev/kmsg", O_WRONLY | O_CLOEXEC);
}

void tell(const char *format, ...)
{
	va_list args;
	char record[1024], *text;

	va_start(args, format);
	if (vasprintf(&text, format, args) < 0)
		text = NULL;
	va_end(args);
	fprintf(stderr, "mmclockctl: %s\n", text ?: format);
	/* One write() is one record, and stdio cannot use a file that refuses to seek. */
	snprintf(record, sizeof(record), "<%d>mmclockctl: %.900s\n", LOG_DAEMON | LOG_ERR,
		 text ?: format);
	if (kernel_log >= 0 && write(kernel_log, record, strlen(record)) < 0)
		kernel_log = -1;
	free(text);
}

void *must(void *allocated)
{
	if (!allocated)
		exit(fail("out of memory"));
	return allocated;
}

struct pretty pretty_size(u64 bytes)
{
	const char *unit = "KMGTPE";
	double value = bytes / 1024.0;
	struct pretty size;

	for (; value >= 1024; unit++)
		value /= 1024;
	if (bytes < 1024)
		snprintf(size.text, sizeof(size.text), "%llu B", bytes);
	else
		snprintf(size.text, sizeof(size.text), "%.1f %ciB", value, *unit);
	return size;
}

struct pretty pretty_percent(u64 part, u64 whole)
{
	struct pretty percent = { "-" };

	if (whole)
		snprintf(percent.text, sizeof(percent.text), "%.1f%%", 100.0 * part / whole);
	return percent;
}

/* The length of the character at @text, or 0 if there is none. main() has chosen UTF-8. */
static size_t character_length(const char *text)
{
	mbstate_t state = {};
	wchar_t c;
	size_t len = mbrtowc(&c, text, strlen(text), &state);

	return len <= 4 && c <= 0x10ffff ? len : 0;
}

const char *after(const char *text, const char *prefix)
{
	return strncmp(text, prefix, strlen(prefix)) ? NULL : text + strlen(prefix);
}

bool is_utf8(const char *text)
{
	size_t len = 1;

	for (; *text && len; text += len)
		len = character_length(text);
	return len;
}

void print_quoted(const char *text, enum quoting quoting)
{
	size_t len;

	putchar('"');
	for (; *text; text += len ?: 1) {
		len = character_length(text);
		if (!len)
			fputs("\xef\xbf\xbd", stdout);
		else if (*text == '"' || *text == '\\')
			printf("\\%c", *text);
		else if (*text == '\n')
			fputs("\\n", stdout);
		else if ((u8)*text < ' ' && quoting == QUOTE_JSON)
			printf("\\u%04x", *text);
		else
			fwrite(text, 1, len, stdout);
	}
	putchar('"');
}

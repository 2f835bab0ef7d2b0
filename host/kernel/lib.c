// SPDX-License-Identifier: GPL-2.0
/* Strings and sorting. */
#include <ctype.h>

#include "internal.h"

int scnprintf(char *text, size_t size, const char *format, ...)
{
	va_list args;
	size_t length;

	va_start(args, format);
	length = vsnprintf(text, size, format, args);
	va_end(args);
	return size ? min(length, size - 1) : 0;
}

ssize_t strscpy(char *to, const char *from, size_t size)
{
	size_t length = snprintf(to, size, "%s", from);

	return length < size ? (ssize_t)length : -E2BIG;
}

char *strim(char *text)
{
	size_t length = strlen(text);

	while (length && isspace((unsigned char)text[length - 1]))
		text[--length] = '\0';
	while (isspace((unsigned char)*text))
		text++;
	return text;
}

void sort(void *base, size_t count, size_t size, int (*compare)(const void *, const void *),
	  void *unused_swap)
{
	qsort(base, count, size, compare);
}

void sort_r(void *base, size_t count, size_t size,
	    int (*compare)(const void *, const void *, const void *), void *unused_swap,
	    const void *data)
{
	qsort_r(base, count, size, (int (*)(const void *, const void *, void *))compare,
		(void *)data);
}

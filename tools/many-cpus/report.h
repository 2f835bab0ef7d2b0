/* SPDX-License-Identifier: GPL-2.0 */
/* The output. */
#ifndef MANY_CPUS_REPORT_H
#define MANY_CPUS_REPORT_H

#include "measure.h"

enum format {
	FORMAT_TABLE,
	FORMAT_CSV,
	FORMAT_LINES, /* the table, and under each row its hottest lines and longest waits */
};

void report_header(enum format format);
/* Straight after the measurement, whose lines it looks at. */
void report_row(enum format format, const struct load *load, unsigned int callers,
		const struct result *result);

#endif

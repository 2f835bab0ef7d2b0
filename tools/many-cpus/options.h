/* SPDX-License-Identifier: GPL-2.0 */
/* The command line. */
#ifndef MANY_CPUS_OPTIONS_H
#define MANY_CPUS_OPTIONS_H

#include "report.h"

#define MAX_COUNTS 16
#define MAX_MESSAGES 8

struct options {
	unsigned int cpus[MAX_COUNTS], nr_counts;
	u64 loads; /* a bit for each entry of loads[] */
	const char *messages[MAX_MESSAGES];
	unsigned int nr_messages;
	enum format format;
	bool bare;
};

/* Also sets the prices. It exits after --help, and with 2 on wrong usage. */
void options_parse(struct options *options, int argc, char **argv);

#endif

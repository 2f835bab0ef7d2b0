/* SPDX-License-Identifier: GPL-2.0 */
/* The table line: <device> <offset> <cache size> [<#words> [<knob> <value>]...] */
#ifndef MMCLOCK_TABLE_LINE_H
#define MMCLOCK_TABLE_LINE_H

#include "knobs.h"

struct mmck_table_line {
	const char *device;
	u64 offset;
	struct mmck_config config;
};

/* Returns 0, or -EINVAL with the cause in @reason. */
int mmck_table_parse(unsigned int argc, char **argv, struct mmck_table_line *line,
		     char reason[MMCK_REASON_LEN]);
/* Leaves out the knobs that have their defaults. What does not fit in @size is cut off. */
void mmck_table_format(const struct mmck_table_line *line, char *text, size_t size);

/* Sets the knob called @name, for the table and for a message. */
int mmck_config_set(struct mmck_config *config, const char *name, const char *value,
		    char reason[MMCK_REASON_LEN]);

#endif

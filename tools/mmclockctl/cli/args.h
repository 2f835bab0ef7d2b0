/* SPDX-License-Identifier: GPL-2.0 */
/* The words that follow a command. */
#ifndef MMCLOCKCTL_ARGS_H
#define MMCLOCKCTL_ARGS_H

#include "config/knobs.h"

#define MAX_WORDS 3
#define ADVISE_SECONDS 60
#define MAX_ADVISE_SECONDS (7 * 86400)

enum option {
	OPT_KNOBS = 1 << 0, /* --size, which is then required, and --KNOB */
	OPT_FORCE = 1 << 1,
	OPT_JSON = 1 << 2,
	OPT_PROMETHEUS = 1 << 3,
	OPT_COMMAND = 1 << 4, /* --timeout, and a command after "--", which is required */
	OPT_SERVICE = 1 << 5,
	OPT_SIZE_LAST = 1 << 6, /* the last word may be a size, whose unit may stand apart */
	OPT_NO_PARTITIONS = 1 << 7,
	OPT_INITRAMFS = 1 << 8,
	OPT_SECONDS = 1 << 9,
};

struct syntax {
	const char *command, *synopsis;
	unsigned int min_words, max_words;
	unsigned int options;
};

/* Two programs parse this command. */
#define ADVISE_SYNTAX                                                                 \
	{                                                                             \
		"advise", "NAME [--seconds N] [--json]", 1, 1, OPT_SECONDS | OPT_JSON \
	}

struct args {
	const char *words[MAX_WORDS]; /* NULL where left out */
	unsigned int options;
	struct mmck_config config;
	char **command;
	const char *timeout;
	double seconds;
	char joined[MMCK_VALUE_LEN]; /* for "4 G" */
};

/* @argv ends with NULL. */
int args_parse(const struct syntax *syntax, char **argv, struct args *args);

#endif

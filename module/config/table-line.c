// SPDX-License-Identifier: GPL-2.0
#include "table-line.h"

#define FIXED_ARGS 3

static int refuse(char *reason, const char *what, const char *word, const char *why)
{
	snprintf(reason, MMCK_REASON_LEN, "%s \"%.32s\"%s", what, word, why);
	return -EINVAL;
}

int mmck_config_set(struct mmck_config *config, const char *name, const char *value,
		    char reason[MMCK_REASON_LEN])
{
	const struct mmck_knob *knob = mmck_knob_find(name);

	if (!knob)
		return refuse(reason, "Unknown knob", name, "");
	if (!value)
		return refuse(reason, "Knob", name, " has no value");
	return mmck_knob_parse(knob, value, config, reason);
}

static int parse_words(unsigned int argc, char **argv, struct mmck_config *config, char *reason)
{
	u64 words;
	int r = 0;

	if (!mmck_parse_u64(argv[0], &words) || words != argc - 1)
		return refuse(reason, "Invalid word count (#words)", argv[0],
			      ": give the number of words that follow it");
	for (unsigned int i = 1; i < argc && !r; i += 2)
		r = mmck_config_set(config, argv[i], i + 1 < argc ? argv[i + 1] : NULL, reason);
	return r;
}

int mmck_table_parse(unsigned int argc, char **argv, struct mmck_table_line *line,
		     char reason[MMCK_REASON_LEN])
{
	int r;

	if (argc < FIXED_ARGS) {
		snprintf(reason, MMCK_REASON_LEN,
			 "Too few arguments: give <device> <offset> <cache size>");
		return -EINVAL;
	}

	line->device = argv[0];
	if (!mmck_parse_u64(argv[1], &line->offset))
		return refuse(reason, "Invalid offset", argv[1], ": give a number of sectors");

	mmck_config_defaults(&line->config);
	r = mmck_config_set(&line->config, "cache_size", argv[2], reason);
	if (r || argc == FIXED_ARGS)
		return r;
	r = parse_words(argc - FIXED_ARGS, argv + FIXED_ARGS, &line->config, reason);
	return r ?: mmck_config_check(&line->config, reason);
}

static bool in_words(const struct mmck_knob *knob, const struct mmck_config *config)
{
	return knob->kind != MMCK_KNOB_SIZE && !mmck_knob_is_default(knob, config);
}

void mmck_table_format(const struct mmck_table_line *line, char *text, size_t size)
{
	unsigned int i, words = 0;
	char value[MMCK_VALUE_LEN];
	size_t len;

	for (i = 0; i < mmck_nr_knobs; i++)
		words += in_words(&mmck_knobs[i], &line->config) ? 2 : 0;

	len = snprintf(text, size, "%s %llu %llu %u", line->device, line->offset,
		       line->config.cache_size, words);
	for (i = 0; i < mmck_nr_knobs && len < size; i++) {
		if (!in_words(&mmck_knobs[i], &line->config))
			continue;
		mmck_knob_format(&mmck_knobs[i], &line->config, value);
		len += snprintf(text + len, size - len, " %s %s", mmck_knobs[i].name, value);
	}
}

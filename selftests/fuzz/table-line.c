// SPDX-License-Identifier: GPL-2.0
/* A libFuzzer target. The input's words are a table line, and each pair of them a message. */
#undef NDEBUG
#include <assert.h>
#include <stdlib.h>

#include "fuzzer.h"
#include "config/table-line.h"

#define MAX_WORDS 128
#define LINE_LEN 8192
#define SPACES "\n\t "

/* Each word has its own allocation, so that reading past its end is seen. */
static unsigned int split(const char *text, size_t size, char **argv)
{
	char *copy = strndup(text, size), *word = strtok(copy, SPACES);
	unsigned int argc = 0;

	for (; word && argc < MAX_WORDS; word = strtok(NULL, SPACES))
		argv[argc++] = strdup(word);
	free(copy);
	return argc;
}

static void free_words(unsigned int argc, char **argv)
{
	while (argc)
		free(argv[--argc]);
}

static void check_refusal(int r, const char *reason)
{
	assert(r == -EINVAL);
	/* Neither missing nor cut off. */
	assert(*reason && strnlen(reason, MMCK_REASON_LEN) < MMCK_REASON_LEN - 1);
}

static void check_round_trip(const struct mmck_table_line *line)
{
	char text[LINE_LEN], reason[MMCK_REASON_LEN], *argv[MAX_WORDS];
	struct mmck_table_line back = {};
	unsigned int argc;
	int r;

	mmck_table_format(line, text, sizeof(text));
	argc = split(text, sizeof(text), argv);
	r = mmck_table_parse(argc, argv, &back, reason);
	assert(!r && !strcmp(back.device, line->device) && back.offset == line->offset);
	assert(!memcmp(&back.config, &line->config, sizeof(back.config)));
	free_words(argc, argv);
}

static void try_table(unsigned int argc, char **argv)
{
	char reason[MMCK_REASON_LEN] = "";
	struct mmck_table_line line = {};
	int r = mmck_table_parse(argc, argv, &line, reason);

	if (r)
		check_refusal(r, reason);
	else
		check_round_trip(&line);
}

static void check_number(const struct mmck_knob *knob, const char *given, const char *reads)
{
	u64 number = strtoull(given, NULL, 10);

	assert(!given[strspn(given, "0123456789")]);
	assert(number >= knob->min && number <= knob->max && number == strtoull(reads, NULL, 10));
}

static void try_message(struct mmck_config *config, const char *name, const char *value)
{
	char reason[MMCK_REASON_LEN] = "", reads[MMCK_VALUE_LEN];
	const struct mmck_knob *knob = mmck_knob_find(name);
	struct mmck_config expected;
	int r;

	memcpy(&expected, config, sizeof(expected));
	r = mmck_config_set(config, name, value, reason);
	if (r) {
		check_refusal(r, reason);
	} else {
		/* What the knob now reads means the same as what it was given. */
		mmck_knob_format(knob, config, reads);
		if (knob->kind == MMCK_KNOB_NUMBER)
			check_number(knob, value, reads);
		r = mmck_knob_parse(knob, reads, config, reason);
		assert(!r);
		r = mmck_knob_parse(knob, value, &expected, reason);
		assert(!r);
	}
	assert(!memcmp(&expected, config, sizeof(expected)));
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct mmck_table_line live = { .device = "8:0" };
	unsigned int i, argc;
	char *argv[MAX_WORDS];

	if (size > LINE_LEN / 2)
		return 0;
	argc = split((const char *)data, size, argv);
	try_table(argc, argv);

	mmck_config_defaults(&live.config);
	live.config.cache_size = 2048;
	for (i = 0; i < argc; i++)
		try_message(&live.config, argv[i], i + 1 < argc ? argv[i + 1] : NULL);
	check_round_trip(&live);
	free_words(argc, argv);
	return 0;
}

// SPDX-License-Identifier: GPL-2.0
/* The knobs' ranges, and the table line. */
#include "../unit/tap.h"
#include "config/table-line.h"

#define LINE_LEN 1024

static char reason[MMCK_REASON_LEN];
static const struct mmck_knob *knob;

static void accepts(const char *text, const char *reads)
{
	struct mmck_config config = {}, live = {};
	char value[MMCK_VALUE_LEN];

	CHECK_EQ(mmck_config_set(&config, knob->name, text, reason), 0);
	mmck_config_publish(&live, &config);
	mmck_knob_format(knob, &live, value);
	CHECK(!strcmp(value, reads));
}

static void refuses(const char *text)
{
	struct mmck_config config, before;

	memset(&config, 0x5a, sizeof(config));
	memcpy(&before, &config, sizeof(config));
	CHECK_EQ(mmck_config_set(&config, knob->name, text, reason), -EINVAL);
	CHECK(!memcmp(&config, &before, sizeof(config)));
	CHECK(strstr(reason, knob->name));
	CHECK_OP(strlen(reason), <, MMCK_REASON_LEN - 1);
}

static void check_number(s64 number)
{
	char text[MMCK_VALUE_LEN];

	snprintf(text, sizeof(text), "%lld", number);
	if (number >= knob->min && number <= knob->max)
		accepts(text, text);
	else
		refuses(text);
}

static void number_range(void)
{
	check_number(knob->min - 1LL);
	check_number(knob->min);
	check_number(knob->max);
	check_number(knob->max + 1LL);
	check_number(BIT_ULL(32) + knob->min);
	if (knob->kind == MMCK_KNOB_NUMBER_OR_AUTO) {
		accepts("auto", "auto");
		check_number(MMCK_WRITE_WEIGHT_AUTO);
	} else {
		refuses("auto");
		CHECK(knob->initial >= knob->min && knob->initial <= knob->max);
	}
}

static void size_range(void)
{
	accepts("2048", "2048");
	accepts("1024k", "2048");
	accepts("1M", "2048");
	accepts("3g", "6291456");
	accepts("8T", "17179869184");
	refuses("2047");
	refuses("1023K");
	refuses("17179869185");
	refuses("8193G");
	refuses("8589934593T"); /* 1T, after an overflow */
	refuses("1MB");
	refuses("1.5G");
	refuses("M");
}

static void range(void)
{
	static const char *const modes[] = { "writeback", "writethrough", "writearound",
					     "passthrough" };
	static const char *const never[] = {
		NULL,
		"",
		" 1",
		"1 ",
		"+1",
		"-0",
		"0x1",
		"1x",
		"18446744073709551617",
		"a very long word, which must not crowd the advice out of the reason for refusing it",
	};
	u32 i;

	CHECK(mmck_knob_find(knob->name) == knob);
	for (i = 0; i < ARRAY_SIZE(never); i++)
		refuses(never[i]);
	switch (knob->kind) {
	case MMCK_KNOB_MODE:
		for (i = 0; i < ARRAY_SIZE(modes); i++)
			accepts(modes[i], modes[i]);
		refuses("write");
		break;
	case MMCK_KNOB_COMPRESS:
		accepts("auto", "auto");
		accepts("on", "on");
		accepts("off", "off");
		refuses("1");
		break;
	case MMCK_KNOB_POLICY:
		for (i = 0; mmck_policies[i]; i++)
			accepts(mmck_policies[i]->name, mmck_policies[i]->name);
		refuses("0");
		break;
	case MMCK_KNOB_SIZE:
	case MMCK_KNOB_MIN_SIZE:
		size_range();
		break;
	default:
		number_range();
	}
}

static void fields(void)
{
	u8 uses[sizeof(struct mmck_config)] = {};
	size_t i, end = offsetof(struct mmck_config, params) + sizeof(struct mmck_policy_params);

	for (knob = mmck_knobs; knob < mmck_knobs + mmck_nr_knobs; knob++)
		for (i = 0; i < (mmck_knob_is_size(knob) ? sizeof(u64) : sizeof(u32)); i++)
			uses[knob->offset + i]++;
	for (i = 0; i < end; i++)
		CHECK_EQ(uses[i], 1);
}

static int parse(const char *text, struct mmck_table_line *line)
{
	char *copy = strcpy(tap_alloc(strlen(text) + 1, 1), text), *argv[LINE_LEN / 2];
	unsigned int argc = 0;

	while ((argv[argc] = strtok(argc ? NULL : copy, " ")))
		argc++;
	return mmck_table_parse(argc, argv, line, reason);
}

static void good_lines(void)
{
	static const char *const lines[][2] = {
		{ "/dev/x 0 1M", "/dev/x 0 2048 0" },
		{ "8:0 4294967296 4096 0", "8:0 4294967296 4096 0" },
		{ "d 0 1M 2 mode writeback", "d 0 2048 0" },
		{ "d 0 1M 2 cache_size 2M", "d 0 4096 0" },
		{ "d 0 1M 4 mode passthrough mode writearound", "d 0 2048 2 mode writearound" },
		{ "d 0 1M 4 policy clockpro mode writethrough",
		  "d 0 2048 4 mode writethrough policy clockpro" },
	};
	struct mmck_table_line line;
	char text[LINE_LEN];
	u32 i;

	for (i = 0; i < ARRAY_SIZE(lines); i++) {
		CHECK_EQ(parse(lines[i][0], &line), 0);
		mmck_table_format(&line, text, sizeof(text));
		CHECK(!strcmp(text, lines[i][1]));
	}
}

static void bad_lines(void)
{
	static const char *const lines[][2] = {
		{ "", "Too few" },
		{ "d 0", "Too few" },
		{ "d -1 1M", "offset \"-1\"" },
		{ "d 18446744073709551616 1M", "offset" },
		{ "d 0 1K", "too small" },
		{ "d 0 9T", "too large" },
		{ "d 0 1M 1", "#words" },
		{ "d 0 1M 0 mode writeback", "#words" },
		{ "d 0 1M 4294967298 mode writeback", "#words" },
		{ "d 0 1M mode writeback", "#words" },
		{ "d 0 1M 1 mode", "\"mode\" has no value" },
		{ "d 0 1M 2 colour red", "Unknown knob \"colour\"" },
		{ "d 0 1M 4 mode x policy lruk", "mode \"x\"" },
	};
	struct mmck_table_line line;
	u32 i;

	for (i = 0; i < ARRAY_SIZE(lines); i++) {
		CHECK_EQ(parse(lines[i][0], &line), -EINVAL);
		CHECK(strstr(reason, lines[i][1]));
	}
}

static void randomize(struct mmck_config *config)
{
	u32 policies = 0;

	while (mmck_policies[policies])
		policies++;
	mmck_config_defaults(config);
	for (knob = mmck_knobs; knob < mmck_knobs + mmck_nr_knobs; knob++)
		if (knob->max && tap_random(2))
			*(u32 *)((char *)config + knob->offset) =
				knob->min + tap_random(knob->max - knob->min + 1);
	config->cache_size = 2048ULL + tap_random(U32_MAX);
	config->mode = tap_random(MMCK_PASSTHROUGH + 1);
	config->policy = tap_random(policies);
}

static void round_trips(void)
{
	struct mmck_table_line line = { .device = "259:0" }, back = {};
	char *cut, text[LINE_LEN];
	u32 i, size;

	for (i = 0; i < 500; i++) {
		line.offset = (u64)tap_random(U32_MAX) << tap_random(32);
		randomize(&line.config);
		mmck_table_format(&line, text, sizeof(text));
		CHECK_EQ(parse(text, &back), 0);
		CHECK(back.offset == line.offset && !strcmp(back.device, line.device));
		CHECK(!memcmp(&back.config, &line.config, sizeof(line.config)));

		size = 1 + tap_random(strlen(text));
		cut = tap_alloc(size, 1);
		mmck_table_format(&line, cut, size);
		CHECK(strlen(cut) == size - 1 && !strncmp(cut, text, size - 1));
	}
}

int main(void)
{
	for (knob = mmck_knobs; knob < mmck_knobs + mmck_nr_knobs; knob++)
		tap_run(range, "%s takes its range and nothing else", knob->name);
	tap_run(fields, "each field of the configuration has one knob");
	tap_run(good_lines, "good lines, and how they are printed");
	tap_run(bad_lines, "bad lines, and the reasons");
	tap_run(round_trips, "a printed line parses back, or is cut off cleanly");
	return tap_end();
}

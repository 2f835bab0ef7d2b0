// SPDX-License-Identifier: GPL-2.0
#include "knobs.h"

#define MIN_CACHE_SECTORS 2048ULL
/* 8 TiB: slot numbers have 32 bits. */
#define MAX_CACHE_SECTORS BIT_ULL(34)

#define AT(field) offsetof(struct mmck_config, field)
/* clang-format off */
#define KNOB(field, ...) { #field, AT(field), __VA_ARGS__ }
#define POLICY_KNOB(field, ...) { #field, AT(params.field), __VA_ARGS__ }
/* clang-format on */

const struct mmck_knob mmck_knobs[] = {
	/* name, kind, default, least, most */
	KNOB(mode, MMCK_KNOB_MODE, MMCK_WRITEBACK, 0, 0),
	KNOB(policy, MMCK_KNOB_POLICY, 0, 0, 0),
	KNOB(cache_size, MMCK_KNOB_SIZE, 0, 0, 0),
	KNOB(early_writeback, MMCK_KNOB_NUMBER, 1, 0, 1),
	KNOB(max_inflight, MMCK_KNOB_NUMBER, 64, 1, 4096),
	KNOB(max_dirty_percent, MMCK_KNOB_NUMBER, 90, 0, 100),
	KNOB(max_dirty_age_ms, MMCK_KNOB_NUMBER, 30000, 0, INT_MAX),
	KNOB(sequential_cutoff_kb, MMCK_KNOB_NUMBER, MMCK_DEFAULT_CUTOFF_KB, 0, INT_MAX),
	KNOB(ignore_flush, MMCK_KNOB_NUMBER, 0, 0, 1),
	POLICY_KNOB(alpha_permille, MMCK_KNOB_NUMBER, 900, 0, 1000),
	POLICY_KNOB(beta_permille, MMCK_KNOB_NUMBER, 1000, 0, 1000),
	POLICY_KNOB(base_rate_permille, MMCK_KNOB_NUMBER, 100, 0, 1000),
	POLICY_KNOB(write_weight, MMCK_KNOB_NUMBER_OR_AUTO, MMCK_WRITE_WEIGHT_AUTO, 0, 9),
	POLICY_KNOB(early_threshold_percent, MMCK_KNOB_NUMBER, 10, 0, 100),
	POLICY_KNOB(write_cost, MMCK_KNOB_NUMBER, 4, 1, 1000),
	POLICY_KNOB(fclock_lambda_percent, MMCK_KNOB_NUMBER, 50, 0, 100),
	POLICY_KNOB(apblru_cold_percent, MMCK_KNOB_NUMBER, 1, 0, 100),
	POLICY_KNOB(apblru_hot_percent, MMCK_KNOB_NUMBER, 80, 0, 100),
	POLICY_KNOB(lruk_k, MMCK_KNOB_NUMBER, 2, 1, MMCK_LRUK_MAX),
	POLICY_KNOB(lruk_correlated_percent, MMCK_KNOB_NUMBER, 5, 0, 100),
	KNOB(numa_node, MMCK_KNOB_NUMBER_OR_AUTO, MMCK_AUTO, 0, 1023),
	KNOB(read_ahead_kb, MMCK_KNOB_NUMBER, 256, 0, MMCK_MAX_READ_AHEAD_KB),
	KNOB(max_backlog_ms, MMCK_KNOB_NUMBER, 2000, 0, INT_MAX),
	KNOB(min_cache_size, MMCK_KNOB_MIN_SIZE, 0, 0, 0),
	KNOB(compress, MMCK_KNOB_COMPRESS, MMCK_COMPRESS_AUTO, 0, 0),
};

const unsigned int mmck_nr_knobs = ARRAY_SIZE(mmck_knobs);

static const char *const modes[] = {
	[MMCK_WRITEBACK] = "writeback",
	[MMCK_WRITETHROUGH] = "writethrough",
	[MMCK_WRITEAROUND] = "writearound",
	[MMCK_PASSTHROUGH] = "passthrough",
	NULL,
};

static const char *const compress_words[] = { "auto", "on", "off", NULL };

static u32 get_value(const struct mmck_knob *knob, const struct mmck_config *config)
{
	return *(const u32 *)((const char *)config + knob->offset);
}

static void set_value(const struct mmck_knob *knob, struct mmck_config *config, u32 value)
{
	WRITE_ONCE(*(u32 *)((char *)config + knob->offset), value);
}

void mmck_config_defaults(struct mmck_config *config)
{
	config->cache_size = 0;
	config->min_cache_size = 0;
	for (unsigned int i = 0; i < mmck_nr_knobs; i++)
		if (!mmck_knob_is_size(&mmck_knobs[i]))
			set_value(&mmck_knobs[i], config, mmck_knobs[i].initial);
}

void mmck_config_publish(struct mmck_config *live, const struct mmck_config *config)
{
	live->cache_size = config->cache_size;
	live->min_cache_size = config->min_cache_size;
	for (unsigned int i = 0; i < mmck_nr_knobs; i++)
		if (!mmck_knob_is_size(&mmck_knobs[i]))
			set_value(&mmck_knobs[i], live, get_value(&mmck_knobs[i], config));
}

int mmck_config_check(const struct mmck_config *config, char reason[MMCK_REASON_LEN])
{
	if (config->min_cache_size <= config->cache_size)
		return 0;
	snprintf(reason, MMCK_REASON_LEN,
		 "Invalid min_cache_size: %llu KiB is more than the cache_size of %llu KiB",
		 config->min_cache_size / 2, config->cache_size / 2);
	return -EINVAL;
}

const struct mmck_knob *mmck_knob_find(const char *name)
{
	for (unsigned int i = 0; i < mmck_nr_knobs; i++)
		if (!strcmp(name, mmck_knobs[i].name))
			return &mmck_knobs[i];
	return NULL;
}

/* Returns what follows the digits, or NULL if there are none. Too many give U64_MAX. */
static const char *parse_digits(const char *text, u64 *value)
{
	const char *p;

	*value = 0;
	for (p = text; *p >= '0' && *p <= '9'; p++)
		*value = *value >= U64_MAX / 10 ? U64_MAX : *value * 10 + (*p - '0');
	return p == text ? NULL : p;
}

bool mmck_parse_u64(const char *text, u64 *value)
{
	const char *rest = parse_digits(text, value);

	return rest && !*rest && *value != U64_MAX;
}

static int parse_size(const struct mmck_knob *knob, const char *text, u64 *sectors, char *reason)
{
	static const char suffixes[] = "KkMmGgTt";
	const char *rest, *suffix, *fault = NULL;
	unsigned int shift = 0;
	u64 n;

	rest = parse_digits(text, &n);
	suffix = rest && *rest ? strchr(suffixes, *rest) : NULL;
	if (suffix) {
		shift = 1 + (suffix - suffixes) / 2 * 10;
		rest++;
	}

	if (!rest || *rest)
		fault = "give sectors, or a whole number with K, M, G or T";
	else if (n > MAX_CACHE_SECTORS >> shift)
		fault = "too large, the most is 8T";
	else if (n << shift < MIN_CACHE_SECTORS)
		fault = "too small, the least is 1M";
	if (fault) {
		snprintf(reason, MMCK_REASON_LEN, "Invalid cache size (%s) \"%.24s\": %s",
			 knob->name, text, fault);
		return -EINVAL;
	}
	*sectors = n << shift;
	return 0;
}

/* The word for value @i of a knob that has words; NULL just past the last. */
static const char *choice(const struct mmck_knob *knob, u32 i)
{
	if (knob->kind == MMCK_KNOB_MODE)
		return modes[i];
	if (knob->kind == MMCK_KNOB_COMPRESS)
		return compress_words[i];
	return knob->kind == MMCK_KNOB_POLICY && mmck_policies[i] ? mmck_policies[i]->name : NULL;
}

static int parse_choice(const struct mmck_knob *knob, const char *text, u32 *value, char *reason)
{
	int len;

	for (u32 i = 0; choice(knob, i); i++) {
		if (!strcmp(text, choice(knob, i))) {
			*value = i;
			return 0;
		}
	}

	len = snprintf(reason, MMCK_REASON_LEN, "Invalid %s \"%.24s\": give one of", knob->name,
		       text);
	for (u32 i = 0; choice(knob, i) && len < MMCK_REASON_LEN; i++)
		len += snprintf(reason + len, MMCK_REASON_LEN - len, " %s", choice(knob, i));
	return -EINVAL;
}

static int parse_number(const struct mmck_knob *knob, const char *text, u32 *value, char *reason)
{
	bool has_auto = knob->kind == MMCK_KNOB_NUMBER_OR_AUTO;
	u64 n;

	if (has_auto && !strcmp(text, "auto")) {
		*value = MMCK_AUTO;
		return 0;
	}
	if (!mmck_parse_u64(text, &n) || n < knob->min || n > knob->max) {
		snprintf(reason, MMCK_REASON_LEN, "Invalid %s \"%.24s\": give %s%u to %u",
			 knob->name, text, has_auto ? "auto, or " : "", knob->min, knob->max);
		return -EINVAL;
	}
	*value = n;
	return 0;
}

int mmck_knob_parse(const struct mmck_knob *knob, const char *text, struct mmck_config *config,
		    char reason[MMCK_REASON_LEN])
{
	u32 value;
	int r;

	if (knob->kind == MMCK_KNOB_SIZE)
		return parse_size(knob, text, &config->cache_size, reason);
	if (knob->kind == MMCK_KNOB_MIN_SIZE)
		return parse_size(knob, text, &config->min_cache_size, reason);

	if (choice(knob, 0))
		r = parse_choice(knob, text, &value, reason);
	else
		r = parse_number(knob, text, &value, reason);
	if (!r)
		set_value(knob, config, value);
	return r;
}

void mmck_knob_format(const struct mmck_knob *knob, const struct mmck_config *config,
		      char text[MMCK_VALUE_LEN])
{
	if (knob->kind == MMCK_KNOB_SIZE)
		snprintf(text, MMCK_VALUE_LEN, "%llu", config->cache_size);
	else if (knob->kind == MMCK_KNOB_MIN_SIZE)
		snprintf(text, MMCK_VALUE_LEN, "%llu", mmck_config_min_size(config));
	else if (choice(knob, 0))
		snprintf(text, MMCK_VALUE_LEN, "%s", choice(knob, get_value(knob, config)));
	else if (get_value(knob, config) == MMCK_AUTO)
		snprintf(text, MMCK_VALUE_LEN, "auto");
	else
		snprintf(text, MMCK_VALUE_LEN, "%u", get_value(knob, config));
}

bool mmck_knob_is_default(const struct mmck_knob *knob, const struct mmck_config *config)
{
	if (knob->kind == MMCK_KNOB_MIN_SIZE)
		return !config->min_cache_size;
	return knob->kind != MMCK_KNOB_SIZE && get_value(knob, config) == knob->initial;
}

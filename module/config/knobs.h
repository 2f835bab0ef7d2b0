/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The knobs: their names, ranges and defaults, as text and as values. The
 * table line, messages, sysfs and the tools all go through here.
 */
#ifndef MMCLOCK_KNOBS_H
#define MMCLOCK_KNOBS_H

#include <mmclock/policy.h>

/* Room for any value as text, and for the reason that one was refused. */
#define MMCK_VALUE_LEN 32
#define MMCK_REASON_LEN 160

#define MMCK_MAX_READ_AHEAD_KB 16384
#define MMCK_DEFAULT_CUTOFF_KB 4096

/* The value "auto", of any knob that has it. */
#define MMCK_AUTO MMCK_WRITE_WEIGHT_AUTO

enum mmck_mode {
	MMCK_WRITEBACK,
	MMCK_WRITETHROUGH,
	MMCK_WRITEAROUND,
	MMCK_PASSTHROUGH,
};

enum mmck_compress {
	MMCK_COMPRESS_AUTO,
	MMCK_COMPRESS_ON,
	MMCK_COMPRESS_OFF,
};

struct mmck_config {
	u64 cache_size; /* sectors */
	u64 min_cache_size; /* likewise; 0 follows cache_size */
	u32 mode;
	u32 policy; /* index into mmck_policies */
	u32 early_writeback;
	u32 max_inflight;
	u32 max_dirty_percent;
	u32 max_dirty_age_ms;
	u32 sequential_cutoff_kb;
	u32 ignore_flush;
	u32 numa_node;
	u32 read_ahead_kb;
	u32 max_backlog_ms;
	u32 compress;
	struct mmck_policy_params params;
};

/* Those that the status line has before its first counters, and before its second lot. */
#define MMCK_FIRST_KNOBS 20
#define MMCK_SECOND_KNOBS 24
#define MMCK_MAX_KNOBS (sizeof(struct mmck_config) / sizeof(u32))

enum mmck_knob_kind {
	MMCK_KNOB_NUMBER,
	MMCK_KNOB_NUMBER_OR_AUTO,
	MMCK_KNOB_MODE,
	MMCK_KNOB_POLICY,
	MMCK_KNOB_COMPRESS,
	MMCK_KNOB_SIZE, /* the only one without a default */
	MMCK_KNOB_MIN_SIZE,
};

struct mmck_knob {
	const char *name;
	size_t offset; /* in struct mmck_config */
	enum mmck_knob_kind kind;
	u32 initial, min, max;
};

extern const struct mmck_knob mmck_knobs[];
extern const unsigned int mmck_nr_knobs;

void mmck_config_defaults(struct mmck_config *config);
/* Stores each knob once, so that readers without a lock see no torn value. */
void mmck_config_publish(struct mmck_config *live, const struct mmck_config *config);

/* Do the knobs fit together? Returns 0, or -EINVAL with the cause in @reason. */
int mmck_config_check(const struct mmck_config *config, char reason[MMCK_REASON_LEN]);

static inline u64 mmck_config_min_size(const struct mmck_config *config)
{
	return config->min_cache_size ?: config->cache_size;
}

static inline bool mmck_knob_is_size(const struct mmck_knob *knob)
{
	return knob->kind == MMCK_KNOB_SIZE || knob->kind == MMCK_KNOB_MIN_SIZE;
}

const struct mmck_knob *mmck_knob_find(const char *name);
/* Returns 0, or -EINVAL with @config untouched and the cause in @reason. */
int mmck_knob_parse(const struct mmck_knob *knob, const char *text, struct mmck_config *config,
		    char reason[MMCK_REASON_LEN]);
void mmck_knob_format(const struct mmck_knob *knob, const struct mmck_config *config,
		      char text[MMCK_VALUE_LEN]);
bool mmck_knob_is_default(const struct mmck_knob *knob, const struct mmck_config *config);

/* Decimal digits and nothing else. */
bool mmck_parse_u64(const char *text, u64 *value);

#endif

// SPDX-License-Identifier: GPL-2.0
#include "knobs.h"

#include <mmclock/policy.h>

static void any_mode(char *value)
{
	const char *other = ONE_AMONG(char *, "writethrough", "writearound", "passthrough");

	strscpy(value, chance(600) ? "writeback" : other, WORD_BYTES);
}

static void any_policy(char *value)
{
	unsigned int count = 0;

	while (mmck_policies[count])
		count++;
	strscpy(value, mmck_policies[chance(300) ? 0 : host_random(count)]->name, WORD_BYTES);
}

static void any_size(char *value)
{
	u32 kib = plan.large ? ONE_OF(64, 64, 65, 80, 24, 136) * 1024 :
			       1024 + ONE_OF(0, 0, 4, 4 * host_random(256), 1024, 3072);

	snprintf(value, WORD_BYTES, "%uK", kib);
}

/* A live change is refused if this is over the size. In a table it is the least. */
static void any_floor(char *value)
{
	if (chance(700))
		strscpy(value, "1M", WORD_BYTES);
	else
		any_size(value);
}

static void any_ignore_flush(char *value)
{
	strscpy(value, plan.may_ignore_flush && chance(500) ? "1" : "0", WORD_BYTES);
}

/* To add a knob, add a line. */
static const struct knob {
	const char *name;
	unsigned int weight; /* among live changes; ten times that is its percentage in tables */
	const char *values; /* with a space after each; or else: */
	void (*choose)(char *value);
} knobs[] = {
	{ "mode", 6, .choose = any_mode },
	{ "policy", 8, .choose = any_policy },
	{ "cache_size", 6, .choose = any_size },
	{ "min_cache_size", 5, .choose = any_floor },
	{ "early_writeback", 3, "0 1 " },
	{ "max_inflight", 5, "1 2 4 64 4096 " },
	{ "max_dirty_percent", 5, "0 2 20 50 100 100 100 " },
	{ "max_dirty_age_ms", 6, "0 0 0 1 20 1000 " },
	{ "sequential_cutoff_kb", 6, "0 4 16 64 256 " },
	{ "ignore_flush", 4, .choose = any_ignore_flush },
	{ "numa_node", 1, "auto 0 1 " },
	{ "read_ahead_kb", 4, "0 4 32 16384 " },
	{ "max_backlog_ms", 3, "0 1 20 " },
	{ "compress", 6, "on auto on off on " },
	{ "alpha_permille", 1, "0 500 1000 " },
	{ "beta_permille", 1, "0 500 1000 " },
	{ "base_rate_permille", 1, "0 500 1000 " },
	{ "write_weight", 1, "auto 0 9 " },
	{ "early_threshold_percent", 1, "0 50 100 " },
	{ "write_cost", 1, "1 1000 " },
	{ "fclock_lambda_percent", 1, "0 100 " },
	{ "apblru_cold_percent", 1, "0 50 100 " },
	{ "apblru_hot_percent", 1, "0 50 100 " },
	{ "lruk_k", 1, "1 4 " },
	{ "lruk_correlated_percent", 1, "0 100 " },
};

static void choose(const struct knob *knob, char value[WORD_BYTES])
{
	unsigned int seen = 0;
	const char *word;

	if (knob->choose)
		knob->choose(value);
	for (word = knob->values; word && *word; word = strchr(word, ' ') + 1)
		if (!host_random(++seen))
			strscpy(value, word, strcspn(word, " ") + 1);
}

const char *knobs_pick(char value[WORD_BYTES])
{
	const struct knob *knob;

	do {
		knob = &knobs[host_random(ARRAY_SIZE(knobs))];
	} while (host_random(10) >= knob->weight);
	choose(knob, value);
	return knob->name;
}

void knobs_table_line(char *line, size_t size)
{
	char words[1024] = "", value[WORD_BYTES];
	unsigned int i, count = 0, used = 0;

	for (i = 0; i < ARRAY_SIZE(knobs); i++) {
		if (knobs[i].choose == any_size || host_random(10) >= knobs[i].weight ||
		    (plan.compresses && !strcmp(knobs[i].name, "compress")))
			continue;
		choose(&knobs[i], value);
		if (knobs[i].choose == any_floor)
			strscpy(value, "1M", WORD_BYTES);
		used += scnprintf(words + used, sizeof(words) - used, " %s %s", knobs[i].name,
				  value);
		count += 2;
	}
	any_size(value);
	if (plan.compresses) {
		strscpy(value, "1M", WORD_BYTES);
		used += scnprintf(words + used, sizeof(words) - used, " compress %s",
				  chance(800) ? "on" : "auto");
		count += 2;
	}
	scnprintf(line, size, "0 %u mmclock disk %u %s %u%s", plan.length, plan.offset, value,
		  count, words);
}

void knobs_check_all_known(struct gendisk *disk)
{
	struct attribute **file = disk_to_dev(disk)->kobj.child->ktype->default_groups[0]->attrs;
	unsigned int i;

	for (; *file; file++) {
		for (i = 0; i < ARRAY_SIZE(knobs) && strcmp(knobs[i].name, (*file)->name); i++)
			;
		if (i == ARRAY_SIZE(knobs) && ((*file)->mode & 0200))
			host_bug("%s has no values for the knob %s", __FILE__, (*file)->name);
	}
}

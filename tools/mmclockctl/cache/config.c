// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "config.h"
#include "util/text.h"
#include "util/units.h"

#define MIB (1ULL << 20)

/* A line of /proc/meminfo, in bytes; 0 if it cannot be read. */
static u64 memory_bytes(const char *field)
{
	FILE *file = fopen("/proc/meminfo", "re");
	size_t len = strlen(field);
	char line[128];
	u64 kib = 0;

	if (!file)
		return 0;
	while (!kib && fgets(line, sizeof(line), file))
		if (!strncmp(line, field, len))
			kib = strtoull(line + len, NULL, 10);
	fclose(file);
	return kib << 10;
}

u64 config_ram_bytes(void)
{
	/* Each line of an mmclocktab may ask. */
	static u64 bytes;

	if (!bytes)
		bytes = memory_bytes("MemTotal:");
	return bytes;
}

/* A share of RAM in whole MiB, as sectors. */
static u64 ram_share(unsigned int parts)
{
	return max(config_ram_bytes() / parts >> 20, 1ULL) * (MIB / SECTOR_BYTES);
}

/* Half leaves room for a second cache, and its metadata is half a percent of the RAM. */
static void set_auto(struct mmck_config *config)
{
	config->cache_size = ram_share(2);
	config->min_cache_size = config->min_cache_size ?: ram_share(64);
}

static int parse_size(const struct mmck_knob *knob, const char *text, struct mmck_config *config,
		      char *reason)
{
	char size[MMCK_VALUE_LEN], as_written[MMCK_REASON_LEN];
	const char *spelled = units_translate(knob, text, size), *fault;
	double percent;

	if (knob->kind == MMCK_KNOB_SIZE && !strcmp(text, "auto")) {
		set_auto(config);
		return 0;
	}
	if (*text && text[strlen(text) - 1] == '%') {
		if (!units_parse_percent(text, &percent) || percent < 1 || percent > 99) {
			snprintf(reason, MMCK_REASON_LEN,
				 "Invalid cache size \"%.24s\": a share of RAM is 1%% to 99%%",
				 text);
			return -EINVAL;
		}
		snprintf(size, sizeof(size), "%lluM",
			 (u64)(config_ram_bytes() * percent / 100) >> 20);
		spelled = size;
	}
	if (!mmck_knob_parse(knob, spelled, config, as_written))
		return 0;
	/* The module's parser takes less than we do, and has not seen the user's own spelling. */
	fault = strrchr(as_written, ':');
	if (!fault || strstr(fault, "whole number"))
		fault = ": give a size such as 512M or 1.5G, or a share of RAM such as 25%";
	snprintf(reason, MMCK_REASON_LEN, "Invalid cache size (%s) \"%.24s\"%.80s", knob->name,
		 text, fault);
	return -EINVAL;
}

static const struct mmck_knob *find_knob(const char *name)
{
	char spelled[64];

	snprintf(spelled, sizeof(spelled), "%s", strcmp(name, "size") ? name : "cache_size");
	for (char *p = spelled; *p; p++)
		if (*p == '-')
			*p = '_';
	return mmck_knob_find(spelled);
}

const struct mmck_knob *config_set(struct mmck_config *config, const char *name, const char *value,
				   char reason[MMCK_REASON_LEN])
{
	const struct mmck_knob *knob = find_knob(name);
	char spelled[MMCK_VALUE_LEN];

	if (!knob) {
		snprintf(reason, MMCK_REASON_LEN,
			 "unknown knob \"%.64s\"; \"mmclockctl --help\" lists the knobs", name);
		return NULL;
	}
	if (mmck_knob_is_size(knob))
		return parse_size(knob, value, config, reason) ? NULL : knob;
	return mmck_knob_parse(knob, units_translate(knob, value, spelled), config, reason) ? NULL :
											      knob;
}

bool config_is_changed(const struct mmck_config *config, const struct mmck_knob *knob)
{
	if (knob->kind == MMCK_KNOB_MIN_SIZE)
		return config_is_elastic(config);
	return knob->kind != MMCK_KNOB_SIZE && !mmck_knob_is_default(knob, config);
}

char *config_table_args(const struct mmck_config *config, const char *device)
{
	char value[MMCK_VALUE_LEN], *args;
	unsigned int words = 0;
	size_t len;
	FILE *out = must(open_memstream(&args, &len));

	for (unsigned int i = 0; i < mmck_nr_knobs; i++)
		words += 2 * config_is_changed(config, &mmck_knobs[i]);
	fprintf(out, "%s 0 %llu %u", device, config->cache_size, words);
	for (unsigned int i = 0; i < mmck_nr_knobs; i++) {
		if (config_is_changed(config, &mmck_knobs[i])) {
			mmck_knob_format(&mmck_knobs[i], config, value);
			fprintf(out, " %s %s", mmck_knobs[i].name, value);
		}
	}
	return must(fclose(out) ? NULL : args);
}

void config_tell_no_memory(const struct mmck_config *config)
{
	tell("not enough RAM for a cache of %s: %s is available; choose a smaller size",
	     pretty_size(mmck_config_min_size(config) * SECTOR_BYTES).text,
	     pretty_size(memory_bytes("MemAvailable:")).text);
}

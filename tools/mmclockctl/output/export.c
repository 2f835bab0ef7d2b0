// SPDX-License-Identifier: GPL-2.0
/* Both formats pass on whatever fields the module reports. */
#include <stdlib.h>

#include "cache/warnings.h"
#include "config/knobs.h"
#include "export.h"
#include "savings.h"
#include "system/blockdev.h"
#include "util/text.h"

/* The fields that only grow; all others are gauges. */
static const char *const counters[] = {
	"read_hits",
	"read_misses",
	"write_hits",
	"write_misses",
	"bypassed",
	"evictions",
	"writebacks",
	"read_errors",
	"early_writebacks",
	"eviction_waits",
	"flushes",
	"write_errors",
	"read_bypassed",
	"write_bypassed",
	"read_ahead_blocks",
	"read_ahead_hits",
	"flush_errors",
	"data_loss_events",
	"read_sectors",
	"write_sectors",
	"device_read_sectors",
	"device_write_sectors",
	"write_requests",
	"compressions",
	"decompressions",
	"decompress_errors",
};

static const struct figure {
	const char *name, *help;
	struct saving (*of)(const struct cache *cache);
} savings[] = {
	{ "reads_saved_percent", "The share of reads that the device was spared.",
	  savings_of_reads },
	{ "writes_saved_percent", "The share of writes that the device was spared.",
	  savings_of_writes },
};

static bool is_number(const char *text)
{
	u64 value;

	return mmck_parse_u64(text, &value);
}

static void print_item(unsigned int index, const char *text)
{
	fputs(index ? ", " : "", stdout);
	print_quoted(text, QUOTE_JSON);
}

static void print_warnings(const struct cache *cache)
{
	struct warnings warnings;

	warnings_find(cache, &warnings);
	fputs(",\n  \"flush_droppers\": [", stdout);
	for (unsigned int i = 0; i < warnings.nr_droppers; i++)
		print_item(i, blockdev_path(warnings.droppers[i].dev).text);
	fputs("],\n  \"warnings\": [", stdout);
	for (unsigned int i = 0; i < warnings.count; i++)
		print_item(i, warnings.sentences[i].text);
	putchar(']');
	warnings_free(&warnings);
}

void export_json(const struct cache *cache)
{
	fputs("{\n  \"name\": ", stdout);
	print_quoted(cache->volume.name, QUOTE_JSON);
	fputs(",\n  \"device\": ", stdout);
	print_quoted(blockdev_path(cache->below).text, QUOTE_JSON);
	printf(",\n  \"suspended\": %s", cache->volume.suspended ? "true" : "false");
	for (const struct field *f = cache->fields; f < cache->fields + cache->nr_fields; f++) {
		printf(",\n  \"%s\": ", f->name);
		if (is_number(f->value))
			fputs(f->value, stdout);
		else
			print_quoted(f->value, QUOTE_JSON);
	}
	fputs(",\n  \"hit_percent\": ", stdout);
	if (cache_accesses(cache))
		printf("%.1f", 100.0 * cache_hits(cache) / cache_accesses(cache));
	else
		fputs("null", stdout);
	for (const struct figure *f = savings; f < savings + ARRAY_SIZE(savings); f++) {
		printf(",\n  \"%s\": ", f->name);
		if (f->of(cache).asked)
			printf("%.1f", saving_percent(f->of(cache)));
		else
			fputs("null", stdout);
	}
	print_warnings(cache);
	fputs("\n}", stdout);
}

static bool is_counter(const char *name)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(counters); i++)
		if (!strcmp(name, counters[i]))
			return true;
	return false;
}

/* A knob that can be a word is always a label, so that no series comes and goes. */
static bool is_label(const struct field *field)
{
	const struct mmck_knob *knob = mmck_knob_find(field->name);

	return !is_number(field->value) || (knob && knob->kind == MMCK_KNOB_NUMBER_OR_AUTO);
}

static void print_label(char separator, const char *name, const char *value)
{
	printf("%c%s=", separator, name);
	print_quoted(value, QUOTE_PROMETHEUS);
}

static void print_info(const struct cache *cache)
{
	fputs("mmclock_info", stdout);
	print_label('{', "name", cache->volume.name);
	print_label(',', "device", blockdev_path(cache->below).text);
	for (const struct field *f = cache->fields; f < cache->fields + cache->nr_fields; f++)
		if (is_label(f))
			print_label(',', f->name, f->value);
	puts("} 1");
}

static void print_metric(const char *field, const struct cache *caches, unsigned int count)
{
	const struct mmck_knob *knob = mmck_knob_find(field);
	bool size = knob && mmck_knob_is_size(knob);
	const char *suffix = size ? "_bytes" : is_counter(field) ? "_total" : "";

	printf("# HELP mmclock_%s%s The dm-mmclock %s %s.\n", field, suffix,
	       knob ? "knob" : "statistic", field);
	printf("# TYPE mmclock_%s%s %s\n", field, suffix, is_counter(field) ? "counter" : "gauge");
	for (unsigned int i = 0; i < count; i++) {
		printf("mmclock_%s%s", field, suffix);
		print_label('{', "name", caches[i].volume.name);
		printf("} %llu\n", cache_number(&caches[i], field) * (size ? SECTOR_BYTES : 1));
	}
}

/* A cache that has been asked nothing has no series. */
static void print_saving(const struct figure *figure, const struct cache *caches,
			 unsigned int count)
{
	printf("# HELP mmclock_%s %s\n", figure->name, figure->help);
	printf("# TYPE mmclock_%s gauge\n", figure->name);
	for (unsigned int i = 0; i < count; i++) {
		struct saving saving = figure->of(&caches[i]);

		if (!saving.asked)
			continue;
		printf("mmclock_%s", figure->name);
		print_label('{', "name", caches[i].volume.name);
		printf("} %.1f\n", saving_percent(saving));
	}
}

static void print_droppers(const struct cache *caches, unsigned int count)
{
	struct dropper *droppers;

	puts("# HELP mmclock_flush_droppers Devices whose flushes do not reach the cache.");
	puts("# TYPE mmclock_flush_droppers gauge");
	for (unsigned int i = 0; i < count; i++) {
		fputs("mmclock_flush_droppers", stdout);
		print_label('{', "name", caches[i].volume.name);
		printf("} %u\n", flushes_find_droppers(&caches[i], &droppers));
		free(droppers);
	}
}

void export_prometheus(const struct cache *caches, unsigned int count)
{
	if (!count)
		return;
	puts("# HELP mmclock_info A cache's device, and its knobs that are words.");
	puts("# TYPE mmclock_info gauge");
	for (unsigned int i = 0; i < count; i++)
		print_info(&caches[i]);
	/* The format wants all series of a metric together. */
	for (const struct field *f = caches->fields; f < caches->fields + caches->nr_fields; f++)
		if (!is_label(f))
			print_metric(f->name, caches, count);
	for (unsigned int i = 0; i < ARRAY_SIZE(savings); i++)
		print_saving(&savings[i], caches, count);
	print_droppers(caches, count);
}

void export_prometheus_dropped(char **names)
{
	if (!*names)
		return;
	puts("# HELP mmclock_dropped A volume that has lost its attached cache.");
	puts("# TYPE mmclock_dropped gauge");
	for (; *names; names++) {
		fputs("mmclock_dropped", stdout);
		print_label('{', "name", *names);
		puts("} 1");
	}
}

// SPDX-License-Identifier: GPL-2.0
/* What status, JSON and Prometheus make of the module's measurements, and of compression. */
#include <stdlib.h>

#include "../unit/tap.h"
#include "cache/trouble.h"
#include "cache/warnings.h"
#include "output/export.h"
#include "output/show.h"

#define OLD_MODULE "mode=writeback flushes=3"
#define MEASURED                                                                     \
	OLD_MODULE " device_read_us=85 device_write_us=1270 device_flush_us=2500000" \
		   " backlog_ms=120 writeback_depth=4"
/* 8 MiB of RAM, half of which has 7 MiB. */
#define COMPRESSED                                                                                 \
	"cache_size=16384 ram_blocks=2048 cached_blocks=2816 compress=auto compressed_blocks=1792" \
	" compressed_bytes=4194304 compress_ratio_permille=1880 compressions=9 decompressions=8"   \
	" decompress_errors=0"

/* The linker puts these in place of the two functions that would look at this machine. */
typeof(warnings_find) __wrap_warnings_find;
typeof(flushes_find_droppers) __wrap_flushes_find_droppers;

void __wrap_warnings_find(const struct cache *cache, struct warnings *warnings)
{
	*warnings = (struct warnings){};
}

unsigned int __wrap_flushes_find_droppers(const struct cache *cache, struct dropper **droppers)
{
	*droppers = NULL;
	return 0;
}

static void prometheus(const struct cache *cache)
{
	export_prometheus(cache, 1);
}

/* What @print makes of a cache with that status line.  It lasts until the next call. */
static const char *output(void (*print)(const struct cache *), const char *status)
{
	static char text[16384];
	struct cache cache = { .volume.name = "c" };
	struct field *field = cache.fields;
	FILE *tap = stdout;
	int len;

	for (; sscanf(status, " %47[^=]=%31s%n", field->name, field->value, &len) == 2; field++)
		status += len;
	cache.nr_fields = field - cache.fields;
	stdout = fmemopen(text, sizeof(text), "w");
	print(&cache);
	fclose(stdout);
	stdout = tap;
	return text;
}

static void status_has_one_line(void)
{
	CHECK(strstr(
		output(show_status, MEASURED),
		"\n  Latency:      read 85 us, write 1.3 ms, flush 2.5 s; backlog 120 ms at depth 4\n"));
}

static void status_leaves_out_the_unmeasured(void)
{
	CHECK(strstr(
		output(show_status,
		       "device_read_us=0 device_write_us=999 device_flush_us=0 backlog_ms=1500 writeback_depth=2"),
		" write 999 us; backlog 1.5 s at depth 2\n"));
	CHECK(strstr(
		output(show_status,
		       "device_read_us=0 device_write_us=0 device_flush_us=0 backlog_ms=0 writeback_depth=1"),
		" not measured yet; backlog 0 ms at depth 1\n"));
}

static void json_has_numbers(void)
{
	CHECK(strstr(output(export_json, MEASURED),
		     "  \"device_read_us\": 85,\n  \"device_write_us\": 1270,\n"
		     "  \"device_flush_us\": 2500000,\n  \"backlog_ms\": 120,\n"
		     "  \"writeback_depth\": 4,\n"));
}

static void prometheus_has_gauges(void)
{
	const char *text = output(prometheus, MEASURED);

	CHECK(strstr(text, " gauge\nmmclock_device_read_us{name=\"c\"} 85\n"));
	CHECK(strstr(text, " gauge\nmmclock_device_write_us{name=\"c\"} 1270\n"));
	CHECK(strstr(text, " gauge\nmmclock_device_flush_us{name=\"c\"} 2500000\n"));
	CHECK(strstr(text, " gauge\nmmclock_backlog_ms{name=\"c\"} 120\n"));
	CHECK(strstr(text, " gauge\nmmclock_writeback_depth{name=\"c\"} 4\n"));
}

static void status_has_the_effective_size(void)
{
	const char *text = output(show_status, COMPRESSED " compress_state=0");

	CHECK(strstr(text, "  Cached:       11.0 MiB, in 100.0% of the cache\n"));
	CHECK(strstr(text, "  Compression:  7.0 MiB in 4.0 MiB, a ratio of 1.75\n"
			   "  Effective:    11.0 MiB in 8.0 MiB of RAM\n"));
	CHECK(strstr(output(show_status, COMPRESSED " compress_state=3"),
		     "of 1.75; no more, as the device is too fast"));
}

static void status_says_why_not(void)
{
	static const char *const reasons[] = {
		"none yet\n",	     "is off\n", "no lz4 codec\n",     "too fast",
		"does not compress", "is full",	 "does not say why\n",
	};
	char status[32];

	for (unsigned int i = 0; i < ARRAY_SIZE(reasons); i++) {
		snprintf(status, sizeof(status), "compress_state=%u", i);
		CHECK(strstr(output(show_status, status), reasons[i]));
		CHECK(!strstr(output(show_status, status), "Effective"));
	}
}

static void compression_is_exported(void)
{
	const char *text = output(prometheus, COMPRESSED " compress_state=0");

	CHECK(strstr(text, ",compress=\"auto\"} 1\n"));
	CHECK(strstr(text, " gauge\nmmclock_compressed_blocks{name=\"c\"} 1792\n"));
	CHECK(strstr(text, " gauge\nmmclock_compressed_bytes{name=\"c\"} 4194304\n"));
	CHECK(strstr(text, " gauge\nmmclock_compress_ratio_permille{name=\"c\"} 1880\n"));
	CHECK(strstr(text, " gauge\nmmclock_compress_state{name=\"c\"} 0\n"));
	CHECK(strstr(text, " counter\nmmclock_compressions_total{name=\"c\"} 9\n"));
	CHECK(strstr(text, " counter\nmmclock_decompressions_total{name=\"c\"} 8\n"));
	CHECK(strstr(text, " counter\nmmclock_decompress_errors_total{name=\"c\"} 0\n"));
	CHECK(strstr(output(export_json, COMPRESSED),
		     "  \"compress\": \"auto\",\n  \"compressed_blocks\": 1792,\n"));
}

static void print_undecodable(const struct cache *cache)
{
	struct phrase warning;

	puts(trouble_find(cache, TROUBLE_UNDECODABLE, &warning) ? warning.text : "none");
}

static void undecodable_blocks_are_trouble(void)
{
	CHECK(!strcmp(output(print_undecodable, COMPRESSED), "none\n"));
	CHECK(strstr(output(print_undecodable, "decompress_errors=2"), "2 blocks failed"));
}

static void older_modules_show_none(void)
{
	CHECK(strstr(output(show_status, OLD_MODULE), "Flushes:      3\n"));
	CHECK(!strstr(output(show_status, OLD_MODULE), "Latency"));
	CHECK(!strstr(output(show_status, OLD_MODULE), "Compression"));
	CHECK(!strstr(output(export_json, OLD_MODULE), "backlog_ms"));
	CHECK(!strstr(output(prometheus, OLD_MODULE), "backlog_ms"));
}

int main(void)
{
	tap_run(status_has_one_line, "status has the device's figures in one line");
	tap_run(status_leaves_out_the_unmeasured, "a latency of 0 is not measured");
	tap_run(json_has_numbers, "JSON has them as numbers");
	tap_run(prometheus_has_gauges, "Prometheus has them as gauges");
	tap_run(status_has_the_effective_size, "status has the ratio and the effective size");
	tap_run(status_says_why_not, "status says why a cache does not compress");
	tap_run(compression_is_exported, "compression's counters are exported, by their types");
	tap_run(undecodable_blocks_are_trouble, "a block that does not decompress is trouble");
	tap_run(older_modules_show_none, "a module without them shows none");
	return tap_end();
}

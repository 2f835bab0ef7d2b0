// SPDX-License-Identifier: GPL-2.0
/* What status, JSON and Prometheus make of the module's measurements of the device. */
#include <stdlib.h>

#include "../unit/tap.h"
#include "cache/warnings.h"
#include "output/export.h"
#include "output/show.h"

#define OLD_MODULE "mode=writeback flushes=3"
#define MEASURED                                                                     \
	OLD_MODULE " device_read_us=85 device_write_us=1270 device_flush_us=2500000" \
		   " backlog_ms=120 writeback_depth=4"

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

static void older_modules_show_none(void)
{
	CHECK(strstr(output(show_status, OLD_MODULE), "Flushes:      3\n"));
	CHECK(!strstr(output(show_status, OLD_MODULE), "Latency"));
	CHECK(!strstr(output(export_json, OLD_MODULE), "backlog_ms"));
	CHECK(!strstr(output(prometheus, OLD_MODULE), "backlog_ms"));
}

int main(void)
{
	tap_run(status_has_one_line, "status has the device's figures in one line");
	tap_run(status_leaves_out_the_unmeasured, "a latency of 0 is not measured");
	tap_run(json_has_numbers, "JSON has them as numbers");
	tap_run(prometheus_has_gauges, "Prometheus has them as gauges");
	tap_run(older_modules_show_none, "a module without them shows none");
	return tap_end();
}

// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "cache/compression.h"
#include "cache/config.h"
#include "cache/trouble.h"
#include "cache/warnings.h"
#include "savings.h"
#include "show.h"
#include "system/blockdev.h"
#include "util/text.h"

#define LINES_PER_HEADER 22
/* A cache that spares the device less of all its I/O is hardly worth its RAM. */
#define HELPFUL_PERCENT 10

static struct pretty blocks(const struct cache *cache, const char *counter)
{
	return pretty_size(cache_number(cache, counter) * BLOCK_BYTES);
}

static u64 capacity(const struct cache *cache)
{
	return cache_number(cache, "cache_size") * SECTOR_BYTES;
}

static u64 sum(const struct cache *cache, const char *a, const char *b)
{
	return cache_number(cache, a) + cache_number(cache, b);
}

static struct pretty hit_rate(const struct cache *cache)
{
	return pretty_percent(cache_hits(cache), cache_accesses(cache));
}

/*
 * Returns a bit for each trouble, and tells those that are not in @told. Scripts read the columns
 * of list and watch, so this goes to standard error.
 */
static unsigned int tell_troubles(const struct cache *cache, unsigned int told)
{
	unsigned int found = 0;
	struct phrase warning;

	fflush(stdout);
	for (enum trouble trouble = 0; trouble < NR_TROUBLES; trouble++) {
		if (!trouble_find(cache, trouble, &warning))
			continue;
		found |= BIT(trouble);
		if (!(told & BIT(trouble)))
			fprintf(stderr, "Warning: %s: %s.\n", cache->volume.name, warning.text);
	}
	return found;
}

void show_list(const struct cache *caches, unsigned int count, char **dropped)
{
	static const char format[] = "%-*s  %-*s  %10s  %10s  %6s  %-12s  %s\n";
	int name_width = strlen("NAME"), device_width = strlen("DEVICE");
	const struct cache *c;

	if (!count && !*dropped)
		return;
	for (char **name = dropped; *name; name++)
		name_width = max_t(int, name_width, strlen(*name));
	for (c = caches; c < caches + count; c++) {
		name_width = max_t(int, name_width, strlen(c->volume.name));
		device_width = max_t(int, device_width, strlen(blockdev_path(c->below).text));
	}
	printf(format, name_width, "NAME", device_width, "DEVICE", "SIZE", "DIRTY", "HITS", "MODE",
	       "POLICY");
	for (c = caches; c < caches + count; c++)
		printf(format, name_width, c->volume.name, device_width,
		       blockdev_path(c->below).text, pretty_size(capacity(c)).text,
		       blocks(c, "dirty_blocks").text, hit_rate(c).text, cache_text(c, "mode"),
		       cache_text(c, "policy"));
	for (char **name = dropped; *name; name++)
		printf(format, name_width, *name, device_width, "-", "-", "-", "-", "dropped", "-");
	for (c = caches; c < caches + count; c++)
		tell_troubles(c, 0);
}

static void show_share(const char *label, u64 bytes, u64 of_bytes, const char *of_what)
{
	printf("  %-14s%s", label, pretty_size(bytes).text);
	if (of_bytes)
		printf(", %s %s", pretty_percent(bytes, of_bytes).text, of_what);
	putchar('\n');
}

/* Older modules do not tell whether a bypassed block was read or written. */
static bool is_split_unknown(const struct cache *cache)
{
	return cache_number(cache, "bypassed") && !*cache_text(cache, "read_bypassed");
}

static void show_accesses(const struct cache *cache, const char *label, u64 hits, u64 total)
{
	bool unknown = is_split_unknown(cache);

	printf("  %-14s%s%s", label, pretty_size(total * BLOCK_BYTES).text,
	       unknown ? " and its part of the bypassed" : "");
	if (total && !unknown)
		printf(", %s hits", pretty_percent(hits, total).text);
	putchar('\n');
}

static void show_read_ahead(const struct cache *cache)
{
	u64 read = cache_number(cache, "read_ahead_blocks");
	/* Some of those that were used may have been read before a reset. */
	u64 used = min(cache_number(cache, "read_ahead_hits"), read);

	if (read)
		printf("  %-14s%s, %s used\n", "Read ahead:", pretty_size(read * BLOCK_BYTES).text,
		       pretty_percent(used, read).text);
}

static void show_warnings(const struct cache *cache)
{
	struct warnings warnings;

	warnings_find(cache, &warnings);
	for (unsigned int i = 0; i < warnings.count; i++)
		printf("Warning: %s.\n", warnings.sentences[i].text);
	warnings_free(&warnings);
}

static void show_changed_knobs(const struct cache *cache)
{
	char reason[MMCK_REASON_LEN];
	struct mmck_config config;
	const char *label = "Knobs:";

	mmck_config_defaults(&config);
	for (const struct mmck_knob *knob = mmck_knobs; knob < mmck_knobs + mmck_nr_knobs; knob++) {
		const char *value = cache_text(cache, knob->name);

		if (knob->kind == MMCK_KNOB_MODE || knob->kind == MMCK_KNOB_POLICY ||
		    mmck_knob_is_size(knob) || mmck_knob_parse(knob, value, &config, reason) ||
		    !config_is_changed(&config, knob))
			continue;
		printf("  %-14s%s %s\n", label, knob->name, value);
		label = "";
	}
}

static void show_ram(const struct cache *cache)
{
	u64 floor = cache_number(cache, "min_cache_size") * SECTOR_BYTES;

	if (floor && floor < capacity(cache))
		printf("  %-14s%s now, and %s under memory pressure\n",
		       "RAM:", blocks(cache, "ram_blocks").text, pretty_size(floor).text);
}

static void show_cached(const struct cache *cache)
{
	if (cache_number(cache, "compressed_blocks"))
		printf("  %-14s%s, in %s of the cache\n",
		       "Cached:", blocks(cache, "cached_blocks").text,
		       pretty_percent(min(compression_used_ram(cache) * BLOCK_BYTES,
					  capacity(cache)),
				      capacity(cache))
			       .text);
	else
		show_share("Cached:", cache_number(cache, "cached_blocks") * BLOCK_BYTES,
			   capacity(cache), "of the cache");
}

/* Blocks that were compressed earlier may outlast the reason for it. */
static void show_compression(const struct cache *cache)
{
	enum compression_state state = compression_state(cache);
	u64 packed = cache_number(cache, "compressed_bytes");
	u64 held = cache_number(cache, "compressed_blocks") * BLOCK_BYTES;
	const char *obstacle = compression_obstacle(state);

	if (!*cache_text(cache, "compress_state"))
		return;
	printf("  %-14s", "Compression:");
	if (held && packed)
		printf("%s in %s, a ratio of %.2f%s", pretty_size(held).text,
		       pretty_size(packed).text, (double)held / packed,
		       obstacle ? "; no more, as " : "");
	else
		fputs(obstacle ? "none; " : "none yet", stdout);
	printf("%s\n", obstacle ?: "");
	if (held)
		printf("  %-14s%s in %s of RAM\n", "Effective:",
		       pretty_size(compression_effective_size(cache) * BLOCK_BYTES).text,
		       blocks(cache, "ram_blocks").text);
}

static void show_helping(const struct cache *cache)
{
	struct saving reads = savings_of_reads(cache), writes = savings_of_writes(cache);
	struct saving all = { reads.asked + writes.asked, reads.saved + writes.saved };

	printf("  %-14s", "Helping:");
	if (!all.asked) {
		puts(savings_are_known(cache) ?
			     "too early to say; nothing has been read or written" :
			     "unknown; the module that is loaded is too old to tell");
		return;
	}
	printf("%s; the device was spared", saving_percent(all) >= HELPFUL_PERCENT ? "yes" :
					    all.saved > 0			   ? "hardly" :
										     "no");
	if (reads.asked)
		printf(" %.1f%% of reads%s", saving_percent(reads), writes.asked ? " and" : "");
	if (writes.asked)
		printf(" %.1f%% of writes", saving_percent(writes));
	putchar('\n');
}

/* From blocks, where the module does not count sectors. */
static void show_writes_saved(const struct cache *cache, u64 writes)
{
	struct saving saving = savings_of_writes(cache);
	u64 taken = sum(cache, "write_hits", "write_misses");
	/* Dirty blocks are not saved, only put off. */
	u64 owed = sum(cache, "writebacks", "dirty_blocks");

	if (savings_are_known(cache))
		show_share("Writes saved:", max(saving.saved, 0.0) * SECTOR_BYTES,
			   saving.asked * SECTOR_BYTES, "of writes");
	else
		show_share("Writes saved:", (taken - min(owed, taken)) * BLOCK_BYTES,
			   is_split_unknown(cache) ? 0 : writes * BLOCK_BYTES, "of writes");
}

static void print_time(const char *label, u64 us)
{
	if (us >= 1000000)
		printf("%s %.1f s", label, us / 1e6);
	else if (us % 1000 == 0 || us >= 10000)
		printf("%s %llu ms", label, us / 1000);
	else if (us > 1000)
		printf("%s %.1f ms", label, us / 1e3);
	else
		printf("%s %llu us", label, us);
}

/* Older modules do not measure the device. A latency is 0 until it has been measured. */
static void show_latency(const struct cache *cache)
{
	static const struct {
		const char *label, *field;
	} latencies[] = { { "read", "device_read_us" },
			  { "write", "device_write_us" },
			  { "flush", "device_flush_us" } };
	bool any = false;

	if (!*cache_text(cache, "writeback_depth"))
		return;
	printf("  %-14s", "Latency:");
	for (unsigned int i = 0; i < ARRAY_SIZE(latencies); i++) {
		u64 us = cache_number(cache, latencies[i].field);

		if (!us)
			continue;
		fputs(any ? ", " : "", stdout);
		print_time(latencies[i].label, us);
		any = true;
	}
	fputs(any ? "; " : "not measured yet; ", stdout);
	print_time("backlog", cache_number(cache, "backlog_ms") * 1000);
	printf(" at depth %llu\n", cache_number(cache, "writeback_depth"));
}

static void show_errors(const struct cache *cache)
{
	printf("  %-14s%llu read, %llu write", "Errors:", cache_number(cache, "read_errors"),
	       cache_number(cache, "write_errors"));
	if (cache_number(cache, "flush_errors"))
		printf(", %llu flush", cache_number(cache, "flush_errors"));
	putchar('\n');
}

void show_status(const struct cache *cache)
{
	u64 reads = sum(cache, "read_hits", "read_misses") + cache_number(cache, "read_bypassed");
	u64 writes = sum(cache, "write_hits", "write_misses") +
		     cache_number(cache, "write_bypassed");

	printf("%s%s\n", cache->volume.name, cache->volume.suspended ? " (suspended)" : "");
	printf("  %-14s%s, %s\n", "Device:", blockdev_path(cache->below).text,
	       pretty_size(cache->sectors * SECTOR_BYTES).text);
	printf("  %-14s%s, and %s of metadata\n", "Cache size:", pretty_size(capacity(cache)).text,
	       pretty_size(cache_number(cache, "metadata_bytes")).text);
	show_ram(cache);
	printf("  %-14s%s\n", "Mode:", cache_text(cache, "mode"));
	printf("  %-14s%s\n", "Policy:", cache_text(cache, "policy"));
	show_changed_knobs(cache);
	show_cached(cache);
	show_share("Dirty:", cache_number(cache, "dirty_blocks") * BLOCK_BYTES, capacity(cache),
		   "of the cache");
	show_compression(cache);
	show_latency(cache);
	show_helping(cache);
	printf("  %-14s%s\n", "Hit rate:", hit_rate(cache).text);
	show_accesses(cache, "Reads:", cache_number(cache, "read_hits"), reads);
	show_accesses(cache, "Writes:", cache_number(cache, "write_hits"), writes);
	show_writes_saved(cache, writes);
	show_read_ahead(cache);
	printf("  %-14s%s\n", "Bypassed:", blocks(cache, "bypassed").text);
	printf("  %-14s%llu\n", "Flushes:", cache_number(cache, "flushes"));
	show_errors(cache);
	/* A table with an offset was made by hand, for a part of the device. */
	if (!cache->offset && cache_room(cache) > cache->sectors)
		printf("The device below has %s; \"mmclockctl grow %s\" follows it.\n",
		       pretty_size(cache_room(cache) * SECTOR_BYTES).text, cache->volume.name);
	show_warnings(cache);
}

struct sample {
	struct cache cache;
	double time;
};

static double now(void)
{
	struct timespec t;

	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec + t.tv_nsec / 1e9;
}

static u64 growth(const struct sample *from, const struct sample *to, const char *counter)
{
	u64 old = cache_number(&from->cache, counter), next = cache_number(&to->cache, counter);

	/* It falls only by reset_stats. */
	return next < old ? next : next - old;
}

static void show_interval(const struct sample *from, const struct sample *to)
{
	u64 read_hits = growth(from, to, "read_hits"), write_hits = growth(from, to, "write_hits");
	u64 reads = read_hits + growth(from, to, "read_misses");
	u64 writes = write_hits + growth(from, to, "write_misses");
	u64 accesses = reads + writes + growth(from, to, "bypassed");
	double seconds = to->time - from->time;

	reads += growth(from, to, "read_bypassed");
	writes += growth(from, to, "write_bypassed");
	printf("%8.0f %8.0f %6s %8.0f %8.0f %8.0f %7.0f %9.1f %9.1f\n", reads / seconds,
	       writes / seconds, pretty_percent(read_hits + write_hits, accesses).text,
	       growth(from, to, "bypassed") / seconds, growth(from, to, "evictions") / seconds,
	       growth(from, to, "writebacks") / seconds, growth(from, to, "flushes") / seconds,
	       cache_number(&to->cache, "cached_blocks") * BLOCK_BYTES / 1048576.0,
	       cache_number(&to->cache, "dirty_blocks") * BLOCK_BYTES / 1048576.0);
}

int show_watch(const struct cache *cache, double seconds, u64 count)
{
	struct timespec pause = { seconds, (seconds - (time_t)seconds) * 1e9 };
	struct sample from = { *cache, now() }, to;
	bool tty = isatty(STDOUT_FILENO);
	unsigned int told = 0;

	for (u64 line = 0; !count || line < count; line++) {
		if (!line || (tty && !(line % LINES_PER_HEADER))) {
			/* The warnings have scrolled away with the last header. */
			told = 0;
			printf("%8s %8s %6s %8s %8s %8s %7s %9s %9s\n", "read/s", "write/s", "hits",
			       "bypass/s", "evict/s", "wback/s", "flush/s", "cachedMiB",
			       "dirtyMiB");
		}
		/* main() reports it. */
		if (fflush(stdout))
			break;
		nanosleep(&pause, NULL);
		if (cache_read(&cache->volume, &to.cache))
			return fail("the cache %s has gone", cache->volume.name);
		to.time = now();
		show_interval(&from, &to);
		told = tell_troubles(&to.cache, told);
		from = to;
	}
	return 0;
}

// SPDX-License-Identifier: GPL-2.0
#include "trouble.h"
#include "util/text.h"

/* The module logs a stall from here on. */
#define STALL_MS 10000
/* The module's ages may be a few hundred ms too high. */
#define AGE_SLACK_MS 1000

static bool has_lost_data(const struct cache *cache, struct phrase *warning)
{
	u64 events = cache_number(cache, "data_loss_events");

	say(warning,
	    "written data was lost, or may have been (%llu time%s); see the kernel's log, check the filesystem, and clear this with \"mmclockctl reset-stats %s\"",
	    events, events == 1 ? "" : "s", cache->volume.name);
	return events;
}

static bool has_failed_blocks(const struct cache *cache, struct phrase *warning)
{
	u64 blocks = cache_number(cache, "failed_blocks");

	say(warning,
	    "%s could not be written, and is only in RAM; repair the device, or give the data up with \"mmclockctl abandon %s\"",
	    pretty_size(blocks * BLOCK_BYTES).text, cache->volume.name);
	return blocks;
}

static bool has_failing_flushes(const struct cache *cache, struct phrase *warning)
{
	u64 flushes = cache_number(cache, "failing_flushes");

	say(warning,
	    "the device's flushes fail (%llu in a row), so nothing becomes durable; repair the device",
	    flushes);
	return flushes;
}

static bool is_stalled(const struct cache *cache, struct phrase *warning)
{
	u64 ms = cache_number(cache, "oldest_io_ms");

	say(warning, "the device has stalled: a request has had no answer for %llu s", ms / 1000);
	return ms >= STALL_MS;
}

static bool is_overdue(const struct cache *cache, struct phrase *warning)
{
	u64 ms = cache_number(cache, "oldest_dirty_ms");
	u64 bound = cache_number(cache, "max_dirty_age_ms");

	say(warning,
	    "dirty data is up to %.1f s old, though max_dirty_age_ms is %llu; the device does not keep up, and a crash would lose more",
	    ms / 1000.0, bound);
	return bound && ms > bound + AGE_SLACK_MS;
}

static bool has_undecodable_blocks(const struct cache *cache, struct phrase *warning)
{
	u64 blocks = cache_number(cache, "decompress_errors");

	say(warning,
	    "%llu block%s failed to decompress, and came from the device instead; test the machine's RAM, and clear this with \"mmclockctl reset-stats %s\"",
	    blocks, blocks == 1 ? "" : "s", cache->volume.name);
	return blocks;
}

bool trouble_find(const struct cache *cache, enum trouble trouble, struct phrase *warning)
{
	static bool (*const tests[NR_TROUBLES])(const struct cache *, struct phrase *) = {
		[TROUBLE_DATA_LOST] = has_lost_data,
		[TROUBLE_FAILED_BLOCKS] = has_failed_blocks,
		[TROUBLE_FAILING_FLUSHES] = has_failing_flushes,
		[TROUBLE_STALL] = is_stalled,
		[TROUBLE_OVERDUE] = is_overdue,
		[TROUBLE_UNDECODABLE] = has_undecodable_blocks,
	};

	return tests[trouble](cache, warning);
}

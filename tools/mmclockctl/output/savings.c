// SPDX-License-Identifier: GPL-2.0
#include "savings.h"
#include "util/text.h"

bool savings_are_known(const struct cache *cache)
{
	return *cache_text(cache, "device_read_sectors");
}

static struct saving compare(const struct cache *cache, const char *callers, const char *device)
{
	u64 asked = cache_number(cache, callers);

	return (struct saving){ asked, (double)asked - cache_number(cache, device) };
}

struct saving savings_of_reads(const struct cache *cache)
{
	return compare(cache, "read_sectors", "device_read_sectors");
}

struct saving savings_of_writes(const struct cache *cache)
{
	struct saving saving = compare(cache, "write_sectors", "device_write_sectors");

	/*
	 * Dirty data is only put off. A block may be dirty in part, or from before reset_stats, so
	 * it takes the saving no lower than 0.
	 */
	if (saving.saved > 0)
		saving.saved -= min_t(double, saving.saved,
				      cache_number(cache, "dirty_blocks") * BLOCK_SECTORS);
	return saving;
}

// SPDX-License-Identifier: GPL-2.0
#include "stats.h"

const char *const mmck_stat_names[MMCK_NR_COUNTERS] = {
	[MMCK_READ_HITS] = "read_hits",
	[MMCK_READ_MISSES] = "read_misses",
	[MMCK_WRITE_HITS] = "write_hits",
	[MMCK_WRITE_MISSES] = "write_misses",
	[MMCK_BYPASSED] = "bypassed",
	[MMCK_EVICTIONS] = "evictions",
	[MMCK_WRITEBACKS] = "writebacks",
	[MMCK_EARLY_WRITEBACKS] = "early_writebacks",
	[MMCK_EVICTION_WAITS] = "eviction_waits",
	[MMCK_FLUSHES] = "flushes",
	[MMCK_READ_ERRORS] = "read_errors",
	[MMCK_WRITE_ERRORS] = "write_errors",
	[MMCK_READ_BYPASSED] = "read_bypassed",
	[MMCK_WRITE_BYPASSED] = "write_bypassed",
	[MMCK_READ_AHEAD_BLOCKS] = "read_ahead_blocks",
	[MMCK_READ_AHEAD_HITS] = "read_ahead_hits",
	[MMCK_TOTAL_BLOCKS] = "total_blocks",
	[MMCK_CACHED_BLOCKS] = "cached_blocks",
	[MMCK_DIRTY_BLOCKS] = "dirty_blocks",
	[MMCK_FAILED_BLOCKS] = "failed_blocks",
	[MMCK_WRITEBACKS_INFLIGHT] = "writebacks_inflight",
	[MMCK_METADATA_BYTES] = "metadata_bytes",
	[MMCK_EPOCH] = "epoch",
	[MMCK_HIT_PERMILLE] = "hit_permille",
	[MMCK_EVICTION_PERMILLE] = "eviction_permille",
	[MMCK_THRESHOLD] = "threshold",
	[MMCK_WRITE_WEIGHT_NOW] = "write_weight_now",
	[MMCK_FREE_LIST] = "free_list",
	[MMCK_RAM_BLOCKS] = "ram_blocks",
	[MMCK_FLUSH_ERRORS] = "flush_errors",
	[MMCK_FAILING_FLUSHES] = "failing_flushes",
	[MMCK_DATA_LOSS_EVENTS] = "data_loss_events",
	[MMCK_OLDEST_DIRTY_MS] = "oldest_dirty_ms",
	[MMCK_OLDEST_IO_MS] = "oldest_io_ms",
	[MMCK_READ_SECTORS] = "read_sectors",
	[MMCK_WRITE_SECTORS] = "write_sectors",
	[MMCK_DEVICE_READ_SECTORS] = "device_read_sectors",
	[MMCK_DEVICE_WRITE_SECTORS] = "device_write_sectors",
};

static void read_store(struct mmck_store *store, u64 *values)
{
	struct mmck_policy_state policy;

	values[MMCK_CACHED_BLOCKS] = mmck_store_cached(store);
	values[MMCK_DIRTY_BLOCKS] = atomic_read(&store->nr_dirty);
	values[MMCK_OLDEST_DIRTY_MS] = jiffies64_to_msecs(mmck_store_dirty_age(store));
	values[MMCK_FAILED_BLOCKS] = max(atomic_read(&store->nr_failed), 0);
	values[MMCK_METADATA_BYTES] = store->bytes + sizeof(struct mmck_cache);

	mmck_store_policy_state(store, &policy);
	values[MMCK_EPOCH] = policy.epoch;
	values[MMCK_HIT_PERMILLE] = policy.hit_permille;
	values[MMCK_EVICTION_PERMILLE] = policy.eviction_permille;
	values[MMCK_THRESHOLD] = policy.threshold;
	values[MMCK_WRITE_WEIGHT_NOW] = policy.write_weight;
	values[MMCK_FREE_LIST] = policy.free_list;
}

void mmck_stats_read(struct mmck_cache *c, u64 values[MMCK_NR_COUNTERS])
{
	spin_lock(&c->view_lock);
	for (enum mmck_counter i = 0; i < MMCK_NR_COUNTERS; i++)
		values[i] = mmck_counter_sum(&c->dev, i) - c->baseline[i];
	values[MMCK_TOTAL_BLOCKS] = c->dev.owner.config.cache_size >> MMCK_BLOCK_SHIFT;
	spin_unlock(&c->view_lock);

	values[MMCK_READ_HITS] += values[MMCK_READ_AHEAD_HITS];
	values[MMCK_WRITEBACKS_INFLIGHT] = atomic_read(&c->wb.writer.inflight);
	values[MMCK_FAILING_FLUSHES] = READ_ONCE(c->wb.flush.failures_in_a_row);
	values[MMCK_OLDEST_IO_MS] = jiffies64_to_msecs(mmck_io_oldest(&c->dev));
	values[MMCK_RAM_BLOCKS] = mmck_pages_held(&c->elastic.pages) * MMCK_BLOCKS_PER_PAGE;
	rcu_read_lock();
	read_store(rcu_dereference(c->dev.store), values);
	rcu_read_unlock();
}

void mmck_stats_reset(struct mmck_cache *c)
{
	spin_lock(&c->view_lock);
	for (enum mmck_counter i = 0; i < MMCK_NR_COUNTERS; i++)
		c->baseline[i] = mmck_counter_sum(&c->dev, i);
	spin_unlock(&c->view_lock);
}

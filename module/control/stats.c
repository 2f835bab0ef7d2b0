// SPDX-License-Identifier: GPL-2.0
#include "control.h"

#include "writeback/writer.h"

const char *const mmck_stat_names[MMCK_NR_COUNTERS] = {
#define COUNTER(id, name) name
#include "device/counters.h"
};

static void read_store(struct mmck_store *store, u64 *values)
{
	struct mmck_policy_state policy;

	for (u32 i = 0; i < mmck_nr_shards(store); i++) {
		struct mmck_shard *shard = &store->shards[i];

		raw_spin_lock(&shard->lock);
		values[MMCK_CACHED_BLOCKS] += shard->used - shard->log.frames + shard->log.blocks;
		values[MMCK_COMPRESSED_BLOCKS] += shard->log.blocks;
		values[MMCK_COMPRESSED_BYTES] += (u64)shard->log.frames * MMCK_BLOCK_SIZE;
		raw_spin_unlock(&shard->lock);
	}
	if (values[MMCK_COMPRESS_STATE] == MMCK_COMPRESSING && !values[MMCK_COMPRESSED_BLOCKS])
		values[MMCK_COMPRESS_STATE] = MMCK_NOT_BEGUN;
	values[MMCK_DIRTY_BLOCKS] = mmck_store_dirty(store).blocks;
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

static u64 backlog_ms(struct mmck_cache *c, struct mmck_amount dirty)
{
	struct mmck_sample sample;

	if (!dirty.blocks)
		return 0;
	mmck_model_sample(&c->dev.model, &sample);
	return DIV_ROUND_UP(mmck_sample_ns(&sample, dirty.runs, dirty.blocks) +
				    READ_ONCE(c->dev.model.latency_ns[MMCK_OP_FLUSH]),
			    NSEC_PER_MSEC);
}

void mmck_stats_read(struct mmck_cache *c, u64 values[MMCK_NR_COUNTERS])
{
	u32 mean_bytes = READ_ONCE(c->compressor.mean_bytes);

	spin_lock(&c->view_lock);
	for (enum mmck_counter i = 0; i < MMCK_NR_COUNTERS; i++)
		values[i] = mmck_counter_sum(&c->dev, i) - c->baseline[i];
	values[MMCK_TOTAL_BLOCKS] = c->dev.owner.config.cache_size >> MMCK_BLOCK_SHIFT;
	spin_unlock(&c->view_lock);

	values[MMCK_READ_HITS] += values[MMCK_READ_AHEAD_HITS];
	values[MMCK_WRITEBACKS_INFLIGHT] = mmck_bios_in_flight(&c->wb);
	values[MMCK_FAILING_FLUSHES] = READ_ONCE(c->wb.flush.failures_in_a_row);
	values[MMCK_OLDEST_IO_MS] = jiffies64_to_msecs(mmck_io_oldest(&c->dev));
	values[MMCK_RAM_BLOCKS] = mmck_pages_held(&c->elastic.pages) * MMCK_BLOCKS_PER_PAGE;
	for (enum mmck_op op = 0; op < MMCK_NR_OPS; op++)
		values[MMCK_DEVICE_READ_US + op] =
			DIV_ROUND_CLOSEST(READ_ONCE(c->dev.model.latency_ns[op]), NSEC_PER_USEC);
	values[MMCK_WRITEBACK_DEPTH] = min(READ_ONCE(c->wb.depth.window.runs),
					   READ_ONCE(c->dev.owner.config.max_inflight));
	values[MMCK_COMPRESS_STATE] = mmck_compressor_state(&c->compressor);
	values[MMCK_COMPRESS_RATIO_PERMILLE] = mean_bytes ? 1000 * MMCK_BLOCK_SIZE / mean_bytes : 0;
	rcu_read_lock();
	values[MMCK_BACKLOG_MS] = backlog_ms(c, mmck_store_dirty(rcu_dereference(c->dev.store)));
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

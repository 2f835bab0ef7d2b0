/* SPDX-License-Identifier: GPL-2.0 */
/* The replay by blocks, which hosts a bare policy: one shard, with no data, over a device that takes no time. */
#ifndef SIM_BLOCKS_H
#define SIM_BLOCKS_H

#include "../trace/accesses.h"
#include "run.h"

struct sim_cache {
	struct mmck_policy_host host;
	const struct sim_settings *settings;
	struct sim_trace *trace;
	struct mmck_policy *policy;

	/* The access that is being served: its place in the trace, and its block's id. */
	u64 position;
	u32 id;

	u32 *slot_of; /* by id; MMCK_NO_SLOT if not cached */
	u32 *id_of; /* by slot */
	bool *dirty; /* by slot */

	/* Room for the answer of upcoming(); NULL without the early page writer. */
	u32 *upcoming;
	u32 early_depth, evictions_to_forecast;

	struct sim_counts counts;
	void **allocations;
	unsigned int nr_allocations;
};

/* Replays @trace from an empty cache of @blocks blocks. @label is for the progress line. */
struct sim_counts sim_cache_run(struct sim_trace *trace, const struct mmck_policy_type *type,
				u64 blocks, const struct sim_settings *settings, const char *label);

/* Zeroed memory that lasts as long as the run. */
void *sim_cache_alloc(struct sim_cache *cache, size_t count, size_t each);
/* Writes @slot, if it is dirty, ahead of its eviction. */
void sim_cache_write_early(struct sim_cache *cache, u32 slot);

static inline struct sim_cache *sim_cache_of(const struct mmck_policy *p)
{
	return container_of(p->host, struct sim_cache, host);
}

#endif

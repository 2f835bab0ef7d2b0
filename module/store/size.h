/* SPDX-License-Identifier: GPL-2.0 */
/* Giving the slots memory and taking it from them, a page at a time and under load. */
#ifndef MMCLOCK_SIZE_H
#define MMCLOCK_SIZE_H

#include "block-run.h"

/* What may go for a page. Empty slots always go first. */
enum mmck_reclaim_effort {
	MMCK_RECLAIM_VICTIMS, /* the policy's. The dirty ones are queued for the writer meanwhile */
	MMCK_RECLAIM_COLD, /* failing those, a clean block that is not hot */
	MMCK_RECLAIM_CLEAN, /* or any */
};

struct mmck_reclaim_control {
	u32 target; /* it stops at this size, or at the floor */
	enum mmck_reclaim_effort effort;
	/* Results, which add up. */
	u32 evictions;
	u32 queued; /* victims that have to be written first */
	bool kick;
};

/* The floor may lie over the ceiling, and the size outside both. */
void mmck_store_set_bounds(struct mmck_store *store, u32 floor, u32 ceiling);
/* Exact: read without the lock, the size dips while a page is sought that may not be found. */
u32 mmck_store_size_now(struct mmck_store *store);
/* How many calls to reclaim a page it takes to look at every slot for a clean block. */
u32 mmck_store_reclaim_lap(const struct mmck_store *store);
/* Returns whether that is news. */
bool mmck_store_set_growing(struct mmck_store *store, bool growing);
/* Once this has returned, the two below change nothing. */
void mmck_store_freeze(struct mmck_store *store, bool frozen);

/* Prefers @shard, if that is not NULL. Fails if the size is not under @target and the ceiling. */
bool mmck_store_add_page(struct mmck_store *store, struct mmck_shard *shard, void *page,
			 u32 target);
/* Returns a page that no slot has any more, or NULL. It does not wait for I/O. */
void *mmck_store_reclaim_page(struct mmck_store *store, struct mmck_reclaim_control *rc);
/* After a batch of those two, or a new max_dirty_percent: adjusts what follows the size. */
void mmck_store_fit(struct mmck_store *store);

/* Might a run have to evict, though the shard may grow? A hint. */
static inline bool mmck_shard_wants_memory(const struct mmck_shard *shard)
{
	u32 size = READ_ONCE(shard->size);

	return size < READ_ONCE(shard->ceiling) &&
	       size < READ_ONCE(shard->cached) + MMCK_RUN_BLOCKS;
}

/* These two fill a store that nobody else uses yet. */

/* Returns the empty slot that now has @data. The shard must be under its ceiling. */
u32 mmck_shard_populate(struct mmck_shard *shard, void *data);
/* Completes a page. @ids has the slot for each of its frames, or MMCK_NO_SLOT if it needs one. */
void mmck_store_take_over_page(struct mmck_store *store, void *page, u32 *ids);

#endif

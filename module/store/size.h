/* SPDX-License-Identifier: GPL-2.0 */
/* A store's size, which is how many of its slots have memory, and all that follows from that. */
#ifndef MMCLOCK_SIZE_H
#define MMCLOCK_SIZE_H

#include "block-run.h"

/* The floor may lie over the ceiling, and the size outside both. */
void mmck_store_set_bounds(struct mmck_store *store, u32 floor, u32 ceiling);
/* Exact: read without the lock, the size dips while pages are sought that may not be found. */
u32 mmck_store_size_now(struct mmck_store *store);
/* Returns whether that is news. It may change the dirty limit. */
bool mmck_store_set_growing(struct mmck_store *store, bool growing);
/* Limits the dirty blocks over the floor. Returns whether that has lowered the dirty limit. */
bool mmck_store_set_dirty_room(struct mmck_store *store, u32 blocks);
/* Once this has returned, no memory comes, goes or moves. */
void mmck_store_freeze(struct mmck_store *store, bool frozen);
/* After new bounds or knobs: adjusts all that follows them. */
void mmck_store_fit(struct mmck_store *store);
/* With the size lock, after a change to the size of this one shard. */
void mmck_shard_fit(struct mmck_shard *shard);

static inline u32 mmck_share_of(const struct mmck_shard *shard, u32 slots)
{
	return mmck_shard_share(slots, shard->store->shard_bits, shard - shard->store->shards);
}

/* Might a run have to evict, though the shard may grow? A hint. */
static inline bool mmck_shard_wants_memory(const struct mmck_shard *shard)
{
	u32 size = READ_ONCE(shard->size);

	return size < READ_ONCE(shard->ceiling) && size < READ_ONCE(shard->used) + MMCK_RUN_BLOCKS;
}

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Where a shard keeps its compressed blocks: packed end to end in a chain of its own frames. So
 * they are counted, migrated and reclaimed as all others are. New ones go to the head. A block that
 * leaves makes a gap, and compaction gets that back as it moves the live ones from the tail.
 *
 * A compressed block keeps its slot, which then has no frame and no valid sector. A slot that lends
 * its frame to the log is MMCK_COMPRESSED too, but not MMCK_LIVE. Whoever copies to or from that
 * frame pins the slot, to keep it from moving.
 */
#ifndef MMCLOCK_LOG_H
#define MMCLOCK_LOG_H

#include "store.h"

enum mmck_log_keep {
	MMCK_KEEP_ALL,
	MMCK_KEEP_HOT,
	MMCK_KEEP_NONE,
};

static inline struct mmck_scratch *mmck_scratch(const struct mmck_store *store)
{
	return &store->scratch[mmck_local(store) - store->locals];
}

static inline bool mmck_is_compressed(u64 state)
{
	return !(~state & (MMCK_LIVE | MMCK_COMPRESSED));
}

/* Is there a frame to be had for a fair amount of copying? A hint without the shard's lock. */
bool mmck_log_wants_compaction(const struct mmck_shard *shard);

/* With slot @id pinned or locked, and @scratch locked. Fails unless that fills all of @to. */
bool mmck_log_read(struct mmck_shard *shard, u32 id, struct mmck_scratch *scratch, void *to);

/* The rest is under the shard's lock. */

/* Offers the empty slot @id to the log. What that does not need goes to the shard. */
void mmck_log_offer(struct mmck_shard *shard, u32 id);
/* With the block's slot locked. Fails if there is no frame for it. */
bool mmck_log_append(struct mmck_shard *shard, const struct mmck_log_entry *entry);
/* Gives up the frame at the tail. The blocks there are moved, if there is room, or dropped. */
void mmck_log_compact(struct mmck_shard *shard, enum mmck_log_keep keep);

#endif

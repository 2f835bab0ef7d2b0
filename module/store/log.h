/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Where a shard keeps its compressed blocks: packed end to end in a chain of its own frames. So
 * they are counted, migrated and reclaimed as all others are. New ones go to the head. A block that
 * leaves makes a gap, and cleaning gets that back as it moves the live ones from the tail.
 *
 * A compressed block keeps its slot, which then has no frame and no valid sector. A slot that lends
 * its frame to the log is MMCK_COMPRESSED too, but not MMCK_LIVE. Whoever copies to or from that
 * frame pins the slot, to keep it from moving.
 */
#ifndef MMCLOCK_LOG_H
#define MMCLOCK_LOG_H

#include "store.h"

/* A block that does not fit in so many bytes stays plain. */
#define MMCK_MAX_COMPRESSED 3576

/* While a shard's lock is held once, so many frames are cleaned, and so many small victims go. */
#define MMCK_MOST_CLEANED 32
#define MMCK_MOST_DROPPED 256

enum mmck_log_keep {
	MMCK_KEEP_ALL,
	MMCK_KEEP_HOT,
	MMCK_KEEP_NONE,
};

struct mmck_log_entry {
	u32 id, length;
	u8 data[MMCK_MAX_COMPRESSED];
};

/* One for each struct mmck_local. Its lock comes after a block's slot, and before the log's. */
struct mmck_scratch {
	raw_spinlock_t lock;
	struct mmck_log_entry entry;
	u8 plain[MMCK_BLOCK_SIZE];
} ____cacheline_aligned_in_smp;

static inline struct mmck_scratch *mmck_scratch(const struct mmck_store *store)
{
	return &store->scratch[mmck_local(store) - store->locals];
}

static inline bool mmck_is_compressed(u64 state)
{
	return !(~state & (MMCK_LIVE | MMCK_COMPRESSED));
}

/* Is there a frame to be had for a fair amount of copying? A hint without the shard's lock. */
bool mmck_log_wants_cleaning(const struct mmck_shard *shard);

/* With slot @id pinned or locked, and @scratch locked. Fails unless that fills all of @to. */
bool mmck_log_read(struct mmck_shard *shard, u32 id, struct mmck_scratch *scratch, void *to);

/* The rest is under the shard's lock. */

static inline void mmck_shard_set_incompressible(struct mmck_shard *shard, u32 id, bool is)
{
	WRITE_ONCE(shard->log.incompressible,
		   shard->log.incompressible + is - shard->packings[id].incompressible);
	shard->packings[id].incompressible = is;
}

/* Offers the empty slot @id to the log. What that does not need goes to the shard. */
void mmck_log_offer(struct mmck_shard *shard, u32 id);
/* With the block's slot locked. Fails if there is no frame for it. */
bool mmck_log_append(struct mmck_shard *shard, const struct mmck_log_entry *entry);
/* Likewise: the block's entry becomes a gap. */
void mmck_log_forget(struct mmck_shard *shard, u32 id);
/* Gives up the frame at the tail. The blocks there are moved, if there is room, or dropped. */
void mmck_log_clean(struct mmck_shard *shard, enum mmck_log_keep keep);

#endif

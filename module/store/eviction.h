/* SPDX-License-Identifier: GPL-2.0 */
/* Making room in a shard, and looking ahead for the early page writer. Under its lock. */
#ifndef MMCLOCK_EVICTION_H
#define MMCLOCK_EVICTION_H

#include "block-state.h"

/* Why a run could not take its next block. */
enum mmck_claim_stop {
	MMCK_CLAIM_END, /* nothing is wrong with it */
	MMCK_CLAIM_SLOT, /* it is cached, in @id, and @state does not suit */
	MMCK_CLAIM_VICTIM, /* there will be room once the victim in @id has left @state */
	MMCK_CLAIM_ABSENT, /* it is not cached, and is not to be */
	MMCK_CLAIM_YIELD, /* to make room takes long: let go of the shard's lock, and ask again */
};

struct mmck_claim {
	/* The caller's. */
	u64 start, end; /* the sectors that the request has yet to deal with */
	u64 fill_start, fill_end; /* a fill takes whole blocks, as far as they lie in here */
	u64 ra_flags; /* for read-ahead: the state of its blocks */
	enum mmck_hint hint;
	bool admit;
	bool write;
	bool transient; /* a write whose new blocks are to leave as soon as they are clean */
	bool cancels_ra; /* a read that waits for no read-ahead */
	u32 victim; /* the one that it has waited for, or MMCK_NO_SLOT */
	u32 excess; /* for reclaim: no more victims are chosen while so many are leaving */

	/* Results. These start at 0, and add up over the calls for one run. */
	u64 found; /* a bit for each block of the run that had data */
	u32 evictions;
	u32 yields;
	bool kick; /* blocks were queued for the writer */
	enum mmck_claim_stop stop;
	u32 id;
	u64 state;

	/* While a shard's lock is held. */
	struct mmck_shard *shard;
	u64 locked_from, locked_to; /* the blocks whose slots this has locked */
	u32 log_work; /* see MMCK_LOG_WORK */
};

/*
 * Compressed victims and compaction win a frame only by the dozen. In the work of dropping one
 * such victim: what a frame takes to compact, and what is done before the lock is let go.
 */
#define MMCK_FRAME_WORK 8
#define MMCK_LOG_WORK (32 * MMCK_FRAME_WORK)

/* Takes the lock of the shard of @block, for the first time or again. */
static inline void mmck_claim_lock(struct mmck_claim *claim, struct mmck_store *store, u64 block)
{
	claim->shard = mmck_shard_of(store, block);
	claim->locked_from = block;
	claim->locked_to = block;
	claim->log_work = 0;
	claim->stop = MMCK_CLAIM_END;
	raw_spin_lock(&claim->shard->lock);
}

/* Returns an empty slot, locked, for @block. Else claim->stop says why there is none. */
u32 mmck_make_room(struct mmck_claim *claim, u64 block);
/* After each admission: now and then, queues the dirty blocks among the coming victims. */
void mmck_look_ahead(struct mmck_claim *claim);

/* Shortens the ring, if its oldest entries stand for nothing. */
void mmck_prune_victims(struct mmck_shard *shard);

/* When the policy's victims are dirty: empties the next slot whose block can go at once, if any. */
bool mmck_drop_nearby(struct mmck_shard *shard, bool hot_too);

#endif

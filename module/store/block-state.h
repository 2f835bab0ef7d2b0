/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The changes of state of a cached block. Each keeps the store's counts and
 * sets in step with the slot, and returns the events that its caller, who knows
 * of threads and bios, must act on once it holds no slot.
 */
#ifndef MMCLOCK_BLOCK_STATE_H
#define MMCLOCK_BLOCK_STATE_H

#include "groups.h"

#define MMCK_EVENT_WAKE BIT(0) /* wake the requests that sleep on this slot */
#define MMCK_EVENT_KICK BIT(1) /* the writer has something to do */
#define MMCK_EVENT_DIRTIED BIT(2) /* there is one more dirty block, or run */
#define MMCK_EVENT_ALL_WRITTEN BIT(3) /* a round of flushes has no block left to wait for */

enum mmck_write_result {
	MMCK_WRITE_DONE,
	MMCK_WRITE_DURABLE, /* with FUA */
	MMCK_WRITE_UNSENT, /* not tried, or it would have blocked */
	MMCK_WRITE_IN_DOUBT, /* done, but a flush of the device failed meanwhile */
	MMCK_WRITE_FAILED,
	MMCK_WRITE_FAILS_FLUSH, /* and it was the attempt made for a flush */
};

/*
 * Must a write to the sectors in @mask wait? Besides I/O, it yields to a flush
 * that it could hold up for ever: a block is written one run at a time.
 */
static inline bool mmck_block_stops_write(u64 state, unsigned int mask)
{
	unsigned int dirty = mmck_dirty(state) | mask;

	return (state & (MMCK_BUSY | MMCK_READAHEAD | MMCK_COMPRESSED)) ||
	       ((state & MMCK_TOWRITE) && mmck_first_run(dirty) != dirty);
}

/* With the slot's lock. Returns the events, and adds to the dirty set before the write is acked. */
unsigned int mmck_block_change(struct mmck_store *store, u32 id, u64 clear, u64 set);

/* These need no lock, and may be called in an interrupt. */
unsigned int mmck_block_end_fill(struct mmck_store *store, u32 id, unsigned int filled);
/* @mask may have clean sectors, of a write-through. If that fails they are dropped. */
unsigned int mmck_block_end_write(struct mmck_store *store, u32 id, unsigned int mask,
				  enum mmck_write_result result, bool cleans);
/* Puts @flags on the block if it is dirty, and returns its state before. */
u64 mmck_block_flag(struct mmck_store *store, u32 id, u64 flags);
/* Asks the writer for the block, if it is dirty. Returns whether it is. */
bool mmck_block_want(struct mmck_store *store, u32 id, enum mmck_queue queue);

/* The writer's. */

/* Can the writer write this block now, given that it wants those with a flag in @wanted? */
static inline bool mmck_block_writable(u64 state, u64 wanted)
{
	/* A block that failed is left to the retry timer, and to flushes. */
	if (state & MMCK_FAILED)
		wanted &= MMCK_FAILED | MMCK_TOWRITE;
	return mmck_dirty(state) && (state & wanted) && !(state & (MMCK_WRITING | MMCK_HELD));
}

/*
 * Makes a block taken from the dirty set part of @round, if it is dirty and in no earlier one.
 * Returns whether it has to be queued for that.
 */
bool mmck_block_tag_towrite(struct mmck_store *store, u32 id, unsigned int round);
/* Fails the flush without trying this block. */
unsigned int mmck_block_fail_towrite(struct mmck_store *store, u32 id);
/* After a failed flush of the device: what it may have dropped is dirty again. */
unsigned int mmck_block_redirty(struct mmck_store *store, u32 id);

/* What a write to RAM does to its block, and whether the writer should follow at once. */
unsigned int mmck_behind_dirtied(struct mmck_store *store, u32 id, u64 state, unsigned int mask);

/* With the slot's lock, after the copy. Returns the events. Most rewrites change nothing. */
static inline unsigned int mmck_block_dirtied(struct mmck_store *store, u32 id, u64 state,
					      unsigned int mask)
{
	if ((state & (MMCK_DIRTY(mask) | MMCK_EARLY | MMCK_WRITTEN_ONCE | MMCK_FAILED)) ==
	    MMCK_DIRTY(mask))
		return 0;
	return mmck_behind_dirtied(store, id, state, mask);
}

static inline bool mmck_writes_behind(const struct mmck_store *store)
{
	const struct mmck_config *config = &store->owner->config;

	return READ_ONCE(config->early_writeback) && READ_ONCE(config->max_dirty_age_ms);
}

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Keeping the store true to a range of sectors that changes on the device
 * behind the cache.
 *
 * Before the device is sent the change, mmck_invalidate_prepare() sees to it that no
 * older write of those sectors can land later. Afterwards, mmck_invalidate() drops the
 * cached copies, among them any that a fill read while the change was in flight.
 * Sectors that were dirtied in between stay: that write overlapped the change in
 * time, and counts as later.
 */
#ifndef MMCLOCK_INVALIDATE_H
#define MMCLOCK_INVALIDATE_H

#include "block-state.h"

/* A pass over the cached blocks of a range, which can stop and resume. */
struct mmck_walk {
	u64 start, end; /* sectors */
	u64 at; /* a block, or with @by_slot a slot */
	s64 budget; /* when so many blocks were looked up in vain, the rest goes by slot */
	u64 from; /* the block at which that began */
	bool by_slot;

	/* The current block. */
	u32 id;
	u64 block;
	u64 state; /* after MMCK_INVAL_BUSY, @id is the slot to wait for, in this state */
	unsigned int events; /* of mmck_invalidate() */
};

enum mmck_walk_result {
	MMCK_WALK_FOUND,
	MMCK_WALK_RESCHED, /* a batch went by with nothing in it */
	MMCK_WALK_END,
};

void mmck_walk_init(struct mmck_walk *walk, const struct mmck_store *store, u64 start, u64 end);
/* Finds the same block again until mmck_walk_skip() is called. */
enum mmck_walk_result mmck_walk_find(struct mmck_walk *walk, struct mmck_store *store);

static inline void mmck_walk_skip(struct mmck_walk *walk)
{
	walk->at++;
	walk->id = MMCK_NO_SLOT;
}

enum mmck_inval_result {
	MMCK_INVAL_DONE,
	MMCK_INVAL_BUSY,
	MMCK_INVAL_DIRTY, /* there is dirty data in the range, and the caller may not hold it */
};

/*
 * Dirty data in the range cannot be dropped before the change has succeeded,
 * so it is held back from the writer. MMCK_HELD does not say by whom: for each
 * block, only one caller at a time may have @may_hold.
 */
enum mmck_inval_result mmck_invalidate_prepare(struct mmck_store *store, struct mmck_walk *walk,
					       bool may_hold);

/* Drops the clean, idle blocks in [@block, @end) in runs, to spare the pass afterwards. */
void mmck_invalidate_idle(struct mmck_store *store, u64 block, u64 end);

enum mmck_inval_what {
	MMCK_INVAL_CLEAN, /* the clean sectors; the next three do that too */
	MMCK_INVAL_RELEASE, /* the holder's change failed: held data stays dirty */
	MMCK_INVAL_HELD, /* it succeeded: held data in the range goes */
	MMCK_INVAL_FAILED, /* a block whose last write failed is lost, and no other changes */
	MMCK_INVAL_ALL, /* dirty data is lost; only while no I/O runs */
};

enum mmck_inval_result mmck_invalidate(struct mmck_store *store, struct mmck_walk *walk,
				       enum mmck_inval_what what);

#endif

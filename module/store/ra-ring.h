/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Read-ahead blocks, in a ring for each shard. They stay out of the policy until they are
 * asked for, and expire in the order of their coming. Nothing need wait for one:
 * it can be cancelled at any time, even while the device is reading into it.
 */
#ifndef MMCLOCK_RA_RING_H
#define MMCLOCK_RA_RING_H

#include "block-state.h"

/* The end of the read that began in the slot, for @block. Any context. Returns the events. */
unsigned int mmck_ra_end_fill(struct mmck_store *store, u32 id, u64 block, bool filled);

/* The rest is under the shard's lock. */

/* Makes a place in the ring for @block. Fails if the oldest block is still being read. */
bool mmck_ra_reserve(struct mmck_shard *shard, u64 block);
/* For each block that is admitted: read-ahead must expire also when no more comes. */
void mmck_ra_age(struct mmck_shard *shard);
/* Gives the ring @count places, no more than it began with. Blocks in the others expire. */
void mmck_ra_resize(struct mmck_shard *shard, u32 count);
/* These two with the slot's lock too. */
void mmck_ra_cancel(struct mmck_shard *shard, u32 id);
void mmck_ra_keep(struct mmck_shard *shard, u32 id, enum mmck_hint hint);

static inline u64 mmck_ra_flags(unsigned int kind)
{
	return MMCK_READAHEAD | MMCK_FILLING | (u64)kind << MMCK_STAMP_SHIFT;
}

#define mmck_ra_kind(state) ((state) >> MMCK_STAMP_SHIFT & MMCK_STAMP_MASK)

#endif

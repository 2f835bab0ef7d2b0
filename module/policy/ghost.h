/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A compact, approximate memory of evicted blocks. Each is a tag and a note in
 * one word. A bucket is a small FIFO, so the table holds about the latest
 * victims; one lookup in 4,000 mistakes another block for the one it seeks.
 */
#ifndef MMCLOCK_GHOST_H
#define MMCLOCK_GHOST_H

#include "policies.h"

#define MMCK_GHOST_WAYS 8
#define MMCK_GHOST_NOTE_BITS 17
#define MMCK_GHOST_NOTE_MASK ((u32)BIT(MMCK_GHOST_NOTE_BITS) - 1)

struct mmck_ghost {
	/* Newest first in each bucket. No tag is 0, so 0 is an empty way. */
	u32 *ways;
	u32 buckets;
};

static inline void mmck_ghost_lay_out(struct mmck_ghost *ghost, struct mmck_layout *layout,
				      u32 capacity)
{
	ghost->buckets = capacity / MMCK_GHOST_WAYS + 1;
	ghost->ways = mmck_layout_take(layout, ghost->buckets, MMCK_GHOST_WAYS * sizeof(u32));
}

static inline u32 *mmck_ghost_bucket(const struct mmck_ghost *ghost, u64 block, u32 *tag)
{
	u32 hash = hash_64(block, 32);

	/* Blocks in one bucket have close hashes, which a second round pulls apart. */
	*tag = (hash_64(hash ^ hash >> 15, 32) & ~MMCK_GHOST_NOTE_MASK) ?: ~MMCK_GHOST_NOTE_MASK;
	return ghost->ways + (size_t)reciprocal_scale(hash, ghost->buckets) * MMCK_GHOST_WAYS;
}

static inline void mmck_ghost_add(struct mmck_ghost *ghost, u64 block, u32 note)
{
	u32 tag, i, *bucket = mmck_ghost_bucket(ghost, block, &tag);

	for (i = MMCK_GHOST_WAYS - 1; i; i--)
		bucket[i] = bucket[i - 1];
	bucket[0] = tag | note;
}

/* If @block is remembered, stores its note and forgets it. */
static inline bool mmck_ghost_take(struct mmck_ghost *ghost, u64 block, u32 *note)
{
	u32 tag, i = 0, *bucket = mmck_ghost_bucket(ghost, block, &tag);

	while ((bucket[i] & ~MMCK_GHOST_NOTE_MASK) != tag)
		if (++i == MMCK_GHOST_WAYS)
			return false;
	*note = bucket[i] & MMCK_GHOST_NOTE_MASK;
	for (; i < MMCK_GHOST_WAYS - 1; i++)
		bucket[i] = bucket[i + 1];
	bucket[i] = 0;
	return true;
}

#endif

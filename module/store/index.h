/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The index of one shard: a chained hash table from block numbers to slots.
 * A link counts the shard's slots from 1, so that zeroed memory is an empty table.
 *
 * Changes need the shard's lock. A lookup without it is safe, because slots are
 * never freed, but only a hint: it can follow a reused slot into another chain
 * and miss, or return a slot that has just been given to another block. It
 * gives up in a long chain, too. So no loop may count on one to find a block.
 */
#ifndef MMCLOCK_INDEX_H
#define MMCLOCK_INDEX_H

#include <mmclock/policy.h>

#include "slot.h"

/* The blocks of an extent share a shard, and have adjacent buckets. */
#define MMCK_EXTENT_SHIFT 6
#define MMCK_EXTENT_BLOCKS ((u32)BIT(MMCK_EXTENT_SHIFT))

/* Chains that change under a lookup could lead it on for ever. */
#define MMCK_LOCKLESS_STEPS 32

struct mmck_index {
	struct mmck_slot *slots; /* of the whole store */
	u32 *buckets;
	u64 key;
	unsigned int chunk_shift; /* so many extents would about fill the store */
	u32 range;
	u32 base; /* the shard's first slot */
};

static inline u32 mmck_index_link(const struct mmck_index *index, u32 id)
{
	return id - index->base + 1;
}

static inline u32 mmck_index_id(const struct mmck_index *index, u32 link)
{
	return index->base + link - 1;
}

/* Three buckets for four slots: the mean chain is 1.3 long. */
static inline u32 mmck_index_range(u32 slots)
{
	return slots - slots / 4;
}

#define mmck_index_buckets(slots) ((size_t)mmck_index_range(slots) + MMCK_EXTENT_BLOCKS)

/*
 * hash_64() spreads the extents of one chunk more evenly than chance would. Each chunk starts
 * at a secret offset, so that a caller cannot choose blocks that make a long chain.
 */
static inline u32 *mmck_index_bucket(const struct mmck_index *index, u64 block)
{
	u64 extent = block >> MMCK_EXTENT_SHIFT;
	u64 offset = (extent >> index->chunk_shift) * index->key;
	u32 first = reciprocal_scale(hash_64(extent + (offset ^ offset >> 32), 32), index->range);

	return &index->buckets[first + (block & (MMCK_EXTENT_BLOCKS - 1))];
}

static inline u32 mmck_index_search(const struct mmck_index *index, u32 link, u64 block, u32 steps)
{
	for (; link && steps; steps--) {
		u32 id = mmck_index_id(index, link);

		if (READ_ONCE(index->slots[id].block) == block)
			return id;
		link = mmck_slot_link(&index->slots[id]);
	}
	return MMCK_NO_SLOT;
}

static inline u32 mmck_index_peek(const struct mmck_index *index, u64 block)
{
	return mmck_index_search(index, READ_ONCE(*mmck_index_bucket(index, block)), block,
				 MMCK_LOCKLESS_STEPS);
}

/* Exact, under the shard's lock. */
static inline u32 mmck_index_find(const struct mmck_index *index, u64 block)
{
	return mmck_index_search(index, *mmck_index_bucket(index, block), block, U32_MAX);
}

/* Likewise: moves *@block on to the first that is there, or to @end, within one extent. */
static inline u32 mmck_index_next(const struct mmck_index *index, u64 *block, u64 end)
{
	const u32 *bucket = mmck_index_bucket(index, *block);

	for (; *block < end; ++*block) {
		u32 id = mmck_index_search(index, *bucket++, *block, U32_MAX);

		if (id != MMCK_NO_SLOT)
			return id;
	}
	return MMCK_NO_SLOT;
}

static inline void mmck_index_add(struct mmck_index *index, u32 id, u64 block)
{
	u32 *bucket = mmck_index_bucket(index, block);

	WRITE_ONCE(index->slots[id].block, block);
	mmck_slot_set_link(&index->slots[id], *bucket);
	WRITE_ONCE(*bucket, mmck_index_link(index, id));
}

static inline void mmck_index_remove(struct mmck_index *index, u32 id)
{
	u32 *bucket = mmck_index_bucket(index, index->slots[id].block);
	struct mmck_slot *before = NULL;
	u32 link;

	for (link = *bucket; link != mmck_index_link(index, id); link = mmck_slot_link(before))
		before = &index->slots[mmck_index_id(index, link)];

	link = mmck_slot_link(&index->slots[id]);
	if (before)
		mmck_slot_set_link(before, link);
	else
		WRITE_ONCE(*bucket, link);
}

#endif

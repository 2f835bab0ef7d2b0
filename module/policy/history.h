/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An exact index of evicted blocks: from a block number to one of a fixed
 * number of entries. Its user allots the entries, and keeps their contents.
 */
#ifndef MMCLOCK_HISTORY_H
#define MMCLOCK_HISTORY_H

#include "policies.h"

/* Bounds a lookup. A block that would make its chain longer is not remembered. */
#define MMCK_HISTORY_CHAIN 16

struct mmck_history {
	u64 *blocks;
	/* Links hold an entry's number plus one, and 0 at the end of a chain. */
	u32 *buckets, *next;
	u32 capacity;
};

static inline void mmck_history_lay_out(struct mmck_history *h, struct mmck_layout *layout,
					u32 capacity)
{
	h->blocks = mmck_layout_take(layout, capacity, sizeof(*h->blocks));
	h->buckets = mmck_layout_take(layout, capacity, sizeof(*h->buckets));
	h->next = mmck_layout_take(layout, capacity, sizeof(*h->next));
	h->capacity = capacity;
}

static inline u32 *mmck_history_bucket(const struct mmck_history *h, u64 block)
{
	return &h->buckets[reciprocal_scale(hash_64(block, 32), h->capacity)];
}

/* Returns @block's entry, or MMCK_NO_SLOT. */
static inline u32 mmck_history_find(const struct mmck_history *h, u64 block)
{
	u32 link = *mmck_history_bucket(h, block);

	while (link && h->blocks[link - 1] != block)
		link = h->next[link - 1];
	return link ? link - 1 : MMCK_NO_SLOT;
}

/* @entry must not be in the index. */
static inline void mmck_history_add(struct mmck_history *h, u32 entry, u64 block)
{
	u32 *link = mmck_history_bucket(h, block);
	u32 length = 0;

	for (; *link; link = &h->next[*link - 1])
		if (++length == MMCK_HISTORY_CHAIN)
			return;
	h->blocks[entry] = block;
	h->next[entry] = 0;
	*link = entry + 1;
}

/* @entry need not be in the index. */
static inline void mmck_history_del(struct mmck_history *h, u32 entry)
{
	u32 *link = mmck_history_bucket(h, h->blocks[entry]);

	while (*link && *link != entry + 1)
		link = &h->next[*link - 1];
	if (*link)
		*link = h->next[entry];
}

#endif

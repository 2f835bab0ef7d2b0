/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A set of slots that a clock's hand can go round, however sparse it is: a
 * bitmap, under levels that each have a bit for every non-empty word below.
 */
#ifndef MMCLOCK_SLOTSET_H
#define MMCLOCK_SLOTSET_H

#include "policies.h"

/* Enough for 2^32 slots in 32-bit words. */
#define MMCK_SLOTSET_LEVELS 7

struct mmck_slotset {
	unsigned long *level[MMCK_SLOTSET_LEVELS];
	u32 levels;
	u32 count;
};

static inline void mmck_slotset_lay_out(struct mmck_slotset *set, struct mmck_layout *layout,
					u32 slots)
{
	u32 bits = slots;

	set->levels = 0;
	do {
		/* There is always room for one bit more, where a search may start. */
		bits = bits / BITS_PER_LONG + 1;
		set->level[set->levels++] = mmck_layout_take(layout, bits, sizeof(long));
	} while (bits > 1);
}

static inline bool mmck_slotset_has(const struct mmck_slotset *set, u32 slot)
{
	return set->level[0][slot / BITS_PER_LONG] & BIT(slot % BITS_PER_LONG);
}

static inline void mmck_slotset_add(struct mmck_slotset *set, u32 slot)
{
	set->count++;
	for (u32 i = 0; i < set->levels; i++, slot /= BITS_PER_LONG) {
		unsigned long *word = &set->level[i][slot / BITS_PER_LONG];
		unsigned long before = *word;

		*word |= BIT(slot % BITS_PER_LONG);
		if (before)
			break;
	}
}

static inline void mmck_slotset_del(struct mmck_slotset *set, u32 slot)
{
	set->count--;
	for (u32 i = 0; i < set->levels; i++, slot /= BITS_PER_LONG) {
		unsigned long *word = &set->level[i][slot / BITS_PER_LONG];

		*word &= ~BIT(slot % BITS_PER_LONG);
		if (*word)
			break;
	}
}

/* The first member from @slot on, or MMCK_NO_SLOT. @slot may be one past the last. */
static inline u32 mmck_slotset_find(const struct mmck_slotset *set, u32 slot)
{
	unsigned long word;
	u32 i = 0;

	while (!(word = set->level[i][slot / BITS_PER_LONG] >> slot % BITS_PER_LONG)) {
		if (++i == set->levels)
			return MMCK_NO_SLOT;
		slot = slot / BITS_PER_LONG + 1;
	}
	slot += __ffs(word);
	while (i--)
		slot = slot * BITS_PER_LONG + __ffs(set->level[i][slot]);
	return slot;
}

/* The same, but it wraps round. The set must not be empty. */
static inline u32 mmck_slotset_next(const struct mmck_slotset *set, u32 slot)
{
	slot = mmck_slotset_find(set, slot);
	return slot != MMCK_NO_SLOT ? slot : mmck_slotset_find(set, 0);
}

#endif

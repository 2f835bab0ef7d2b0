/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A set of slots: a bitmap under a tree of summary bitmaps, so that visiting
 * the members costs what they number, whatever the size of the cache.
 *
 * Anyone may add, without a lock and in any context. Only one at a time takes.
 */
#ifndef MMCLOCK_SLOT_SET_H
#define MMCLOCK_SLOT_SET_H

#include <mmclock/policy.h>

#define MMCK_SET_LEVELS 7 /* 2^32 slots in 32-bit words */

struct mmck_set {
	atomic_long_t *level[MMCK_SET_LEVELS];
	u32 words[MMCK_SET_LEVELS];
	unsigned int top; /* the level that is one word */
};

size_t mmck_set_size(u32 slots);
void mmck_set_init(struct mmck_set *set, void *zeroed, u32 slots);

/* Call after the fully ordered change of state that makes @id a member. */
void mmck_set_add(struct mmck_set *set, u32 id);
/* Removes and returns the least member from @from on, or MMCK_NO_SLOT. */
u32 mmck_set_take(struct mmck_set *set, u32 from);

/* Stays true after the last member has gone, until a take has found nothing. */
static inline bool mmck_set_maybe_any(const struct mmck_set *set)
{
	return atomic_long_read(set->level[set->top]);
}

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* MM-CLOCK's epochs: the eviction rate and threshold (section 4.2), and the write weight (4.3). */
#ifndef MMCLOCK_EPOCH_H
#define MMCLOCK_EPOCH_H

#include "slotset.h"

/* No block's value is higher. */
#define MMCK_MAX_VALUE 10

struct mmck_epoch {
	/* All but free_list, which is the policy's to fill in. */
	struct mmck_policy_state state;
	/* The host's totals when this epoch began. */
	u64 hits, misses;
	u32 evictions_left;
};

/* Counts hits and misses from now on. */
void mmck_epoch_init(struct mmck_epoch *epoch, const struct mmck_policy *p);
/* Works out H, E, W and the epoch's length. */
void mmck_epoch_begin(struct mmck_epoch *epoch, const struct mmck_policy *p);
/* Makes P the least value that @permille of the blocks in @set do not exceed. */
void mmck_epoch_set_threshold(struct mmck_epoch *epoch, const struct mmck_policy *p,
			      const struct mmck_slotset *set, u32 permille);
/* For when no candidate turns up in time: the lowest value after @hand, clean if possible. */
u32 mmck_coldest_nearby(const struct mmck_policy *p, const struct mmck_slotset *set, u32 hand);

#endif

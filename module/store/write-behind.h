/* SPDX-License-Identifier: GPL-2.0 */
/* What a write to RAM does to its block, and whether the writer should follow at once. */
#ifndef MMCLOCK_WRITE_BEHIND_H
#define MMCLOCK_WRITE_BEHIND_H

#include "block-state.h"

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

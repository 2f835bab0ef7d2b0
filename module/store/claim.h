/* SPDX-License-Identifier: GPL-2.0 */
/* Getting the blocks of a request their slots, a run at a time. */
#ifndef MMCLOCK_CLAIM_H
#define MMCLOCK_CLAIM_H

#include "block-run.h"
#include "eviction.h"

/*
 * Puts in the empty @run the missing sectors from claim->start on, and marks them
 * MMCK_FILLING. For read-ahead, it first moves @run on past the blocks that are cached.
 */
void mmck_claim_fill(struct mmck_store *store, struct mmck_claim *claim, struct mmck_run *run);
/*
 * Adds to @run some blocks from claim->start on that are free to be written, and
 * leaves their slots locked. Of each unit it takes all that the request has, or none.
 */
void mmck_claim_write(struct mmck_store *store, struct mmck_claim *claim, struct mmck_run *run,
		      bool through);

#endif

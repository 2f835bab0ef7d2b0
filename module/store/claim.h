/* SPDX-License-Identifier: GPL-2.0 */
/* Getting the blocks of a request their slots, a run at a time. */
#ifndef MMCLOCK_CLAIM_H
#define MMCLOCK_CLAIM_H

#include "block-run.h"
#include "eviction.h"

/*
 * Puts in the empty @run the missing sectors from claim->start on, and marks them
 * MMCK_FILLING. It takes whole blocks, as far as they lie in [@first, @last).
 */
void mmck_claim_fill(struct mmck_store *store, struct mmck_claim *claim, struct mmck_run *run,
		     u64 first, u64 last);
/* Moves the empty @run on to the next blocks that are not cached, and marks them as read-ahead. */
void mmck_claim_ra(struct mmck_store *store, struct mmck_claim *claim, struct mmck_run *run,
		   unsigned int kind);
/*
 * Adds to @run some blocks from claim->start on that are free to be written, and
 * leaves their slots locked. Of each unit it takes all that the request has, or none.
 */
void mmck_claim_write(struct mmck_store *store, struct mmck_claim *claim, struct mmck_run *run,
		      bool through);

#endif

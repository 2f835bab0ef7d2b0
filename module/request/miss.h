/* SPDX-License-Identifier: GPL-2.0 */
/* What reads and writes that are no plain hit share: claiming slots, and doing without. */
#ifndef MMCLOCK_MISS_H
#define MMCLOCK_MISS_H

#include "request.h"
#include "store/claim.h"

bool mmck_request_admits(const struct mmck_request *request);
/* For the sectors from the iterator on. */
void mmck_request_begin_claim(struct mmck_request *request, struct mmck_claim *claim);
/* Counts a block once, and tells the policy if it was @found. With no slot locked. */
void mmck_request_count(struct mmck_request *request, u64 block, u32 id, bool found, bool hit);
/* Acts on a claim whose blocks are in @run, and counts them. With no slot locked. */
void mmck_request_end_claim(struct mmck_request *request, const struct mmck_claim *claim,
			    const struct mmck_run *run);
/* After a claim that got no block: waits, or bypasses. */
enum mmck_step mmck_request_stopped(struct mmck_request *request, const struct mmck_claim *claim);

/* The steps of a read and of a write, in read.c and write.c. */
enum mmck_step mmck_read_step(struct mmck_request *request);
enum mmck_step mmck_write_step(struct mmck_request *request);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* What is done with a request that is no plain hit: admission, claiming slots, and bypass. */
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

/* Serves the next block, if it is compressed. As mmck_try_hit(). */
bool mmck_compressed_hit(struct mmck_request *request);

/* The steps of a read and of a write, in read.c and write.c. */
enum mmck_step mmck_read_step(struct mmck_request *request);
enum mmck_step mmck_write_step(struct mmck_request *request);

/* Reads or writes the sectors up to @end, of which the cache holds nothing newer. */
enum mmck_step mmck_bypass(struct mmck_request *request, sector_t end);
/* Writes, discards or zeroes the sectors up to @end, whatever is cached of them. */
enum mmck_step mmck_bypass_change(struct mmck_request *request, sector_t end);
/* Drops the clean copies of these sectors, and goes on with the request. Any context. */
void mmck_invalidate_and_continue(struct mmck_request *request, sector_t start, sector_t end);

/* What the cache has of a request, at a glance. */
struct mmck_coverage {
	u32 blocks;
	u32 absent;
	u32 read_ahead;
	u32 holes; /* runs of absent blocks */
};

void mmck_request_coverage(struct mmck_request *request, struct mmck_coverage *cover);
/* For a request with absent or read-ahead blocks. Leaves the decision in @stream. */
void mmck_admission_decide(struct mmck_request *request, const struct mmck_coverage *cover,
			   union mmck_stream *stream);

#endif

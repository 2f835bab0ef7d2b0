// SPDX-License-Identifier: GPL-2.0
#include "miss.h"

#include "hit.h"
#include "waiters.h"

bool mmck_request_admits(const struct mmck_request *request)
{
	return !request->bypass &&
	       mmck_enabled(request->disp, mmck_request_writes(request) ? MMCK_MAY_ADMIT_WRITES :
									  MMCK_MAY_ADMIT_READS);
}

void mmck_request_begin_claim(struct mmck_request *request, struct mmck_claim *claim)
{
	*claim = (struct mmck_claim){
		.start = mmck_request_sector(request),
		.end = request->end,
		.admit = mmck_request_admits(request),
		.write = mmck_request_writes(request),
		.hint = request->hint,
		.transient = request->transient,
		.cancels_ra = READ_ONCE(request->disp->ahead.stuck),
		.victim = request->victim,
	};
	if (claim->admit)
		mmck_elastic_prepare(request->disp->elastic, mmck_request_store(request),
				     mmck_request_block(request));
}

void mmck_request_count(struct mmck_request *request, u64 block, u32 id, bool found, bool hit)
{
	bool write = mmck_request_writes(request);

	if (block < request->uncounted)
		return;
	request->uncounted = block + 1;
	if (found)
		mmck_shard_hit(mmck_shard_of(mmck_request_store(request), block), id, block, write);
	mmck_count_access(request->disp, block, write, hit);
}

void mmck_request_end_claim(struct mmck_request *request, const struct mmck_claim *claim,
			    const struct mmck_run *run)
{
	if (claim->kick)
		mmck_writer_kick(&request->disp->wb->writer);
	mmck_count(request->disp->dev, MMCK_EVICTIONS, claim->evictions);
	request->victim = claim->stop == MMCK_CLAIM_VICTIM ? claim->id : MMCK_NO_SLOT;
	if (run->blocks)
		request->waited = false;

	for (u32 i = 0; i < run->blocks; i++) {
		bool found = claim->found & BIT_ULL(i);

		mmck_request_count(request, run->block + i, run->ids[i], found,
				   found && claim->write);
	}
}

enum mmck_step mmck_request_stopped(struct mmck_request *request, const struct mmck_claim *claim)
{
	u64 unit_end = round_up(mmck_request_block(request) + 1,
				request->disp->dev->owner.unit_blocks);

	if (claim->stop == MMCK_CLAIM_SLOT && (claim->state & MMCK_READAHEAD))
		return mmck_wait_for_ra(request, claim->id, claim->state);
	if (claim->stop == MMCK_CLAIM_SLOT)
		return mmck_wait_for_slot(request, claim->id, claim->state, false);
	if (claim->stop == MMCK_CLAIM_VICTIM && mmck_may_wait_for_room(request))
		return mmck_wait_for_room(request, claim->state);

	/* Only part of this unit is cached, and it must reach the device in one piece. */
	if (claim->write && !claim->admit)
		return mmck_bypass_change(request, min(unit_end << MMCK_BLOCK_SHIFT, request->end));
	request->bypass = true;
	return MMCK_AGAIN;
}

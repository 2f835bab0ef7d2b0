// SPDX-License-Identifier: GPL-2.0
#include "claim.h"

#include "ra-ring.h"

/* Locks the slot of @block, if it is cached. Read-ahead that is in the way or of no use goes. */
static u32 lock_block(struct mmck_claim *claim, u64 block, bool first)
{
	struct mmck_shard *shard = claim->shard;
	u32 id = mmck_index_find(&shard->index, block);

	if (id == MMCK_NO_SLOT)
		return id;
	claim->state = mmck_slot_lock(&shard->index.slots[id]);
	if (!(claim->state & (MMCK_READAHEAD | MMCK_COMPRESSED)))
		return id;
	if (claim->state & MMCK_COMPRESSED) {
		/* A fill ends here, and the next step serves it. */
		if (!claim->write && !first)
			return id;
		/* It could not be made plain, or has only just been compressed. */
		mmck_shard_drop(shard, id);
		mmck_slot_unlock(&shard->index.slots[id]);
		return MMCK_NO_SLOT;
	}
	if (!claim->write &&
	    (claim->state & MMCK_FILLING ? !claim->cancels_ra : mmck_valid(claim->state)))
		return id;
	mmck_ra_cancel(shard, id);
	mmck_slot_unlock(&shard->index.slots[id]);
	return MMCK_NO_SLOT;
}

static u32 admit_block(struct mmck_claim *claim, u64 block)
{
	struct mmck_shard *shard = claim->shard;
	u32 id = mmck_make_room(claim, block);
	u64 flags = 0;

	if (id == MMCK_NO_SLOT)
		return id;
	if (claim->transient && !mmck_victims_full(shard))
		flags = MMCK_VICTIM;
	mmck_shard_insert(shard, id, block, flags);
	claim->state = MMCK_LIVE | MMCK_LOCKED | flags;
	if (flags) {
		mmck_ring_push(&shard->victims, id);
	} else {
		shard->policy->hint = claim->hint;
		mmck_shard_adopt(shard, id, claim->write);
		mmck_look_ahead(claim);
	}
	mmck_ra_age(shard);
	return id;
}

/* Locks the slot of @block, which enters the cache if need be. Leaves it in the claim. */
static bool take_block(struct mmck_claim *claim, u64 block, bool first)
{
	u32 id = lock_block(claim, block, first);

	if (id == MMCK_NO_SLOT) {
		claim->stop = MMCK_CLAIM_ABSENT;
		if (claim->admit)
			id = admit_block(claim, block);
		if (id == MMCK_NO_SLOT)
			return false;
	}
	claim->id = id;
	claim->stop = MMCK_CLAIM_END;
	return true;
}

static void add_block(struct mmck_claim *claim, struct mmck_run *run, unsigned int mask)
{
	if (mmck_valid(claim->state))
		claim->found |= BIT_ULL(run->blocks);
	mmck_run_add(run, claim->id, mask);
}

/* The run of adjacent sectors in @mask that includes the sector @bit, if any does. */
static unsigned int run_around(unsigned int mask, unsigned int bit)
{
	while (mask && !(mmck_first_run(mask) & bit))
		mask &= ~mmck_first_run(mask);
	return mmck_first_run(mask);
}

/* Returns whether the run may go on. It never waits, so no request holds a block meanwhile. */
static bool fill_block(struct mmck_claim *claim, struct mmck_run *run)
{
	unsigned int mask, bit = run->blocks ? 1 : BIT(claim->start & (MMCK_BLOCK_SECTORS - 1));
	u64 block = mmck_run_next(run);
	struct mmck_slot *slot;

	if (!take_block(claim, block, !run->blocks))
		return false;
	slot = &claim->shard->index.slots[claim->id];
	mask = run_around(mmck_sector_mask(block, claim->fill_start, claim->fill_end) &
				  ~mmck_valid(claim->state),
			  bit);
	if (!mask || (claim->state & (MMCK_FILLING | MMCK_COMPRESSED))) {
		claim->stop = MMCK_CLAIM_SLOT;
		mask = 0;
	} else {
		mmck_slot_change(slot, 0, MMCK_FILLING);
		add_block(claim, run, mask);
	}
	mmck_slot_unlock(slot);
	return mask & BIT(MMCK_BLOCK_SECTORS - 1);
}

/* Returns whether the run may go on. Until it has begun, it skips what is cached. */
static bool ra_block(struct mmck_claim *claim, struct mmck_run *run)
{
	struct mmck_shard *shard = claim->shard;
	u64 block = mmck_run_next(run);
	u32 id;

	if (mmck_index_find(&shard->index, block) != MMCK_NO_SLOT) {
		run->block += !run->blocks;
		return !run->blocks;
	}
	claim->stop = MMCK_CLAIM_ABSENT;
	id = mmck_ra_reserve(shard, block) ? mmck_make_room(claim, block) : MMCK_NO_SLOT;
	if (id == MMCK_NO_SLOT)
		return false;
	claim->stop = MMCK_CLAIM_END;
	mmck_shard_insert(shard, id, block, claim->ra_flags);
	mmck_slot_unlock(&shard->index.slots[id]);
	mmck_run_add(run, id, MMCK_ALL_SECTORS);
	if (claim->evictions)
		mmck_look_ahead(claim);
	return true;
}

void mmck_claim_fill(struct mmck_store *store, struct mmck_claim *claim, struct mmck_run *run)
{
	u64 end = mmck_blocks_to(claim->end);
	bool more = true;

	while (more && mmck_run_next(run) < end && run->blocks < MMCK_RUN_BLOCKS) {
		u64 stop = min(end, mmck_extent_end(mmck_run_next(run)));

		mmck_claim_lock(claim, store, mmck_run_next(run));
		while (more && mmck_run_next(run) < stop && run->blocks < MMCK_RUN_BLOCKS)
			more = claim->ra_flags ? ra_block(claim, run) : fill_block(claim, run);
		raw_spin_unlock(&claim->shard->lock);
		more |= claim->stop == MMCK_CLAIM_YIELD;
	}
}

static bool write_block(struct mmck_claim *claim, struct mmck_run *run, bool through)
{
	u64 block = claim->locked_to;
	unsigned int mask = mmck_sector_mask(block, claim->start, claim->end);

	if (!take_block(claim, block, !run->blocks))
		return false;
	/* One write-through after another would keep a block from a flush. */
	if (mmck_block_stops_write(claim->state, mask) ||
	    (through && (claim->state & MMCK_TOWRITE))) {
		mmck_slot_unlock(&claim->shard->index.slots[claim->id]);
		claim->stop = MMCK_CLAIM_SLOT;
		return false;
	}
	add_block(claim, run, mask);
	claim->locked_to++;
	return true;
}

void mmck_claim_write(struct mmck_store *store, struct mmck_claim *claim, struct mmck_run *run,
		      bool through)
{
	u32 unit = store->owner->unit_blocks;
	u64 block = mmck_run_next(run), end = mmck_blocks_to(claim->end);
	u64 stop = min(round_up(block + 1, max_t(u32, unit, MMCK_COPY_BLOCKS)),
		       run->block + store->owner->run_blocks);

	stop = stop < end ? round_down(stop, unit) : end;
	do {
		mmck_claim_lock(claim, store, block);
		while (claim->locked_to < stop && write_block(claim, run, through))
			;
		while (claim->locked_to < stop &&
		       mmck_run_next(run) > max(block, round_down(claim->locked_to, unit)))
			mmck_slot_unlock(&store->slots[run->ids[--run->blocks]]);
		raw_spin_unlock(&claim->shard->lock);
		/* The lock cannot be taken again with slots locked. */
	} while (claim->stop == MMCK_CLAIM_YIELD && mmck_run_next(run) == block);
	if (claim->stop == MMCK_CLAIM_YIELD)
		claim->stop = MMCK_CLAIM_END;
}

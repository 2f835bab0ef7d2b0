// SPDX-License-Identifier: GPL-2.0
/*
 * A unit that is dirty throughout may hold one write of a whole physical block,
 * so it is written whole or not at all. Such a write locks all its slots under
 * the shard's lock, which is why a run is gathered under that lock too.
 */
#include "block-run.h"

enum unit {
	UNIT_LOOSE, /* its blocks go by themselves */
	UNIT_WHOLE,
	UNIT_BLOCKED, /* whole, but part of it is busy */
};

static enum unit unit_at(struct mmck_shard *shard, u64 first)
{
	u32 i, blocks = shard->store->owner->unit_blocks;
	u64 busy = 0;

	if (blocks == 1 || (first & (blocks - 1)))
		return UNIT_LOOSE;
	for (i = 0; i < blocks; i++) {
		u32 id = mmck_index_find(&shard->index, first + i);
		u64 state;

		if (id == MMCK_NO_SLOT)
			return UNIT_LOOSE;
		state = mmck_slot_pin(&shard->index.slots[id]);
		mmck_slot_unpin(&shard->index.slots[id]);
		if (mmck_dirty(state) != MMCK_ALL_SECTORS)
			return UNIT_LOOSE;
		busy |= state & (MMCK_WRITING | MMCK_HELD);
	}
	return busy ? UNIT_BLOCKED : UNIT_WHOLE;
}

/* Is the block in @state one that a run takes along? */
static bool wanted_too(u64 state, u64 wanted)
{
	return mmck_block_writable(state, wanted | MMCK_WANTED) && !(state & MMCK_FAILED);
}

static u64 state_of(struct mmck_shard *shard, u32 id)
{
	return id == MMCK_NO_SLOT ? 0 : mmck_slot_state(&shard->index.slots[id]);
}

/* Begins the write of the next block of @run, which is in slot @id, if it can be. */
static bool add_block(struct mmck_shard *shard, struct mmck_run *run, u32 id)
{
	struct mmck_slot *slot = &shard->index.slots[id];
	u64 state = mmck_slot_lock(slot);
	unsigned int mask = mmck_first_run(mmck_dirty(state));
	/* A write-through may have had the slot locked, and begun since we looked. */
	bool add = mask && !(state & (MMCK_WRITING | MMCK_HELD)) && mmck_run_joins(run, mask);

	if (add) {
		mmck_slot_change(slot, 0, MMCK_WRITING);
		if (state & MMCK_TOWRITE)
			run->towrite |= BIT_ULL(run->blocks);
		if ((state & MMCK_WANTED) == MMCK_EARLY)
			run->early++;
		mmck_run_add(run, id, mask);
	}
	mmck_slot_unlock(slot);
	return add;
}

/* Adds the next block, which is in slot @id, or the whole unit that it starts. */
static bool add_piece(struct mmck_shard *shard, struct mmck_run *run, u32 id, enum unit unit)
{
	const struct mmck_store_owner *owner = shard->store->owner;
	u32 blocks = unit == UNIT_WHOLE ? owner->unit_blocks : 1;

	if (unit == UNIT_BLOCKED || run->blocks + blocks > owner->run_blocks)
		return false;
	while (add_block(shard, run, id) && --blocks)
		id = mmck_index_find(&shard->index, mmck_run_next(run));
	return !blocks;
}

/* The first of the neighbours before @block that one bio with it could include. */
static u64 find_start(struct mmck_shard *shard, u64 block, unsigned int dirty, u64 wanted)
{
	while ((block & (MMCK_EXTENT_BLOCKS - 1)) && (dirty & 1)) {
		u64 state = state_of(shard, mmck_index_find(&shard->index, block - 1));

		dirty = mmck_first_run(mmck_dirty(state));
		if (!wanted_too(state, wanted) || !(dirty & BIT(MMCK_BLOCK_SECTORS - 1)))
			break;
		block--;
	}
	return block;
}

static bool gather(struct mmck_shard *shard, struct mmck_run *run, u32 id, u64 state, u64 wanted)
{
	u64 block = run->block;
	u32 unit_blocks = shard->store->owner->unit_blocks;
	enum unit unit = unit_at(shard, round_down(block, unit_blocks));

	lockdep_assert_held(&shard->lock);
	if (unit == UNIT_BLOCKED) {
		mmck_set_add(&shard->store->blocked, id);
		return true;
	}
	run->alone = state & MMCK_FAILED;
	if (unit == UNIT_WHOLE)
		run->block = round_down(block, unit_blocks);
	else if (unit_blocks == 1 && !run->alone)
		run->block = find_start(shard, block, mmck_dirty(state), wanted);
	if (run->block != block)
		id = mmck_index_find(&shard->index, run->block);

	while (add_piece(shard, run, id, unit) && !run->alone &&
	       mmck_run_next(run) < mmck_extent_end(block)) {
		id = mmck_index_find(&shard->index, mmck_run_next(run));
		if (!wanted_too(state_of(shard, id), wanted))
			break;
		unit = unit_at(shard, mmck_run_next(run));
	}
	return mmck_run_next(run) > block;
}

bool mmck_run_gather(struct mmck_store *store, struct mmck_run *run, u32 id, u64 wanted)
{
	struct mmck_slot *slot = &store->slots[id];
	u64 state, block = READ_ONCE(slot->block);
	struct mmck_shard *shard = mmck_shard_of(store, block);
	bool done = true;

	mmck_run_init(run, block);
	if (!mmck_block_writable(mmck_slot_state(slot), wanted))
		return true;

	raw_spin_lock(&shard->lock);
	/* If the slot has another block by now, whoever wants that has queued it again. */
	state = mmck_slot_state(slot);
	if (id - shard->index.base < shard->slots && mmck_slot_has(slot, state, block) &&
	    mmck_block_writable(state, wanted))
		done = gather(shard, run, id, state, wanted);
	raw_spin_unlock(&shard->lock);
	return done;
}

unsigned int mmck_run_end_block(struct mmck_store *store, const struct mmck_run *run, u32 i,
				enum mmck_write_result result)
{
	/* A write that began before the flush leaves it its own attempt. */
	if (result == MMCK_WRITE_FAILED && (run->towrite & BIT_ULL(i)))
		result = MMCK_WRITE_FAILS_FLUSH;
	return mmck_block_end_write(store, run->ids[i], run->masks[i], result, !run->unaligned);
}

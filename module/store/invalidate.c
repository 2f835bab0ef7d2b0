// SPDX-License-Identifier: GPL-2.0
#include "invalidate.h"

#include "block-run.h"
#include "ra-ring.h"

void mmck_walk_init(struct mmck_walk *walk, const struct mmck_store *store, u64 start, u64 end)
{
	walk->start = start;
	walk->end = end;
	walk->at = start >> MMCK_BLOCK_SHIFT;
	walk->id = MMCK_NO_SLOT;
	walk->by_slot = false;
	walk->budget = store->nr_slots;
}

/* A block never moves, so this sees every one that stays cached throughout the pass. */
static enum mmck_walk_result find_by_slot(struct mmck_walk *walk, struct mmck_store *store)
{
	u64 stop = min_t(u64, walk->at + MMCK_SCAN_LIMIT, store->nr_slots);

	for (; walk->at < stop; walk->at++) {
		const struct mmck_slot *slot = &store->slots[walk->at];

		if (!(atomic64_read_acquire(&slot->state) & MMCK_LIVE))
			continue;
		walk->block = READ_ONCE(slot->block);
		walk->id = walk->at;
		if (walk->block >= walk->from && walk->block < mmck_blocks_to(walk->end))
			return MMCK_WALK_FOUND;
	}
	return stop == store->nr_slots ? MMCK_WALK_END : MMCK_WALK_RESCHED;
}

static void skip_empty_regions(struct mmck_walk *walk, const struct mmck_store *store)
{
	for (unsigned int i = 0; i < MMCK_SCAN_LIMIT && walk->at < mmck_blocks_to(walk->end); i++) {
		if (atomic_read(mmck_region_of(store, walk->at)))
			break;
		walk->at = round_up(walk->at + 1, BIT_ULL(store->region_shift));
	}
}

enum mmck_walk_result mmck_walk_find(struct mmck_walk *walk, struct mmck_store *store)
{
	u64 from;

	/* Looking up the rest block by block could cost more than a look at every slot. */
	if (!walk->by_slot && walk->budget < 0 && walk->id == MMCK_NO_SLOT) {
		walk->by_slot = true;
		walk->from = walk->at;
		walk->at = 0;
	}
	if (walk->by_slot)
		return find_by_slot(walk, store);

	skip_empty_regions(walk, store);
	if (walk->at >= mmck_blocks_to(walk->end))
		return MMCK_WALK_END;
	from = walk->at;
	walk->id = mmck_store_next(store, &walk->at,
				   min(from + MMCK_SCAN_LIMIT, mmck_blocks_to(walk->end)));
	walk->block = walk->at;
	walk->budget -= walk->at - from;
	if (walk->id != MMCK_NO_SLOT)
		return MMCK_WALK_FOUND;
	return walk->at == mmck_blocks_to(walk->end) ? MMCK_WALK_END : MMCK_WALK_RESCHED;
}

static enum mmck_inval_result may_prepare(u64 state, unsigned int mask, bool may_hold, bool held)
{
	bool dirty = mmck_dirty(state) & mask;

	if (state & MMCK_WRITING)
		return MMCK_INVAL_BUSY;
	if (dirty && !may_hold)
		return MMCK_INVAL_DIRTY;
	/*
	 * One hold after another must not starve a flush. But once part of a unit is
	 * @held, the rest may be unable to go out without it.
	 */
	return dirty && (state & MMCK_TOWRITE) && !held ? MMCK_INVAL_BUSY : MMCK_INVAL_DONE;
}

static void prepare_locked(struct mmck_store *store, u32 id, unsigned int mask)
{
	u64 state = mmck_slot_state(&store->slots[id]);

	/* Nor may a failed flush of the device make the old data dirty again; it must tell. */
	if (mmck_unflushed(state) & mask)
		mmck_periods_note_gone(&store->owner->periods, state);
	mmck_block_change(store, id, MMCK_UNFLUSHED(mask),
			  mmck_dirty(state) & mask ? MMCK_HELD : 0);
}

/* It takes the block's whole unit at once, so that a write of that comes before or after. */
enum mmck_inval_result mmck_invalidate_prepare(struct mmck_store *store, struct mmck_walk *walk,
					       bool may_hold)
{
	u64 block = round_down(walk->block, store->owner->unit_blocks);
	u64 end = min(block + store->owner->unit_blocks, mmck_blocks_to(walk->end));
	struct mmck_shard *shard = mmck_shard_of(store, block);
	enum mmck_inval_result result = MMCK_INVAL_DONE;
	struct mmck_run locked;
	u64 states = 0;

	mmck_run_init(&locked, block);
	block = max(block, walk->start >> MMCK_BLOCK_SHIFT);
	raw_spin_lock(&shard->lock);
	for (; block < end; block++) {
		u32 id = mmck_index_find(&shard->index, block);

		if (id == MMCK_NO_SLOT)
			continue;
		states |= mmck_slot_lock(&store->slots[id]);
		mmck_run_add(&locked, id, mmck_sector_mask(block, walk->start, walk->end));
	}
	for (u32 i = 0; i < locked.blocks && result == MMCK_INVAL_DONE; i++) {
		walk->id = locked.ids[i];
		walk->state = mmck_slot_state(&store->slots[walk->id]);
		result = may_prepare(walk->state, locked.masks[i], may_hold, states & MMCK_HELD);
	}
	for (u32 i = 0; i < locked.blocks; i++) {
		if (result == MMCK_INVAL_DONE)
			prepare_locked(store, locked.ids[i], locked.masks[i]);
		mmck_slot_unlock(&store->slots[locked.ids[i]]);
	}
	raw_spin_unlock(&shard->lock);
	return result;
}

void mmck_invalidate_idle(struct mmck_store *store, u64 block, u64 end)
{
	while (block < end) {
		struct mmck_shard *shard = mmck_shard_of(store, block);
		u64 stop = min(end, mmck_extent_end(block));
		u32 id;

		raw_spin_lock(&shard->lock);
		for (; (id = mmck_index_next(&shard->index, &block, stop)) != MMCK_NO_SLOT;
		     block++) {
			u64 state = mmck_slot_lock(&store->slots[id]);

			if (!mmck_dirty(state) &&
			    !(state & (MMCK_BUSY | MMCK_WAITERS | MMCK_READAHEAD))) {
				mmck_shard_drop(shard, id);
				mmck_set_add(&store->changed, id);
			}
			mmck_slot_unlock(&store->slots[id]);
		}
		raw_spin_unlock(&shard->lock);
	}
}

static void invalidate_locked(struct mmck_shard *shard, struct mmck_walk *walk,
			      enum mmck_inval_what what)
{
	unsigned int mask = mmck_sector_mask(walk->block, walk->start, walk->end);
	bool held = (walk->state & MMCK_HELD) && what != MMCK_INVAL_CLEAN;
	struct mmck_store *store = shard->store;
	u64 clear;

	lockdep_assert_held(&shard->lock);
	if (what != MMCK_INVAL_ALL && !(held && what == MMCK_INVAL_HELD))
		mask &= ~mmck_dirty(walk->state);
	if (mmck_unflushed(walk->state) & mask)
		mmck_periods_note_gone(&store->owner->periods, walk->state);

	clear = MMCK_VALID(mask) | MMCK_DIRTY(mask) | MMCK_UNFLUSHED(mask) | MMCK_WAITERS;
	if (held)
		clear |= MMCK_HELD;
	walk->events = mmck_block_change(store, walk->id, clear, 0);
	mmck_set_add(&store->changed, walk->id);

	if (!mmck_valid(mmck_slot_state(&store->slots[walk->id])))
		mmck_shard_drop(shard, walk->id);
}

enum mmck_inval_result mmck_invalidate(struct mmck_store *store, struct mmck_walk *walk,
				       enum mmck_inval_what what)
{
	struct mmck_shard *shard = mmck_shard_of(store, walk->block);
	struct mmck_slot *slot = &store->slots[walk->id];
	enum mmck_inval_result result = MMCK_INVAL_DONE;

	walk->events = 0;
	raw_spin_lock(&shard->lock);
	walk->state = mmck_slot_lock(slot);
	if (!mmck_slot_has(slot, walk->state, walk->block)) {
		walk->state = 0;
	} else if (walk->state & MMCK_READAHEAD) {
		mmck_ra_cancel(shard, walk->id);
	} else if (walk->state & (what == MMCK_INVAL_FAILED ? MMCK_BUSY | MMCK_TOWRITE :
							      MMCK_FILLING | MMCK_WRITING)) {
		/* A write in flight may land before the change or after: only the device knows. */
		result = MMCK_INVAL_BUSY;
	} else if (what != MMCK_INVAL_FAILED) {
		invalidate_locked(shard, walk, what);
	} else if (walk->state & MMCK_FAILED) {
		invalidate_locked(shard, walk, MMCK_INVAL_ALL);
	}
	mmck_slot_unlock(slot);
	raw_spin_unlock(&shard->lock);
	return result;
}

// SPDX-License-Identifier: GPL-2.0
/*
 * A victim that is dirty or busy does not hold up the miss that chose it. It
 * waits in the shard's ring while it is written, and goes to any later miss.
 */
#include "eviction.h"

#include "log.h"
#include "ra-ring.h"
#include "trace.h"

/* For one block, so many of the policy's victims are tried. */
#define POLICY_TRIES 8
/* The gaps may lie a whole lap of the log away, and no caller is to wait for that. */
#define MOST_YIELDS 16

#define MIN_LOOKAHEAD 16

/*
 * The lookahead should cover the misses that arrive during one write, and no
 * more, since a block written early may be dirtied again. Rather than measure
 * rate and latency, it grows when a victim is dirty, and never shrinks.
 */
static void grow_lookahead(struct mmck_shard *shard)
{
	u32 most = clamp_t(u32, shard->size / 16, MIN_LOOKAHEAD, MMCK_BATCH_SLOTS);

	shard->lookahead = min_t(u32, shard->lookahead + shard->lookahead / 4, most);
	shard->until_look = 0;
}

void mmck_look_ahead(struct mmck_claim *claim)
{
	struct mmck_shard *shard = claim->shard;
	struct mmck_store *store = shard->store;
	struct mmck_policy *policy = shard->policy;
	u32 i, found;

	lockdep_assert_held(&shard->lock);
	if (shard->until_look) {
		shard->until_look--;
		return;
	}
	shard->lookahead = max_t(u32, shard->lookahead, MIN_LOOKAHEAD);
	shard->until_look = shard->lookahead / 2 - 1;

	if (mmck_shard_expected_size(shard) - shard->used > shard->lookahead || !policy->held ||
	    !READ_ONCE(store->owner->config.early_writeback) || !mmck_store_any_dirty(store))
		return;

	found = policy->type->upcoming(policy, shard->lookahead, shard->upcoming, MMCK_BATCH_SLOTS);
	for (i = 0; i < found; i++)
		claim->kick |= mmck_block_want(store, shard->index.base + shard->upcoming[i],
					       MMCK_QUEUE_EARLY);
}

static void trace_eviction(struct mmck_shard *shard, u64 block)
{
	struct mmck_store *store = shard->store;
	struct mmck_policy_state state;

	trace_mmclock_evict(store->owner->devt, block);
	if (!trace_mmclock_epoch_enabled() || !shard->policy->type->state)
		return;
	shard->policy->type->state(shard->policy, &state);
	if (state.epoch != shard->traced_epoch)
		trace_mmclock_epoch(store->owner->devt, shard - store->shards, &state);
	shard->traced_epoch = state.epoch;
}

static void return_to_policy(struct mmck_shard *shard, u32 id)
{
	u64 state = mmck_slot_change(&shard->index.slots[id], MMCK_VICTIM, 0);

	mmck_shard_adopt(shard, id, mmck_dirty(state));
}

/*
 * Empties the slot of a block that is not the policy's, and leaves it locked. If
 * that cannot be yet, the block goes to the ring, unless it is @listed there.
 */
static bool try_evict(struct mmck_claim *claim, u32 id, bool listed)
{
	struct mmck_shard *shard = claim->shard;
	struct mmck_slot *slot = &shard->index.slots[id];
	u64 state;

	if (slot->block >= claim->locked_from && slot->block < claim->locked_to) {
		return_to_policy(shard, id);
		return false;
	}

	state = mmck_slot_lock(slot);
	if (!mmck_dirty(state) && !(state & MMCK_BUSY)) {
		claim->evictions++;
		trace_eviction(shard, slot->block);
		mmck_shard_remove(shard, id);
		return true;
	}

	if ((state & MMCK_FAILED) || (!listed && mmck_victims_full(shard))) {
		return_to_policy(shard, id);
	} else {
		if (!listed)
			mmck_ring_push(&shard->victims, id);
		if (!(state & MMCK_VICTIM)) {
			mmck_slot_change(slot, 0, MMCK_VICTIM);
			claim->kick |= mmck_block_want(shard->store, id, MMCK_QUEUE_URGENT);
			grow_lookahead(shard);
		} else if (!(state & MMCK_WANTED) &&
			   (claim->excess || !(state & MMCK_WRITTEN_ONCE))) {
			/* It is dirty again; or a shrink cannot leave it to write-behind. */
			claim->kick |= mmck_block_want(shard->store, id, MMCK_QUEUE_URGENT);
		}
		claim->stop = MMCK_CLAIM_VICTIM;
		claim->id = id;
		claim->state = state;
	}
	mmck_slot_unlock(slot);
	return false;
}

static bool is_victim(const struct mmck_shard *shard, u32 id)
{
	return id - shard->index.base < shard->slots &&
	       (mmck_slot_state(&shard->index.slots[id]) & MMCK_VICTIM);
}

/* Only the oldest is tried: if that is not written yet, the others will hardly be. */
static u32 evict_from_ring(struct mmck_claim *claim)
{
	struct mmck_ring *ring = &claim->shard->victims;
	bool stays, evicted;
	u64 state;
	u32 id;

	mmck_prune_victims(claim->shard);
	if (!ring->length)
		return MMCK_NO_SLOT;
	id = *mmck_ring_at(ring, 0);
	state = mmck_slot_state(&claim->shard->index.slots[id]);
	/* A stream is written in order, so it waits for its oldest block; but only once. */
	stays = claim->transient && id != claim->victim && (state & MMCK_WRITTEN_ONCE);
	if (!stays)
		mmck_ring_pop(ring);
	evicted = try_evict(claim, id, stays);
	if (evicted && stays)
		mmck_ring_pop(ring);
	return evicted ? id : MMCK_NO_SLOT;
}

/* Returns an empty slot, locked, if there is one, or the gaps in the log make one. */
static u32 take_empty(struct mmck_claim *claim)
{
	struct mmck_shard *shard = claim->shard;
	u32 id;

	while ((id = mmck_shard_take_empty(shard)) == MMCK_NO_SLOT &&
	       mmck_log_wants_compaction(shard) && claim->log_work < MMCK_LOG_WORK) {
		claim->log_work += MMCK_FRAME_WORK;
		mmck_log_compact(shard, MMCK_KEEP_ALL);
	}
	if (id != MMCK_NO_SLOT)
		mmck_slot_lock(&shard->index.slots[id]);
	return id;
}

u32 mmck_make_room(struct mmck_claim *claim, u64 block)
{
	struct mmck_shard *shard = claim->shard;
	/* Without early writes, a miss waits for the very block that the policy chose. */
	bool strict = !READ_ONCE(shard->store->owner->config.early_writeback);
	u32 tries, id = take_empty(claim);

	lockdep_assert_held(&shard->lock);
	if (id != MMCK_NO_SLOT)
		return id;

	claim->stop = MMCK_CLAIM_ABSENT;
	if (is_victim(shard, claim->victim) && try_evict(claim, claim->victim, true)) {
		mmck_prune_victims(shard);
		return claim->victim;
	}
	if (strict && claim->stop == MMCK_CLAIM_VICTIM)
		return MMCK_NO_SLOT;

	id = evict_from_ring(claim);
	for (tries = 0; id == MMCK_NO_SLOT && tries < POLICY_TRIES; tries++) {
		u32 local;

		/* More victims would only be handed back, and lose their history for it. */
		if (mmck_victims_full(shard))
			break;
		/* A stream that outruns the device must leave half of the ring to others. */
		if (claim->transient && shard->victims.length >= shard->max_victims / 2)
			break;
		if (claim->excess && shard->victims.length >= claim->excess)
			break;
		if (claim->log_work >= MMCK_LOG_WORK && claim->yields < MOST_YIELDS) {
			claim->yields++;
			claim->stop = MMCK_CLAIM_YIELD;
			break;
		}
		local = mmck_policy_evict(shard->policy, block);
		if (local == MMCK_NO_SLOT)
			break;
		id = shard->index.base + local;
		mmck_policy_evicted(shard->policy, local, shard->index.slots[id].block);
		if (try_evict(claim, id, false)) {
			if (mmck_slot_frame(&shard->index.slots[id]))
				break;
			/* It was compressed, and so had no frame. */
			tries -= claim->log_work++ < MMCK_LOG_WORK;
			mmck_shard_free(shard, id);
			mmck_slot_unlock(&shard->index.slots[id]);
			id = take_empty(claim);
			continue;
		}
		if (strict && claim->stop == MMCK_CLAIM_VICTIM && claim->id == id)
			return MMCK_NO_SLOT;
		id = MMCK_NO_SLOT;
	}
	return id;
}

void mmck_prune_victims(struct mmck_shard *shard)
{
	lockdep_assert_held(&shard->lock);
	while (shard->victims.length && !is_victim(shard, *mmck_ring_at(&shard->victims, 0)))
		mmck_ring_pop(&shard->victims);
}

static bool droppable(u64 state)
{
	return (state & MMCK_LIVE) && !mmck_dirty(state) &&
	       !(state & (MMCK_BUSY | MMCK_WAITERS | MMCK_COMPRESSED));
}

bool mmck_drop_nearby(struct mmck_shard *shard, bool hot_too)
{
	bool dropped = false;

	lockdep_assert_held(&shard->lock);
	for (u32 i = 0; i < MMCK_NEARBY_SLOTS && !dropped; i++) {
		u32 id = shard->index.base + shard->sweep;
		struct mmck_slot *slot = &shard->index.slots[id];
		u64 state = mmck_slot_state(slot);

		if (++shard->sweep >= shard->span)
			shard->sweep = 0;
		if (!droppable(state) ||
		    (!hot_too && !(state & (MMCK_VICTIM | MMCK_READAHEAD)) &&
		     shard->policy->type->hot(shard->policy, id - shard->index.base)))
			continue;
		dropped = droppable(mmck_slot_lock(slot));
		if (dropped && (state & MMCK_READAHEAD)) {
			mmck_ra_cancel(shard, id);
		} else if (dropped) {
			trace_eviction(shard, slot->block);
			mmck_shard_drop(shard, id);
		}
		mmck_slot_unlock(slot);
	}
	return dropped;
}

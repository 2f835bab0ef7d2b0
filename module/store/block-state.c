// SPDX-License-Identifier: GPL-2.0
#include "block-state.h"

static u64 tidy(u64 state)
{
	return mmck_dirty(state) ? state : state & ~MMCK_DIRTY_FLAGS;
}

static unsigned int account_dirty(struct mmck_store *store, u32 id, u64 old, u64 next)
{
	int blocks = !!mmck_dirty(next) - !!mmck_dirty(old);
	int runs = mmck_dirty_runs(next) - mmck_dirty_runs(old);

	if (blocks || runs)
		mmck_count_dirty(store, id, blocks, runs);
	if (blocks > 0)
		mmck_queue_add(store, MMCK_QUEUE_DIRTY, id);
	return blocks > 0 || runs > 0 ? MMCK_EVENT_DIRTIED : 0;
}

static unsigned int account_towrite(struct mmck_store *store, u32 id, u64 old, u64 next)
{
	unsigned int round = mmck_round_of(old);

	if (!(old & ~next & MMCK_TOWRITE))
		return 0;
	/* Both before the count drops, which lets this round end. */
	if (mmck_dirty(next)) {
		mmck_queue_add(store, MMCK_QUEUE_PENDING, id);
		atomic_set(&store->towrite_failed[round], 1);
	}
	return atomic_add_return(-1, &store->nr_towrite[round]) ? 0 : MMCK_EVENT_ALL_WRITTEN;
}

/* The writer drops from its queues what it cannot write, so a block that now can be goes back. */
static unsigned int requeue(struct mmck_store *store, u32 id, u64 old, u64 next)
{
	bool released = old & ~next & (MMCK_WRITING | MMCK_HELD);
	unsigned int events = 0;

	if ((next & MMCK_FAILED) && (released || !(old & MMCK_FAILED))) {
		mmck_queue_add(store, MMCK_QUEUE_FAILED, id);
		/* The next round may have taken its snapshot while the block looked clean. */
		mmck_queue_add(store, MMCK_QUEUE_PENDING, id);
		events = MMCK_EVENT_KICK;
	}
	if (released && mmck_block_writable(next, MMCK_WANTED)) {
		mmck_queue_add(store, MMCK_QUEUE_URGENT, id);
		events = MMCK_EVENT_KICK;
	}
	return events;
}

static unsigned int account(struct mmck_store *store, u32 id, u64 old, u64 next)
{
	unsigned int events = account_dirty(store, id, old, next);

	/* When the last one has been written, the writer resets its back-off. */
	if (unlikely((old ^ next) & MMCK_FAILED) &&
	    !atomic_add_return(next & MMCK_FAILED ? 1 : -1, &store->nr_failed))
		events |= MMCK_EVENT_KICK;
	if (old & ~next & MMCK_WAITERS)
		events |= MMCK_EVENT_WAKE;
	events |= requeue(store, id, old, next);
	return events | account_towrite(store, id, old, next);
}

unsigned int mmck_block_change(struct mmck_store *store, u32 id, u64 clear, u64 set)
{
	struct mmck_slot *slot = &store->slots[id];
	u64 next, old = mmck_slot_state(slot);

	mmck_assert_slot(slot, MMCK_LOCKED);
	do {
		next = tidy((old & ~clear) | set);
	} while (!mmck_slot_swap(slot, &old, next));
	return account(store, id, old, next);
}

unsigned int mmck_block_end_fill(struct mmck_store *store, u32 id, unsigned int filled)
{
	u64 old = mmck_slot_change(&store->slots[id], MMCK_FILLING | MMCK_WAITERS, filled);

	lockdep_assert(old & MMCK_FILLING);
	return old & MMCK_WAITERS ? MMCK_EVENT_WAKE : 0;
}

/* What nobody was promised must not outlive its write; acknowledged data that it replaced must. */
static u64 after_failure(u64 state, unsigned int mask, enum mmck_write_result result)
{
	unsigned int unpromised = mask & ~mmck_dirty(state);

	state &= ~(MMCK_VALID(unpromised) | MMCK_UNFLUSHED(unpromised));
	if (result == MMCK_WRITE_UNSENT || mask == unpromised)
		return state;
	return (result == MMCK_WRITE_FAILS_FLUSH ? state & ~MMCK_TOWRITE : state) | MMCK_FAILED;
}

static u64 after_write(struct mmck_store *store, u64 state, unsigned int mask,
		       enum mmck_write_result result, bool cleans)
{
	switch (result) {
	case MMCK_WRITE_DONE:
		state = mmck_periods_stamp(&store->owner->periods, state, mask);
		break;
	case MMCK_WRITE_DURABLE:
		state &= ~MMCK_UNFLUSHED(mask);
		break;
	case MMCK_WRITE_IN_DOUBT:
		return state | MMCK_DIRTY(mask) | MMCK_FAILED;
	default:
		if (mmck_unflushed(state) & mask & ~mmck_dirty(state))
			mmck_periods_note_gone(&store->owner->periods, state);
		return after_failure(state, mask, result);
	}

	if (!cleans)
		return state;
	/* The device is back, so the block's other dirty runs need not wait. */
	if (state & MMCK_FAILED)
		state = (state & ~MMCK_FAILED) | MMCK_QUEUED;
	return state & ~MMCK_DIRTY(mask);
}

unsigned int mmck_block_end_write(struct mmck_store *store, u32 id, unsigned int mask,
				  enum mmck_write_result result, bool cleans)
{
	struct mmck_slot *slot = &store->slots[id];
	u64 next, old = mmck_slot_state(slot);

	lockdep_assert(old & MMCK_WRITING);
	do {
		next = old & ~(MMCK_WRITING | MMCK_WAITERS);
		next = tidy(after_write(store, next, mask, result, cleans));
	} while (!mmck_slot_swap(slot, &old, next));
	if (mmck_valid(old ^ next))
		mmck_set_add(&store->changed, id);
	return account(store, id, old, next);
}

u64 mmck_block_flag(struct mmck_store *store, u32 id, u64 flags)
{
	struct mmck_slot *slot = &store->slots[id];
	u64 state = mmck_slot_state(slot);

	while (mmck_dirty(state) && (flags & ~state) &&
	       !mmck_slot_swap(slot, &state, state | flags))
		;
	return state;
}

bool mmck_block_want(struct mmck_store *store, u32 id, enum mmck_queue queue)
{
	u64 flag = queue == MMCK_QUEUE_EARLY ? MMCK_EARLY : MMCK_QUEUED;

	if (!mmck_dirty(mmck_block_flag(store, id, flag)))
		return false;
	mmck_queue_add(store, queue, id);
	return true;
}

bool mmck_block_tag_towrite(struct mmck_store *store, u32 id, unsigned int round)
{
	struct mmck_slot *slot = &store->slots[id];
	u64 old = mmck_slot_state(slot);

	do {
		if (!mmck_dirty(old) || (old & MMCK_TOWRITE))
			return false;
	} while (!mmck_slot_swap(slot, &old,
				 (old & ~MMCK_ROUND(MMCK_ROUNDS - 1)) | MMCK_TOWRITE |
					 MMCK_ROUND(round)));
	/* The count may dip below 0 first. A round goes by it only when all are tagged. */
	atomic_add_return(1, &store->nr_towrite[round]);
	/* Or else requeue() sees to it. */
	return !(old & MMCK_WRITING);
}

unsigned int mmck_block_fail_towrite(struct mmck_store *store, u32 id)
{
	unsigned int events = 0;

	if (mmck_block_writable(mmck_slot_lock(&store->slots[id]), MMCK_TOWRITE))
		events = mmck_block_change(store, id, MMCK_TOWRITE | MMCK_WAITERS, MMCK_FAILED);
	mmck_slot_unlock(&store->slots[id]);
	return events;
}

unsigned int mmck_block_redirty(struct mmck_store *store, u32 id)
{
	struct mmck_slot *slot = &store->slots[id];
	unsigned int mask, events;
	u64 old, next;

	if (!mmck_unflushed(mmck_slot_state(slot)))
		return 0;
	old = mmck_slot_lock(slot);
	/* The lock does not keep a write-through from failing, and dropping sectors. */
	do {
		mask = mmck_periods_exposed(&store->owner->periods, old);
		next = (old & ~(MMCK_UNFLUSHED(mask) | MMCK_WAITERS)) | MMCK_DIRTY(mask) |
		       MMCK_FAILED;
	} while (mask && !mmck_slot_swap(slot, &old, next));
	events = mask ? account(store, id, old, next) : 0;
	mmck_slot_unlock(slot);
	return events;
}

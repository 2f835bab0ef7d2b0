// SPDX-License-Identifier: GPL-2.0
#include "ra-ring.h"

/* So unused read-ahead lasts about as long as a block on probation. */
#define ADMISSIONS_PER_STEP 4

unsigned int mmck_ra_end_fill(struct mmck_store *store, u32 id, u64 block, bool filled)
{
	struct mmck_shard *shard = mmck_shard_of(store, block);
	struct mmck_slot *slot = &store->slots[id];
	u64 next, old = mmck_slot_state(slot);
	int head;

	do {
		next = old & ~(MMCK_FILLING | MMCK_WAITERS);
		if (filled && (old & MMCK_LIVE))
			next |= MMCK_VALID(MMCK_ALL_SECTORS);
	} while (!mmck_slot_swap(slot, &old, next));

	/* It was cancelled, and is on no chain, so its link is ours. */
	if (!(old & MMCK_LIVE)) {
		head = atomic_read(&shard->returned);
		do {
			mmck_slot_set_link(slot, head);
		} while (!atomic_try_cmpxchg(&shard->returned, &head,
					     mmck_index_link(&shard->index, id)));
	}
	return old & MMCK_WAITERS ? MMCK_EVENT_WAKE : 0;
}

void mmck_ra_cancel(struct mmck_shard *shard, u32 id)
{
	u64 kept = MMCK_LOCKED | MMCK_FILLING | MMCK_WAITERS;

	lockdep_assert_held(&shard->lock);
	mmck_shard_unlink(shard, id);
	/* The slot is free once both we and the read are done with it, in either order. */
	if (!(mmck_slot_change(&shard->index.slots[id], ~kept, 0) & MMCK_FILLING))
		mmck_shard_free(shard, id);
}

void mmck_ra_keep(struct mmck_shard *shard, u32 id, enum mmck_hint hint)
{
	lockdep_assert_held(&shard->lock);
	mmck_slot_change(&shard->index.slots[id], MMCK_READAHEAD, 0);
	shard->policy->hint = hint;
	mmck_shard_adopt(shard, id, false);
}

/* Drops @entry's block, if that is still read-ahead. Without @force, not while it is being read. */
static bool expire(struct mmck_shard *shard, u64 *entry, bool force)
{
	u32 id = *entry ? mmck_index_find(&shard->index, *entry - 1) : MMCK_NO_SLOT;
	u64 state = id == MMCK_NO_SLOT ? 0 : mmck_slot_state(&shard->index.slots[id]);

	if (state & MMCK_READAHEAD) {
		if ((state & MMCK_FILLING) && !force)
			return false;
		mmck_slot_lock(&shard->index.slots[id]);
		mmck_ra_cancel(shard, id);
		mmck_slot_unlock(&shard->index.slots[id]);
	}
	*entry = 0;
	return true;
}

bool mmck_ra_reserve(struct mmck_shard *shard, u64 block)
{
	u64 *oldest = &shard->ra_ring[shard->ra_oldest];

	lockdep_assert_held(&shard->lock);
	if (!expire(shard, oldest, false))
		return false;
	*oldest = block + 1;
	if (++shard->ra_oldest == shard->ra_size)
		shard->ra_oldest = 0;
	return true;
}

void mmck_ra_age(struct mmck_shard *shard)
{
	if (++shard->admissions % ADMISSIONS_PER_STEP == 0)
		mmck_ra_reserve(shard, U64_MAX); /* an empty entry */
}

void mmck_ra_resize(struct mmck_shard *shard, u32 count)
{
	lockdep_assert_held(&shard->lock);
	for (u32 i = count; i < shard->ra_size; i++)
		expire(shard, &shard->ra_ring[i], true);
	WRITE_ONCE(shard->ra_size, count);
	if (shard->ra_oldest >= count)
		shard->ra_oldest = 0;
}

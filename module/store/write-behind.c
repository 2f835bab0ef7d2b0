// SPDX-License-Identifier: GPL-2.0
/*
 * Writing a newly dirtied block at once costs nothing, unless it is written again before
 * the next flush. That can be seen either way: the block is then still dirty, or
 * still unflushed. So each such block earns a credit, each that comes back costs
 * many, and the writer follows the callers while the balance is positive.
 */
#include "block-state.h"

#include "credit.h"

#define MAX_CREDIT (16 * MMCK_REGRET)

/* The writer is woken for a full bio, or for this many small ones from one CPU. */
#define BIOS_PER_KICK 8

static int add_credit(struct mmck_store *store, int amount)
{
	struct mmck_credit_rules rules = {
		/* Blocks can come back a whole cacheful later, so a debt lasts as long. */
		.least = -(int)min_t(u32, mmck_store_expected_size(store), INT_MAX / 2),
		.most = MAX_CREDIT,
		.unit = MMCK_REGRET,
	};

	return mmck_credit_add(&store->behind_credit, &mmck_local(store)->behind_credit, amount,
			       rules);
}

static unsigned int queue(struct mmck_store *store, u32 id)
{
	struct mmck_local *local = mmck_local(store);
	u32 gathered = READ_ONCE(local->gathered);
	u64 block = store->slots[id].block;

	mmck_queue_add(store, MMCK_QUEUE_BEHIND, id);
	gathered += block == READ_ONCE(local->last_block) + 1 ? 1 :
								MMCK_EXTENT_BLOCKS / BIOS_PER_KICK;
	WRITE_ONCE(local->last_block, block);
	/* A bio of the writer's ends with its extent. */
	if (gathered >= MMCK_EXTENT_BLOCKS || block + 1 == mmck_extent_end(block))
		gathered = 0;
	WRITE_ONCE(local->gathered, gathered);
	return gathered ? 0 : MMCK_EVENT_KICK;
}

/* Leaves the block to this CPU's next flush, if it has been writing its own for those. */
static bool leave_to_flush(struct mmck_local *local, u32 id)
{
	u32 room = READ_ONCE(local->own_room);

	if (likely(!room))
		return false;
	WRITE_ONCE(local->own[room - 1], id);
	WRITE_ONCE(local->own_room, room - 1);
	return true;
}

unsigned int mmck_behind_dirtied(struct mmck_store *store, u32 id, u64 state, unsigned int mask)
{
	bool again = mask &
		     (mmck_dirty(state) | mmck_periods_exposed(&store->owner->periods, state));
	u64 clear = MMCK_EARLY, set = MMCK_VALID(mask) | MMCK_DIRTY(mask);
	bool follow = false;
	unsigned int events;

	mmck_assert_slot(&store->slots[id], MMCK_LOCKED);
	if (again) {
		clear |= MMCK_WRITTEN_ONCE;
		if (!mmck_dirty(state) || (state & MMCK_WRITTEN_ONCE))
			add_credit(store, -MMCK_REGRET);
	} else if (!mmck_dirty(state)) {
		set |= MMCK_WRITTEN_ONCE;
		follow = (add_credit(store, 1) > 0 || (state & MMCK_VICTIM)) &&
			 mmck_writes_behind(store);
	}
	if (!mmck_dirty(state) && (mask & 1) &&
	    mmck_store_dirty_before(store, store->slots[id].block << MMCK_BLOCK_SHIFT))
		set |= MMCK_JOINED;
	if (!mmck_dirty(state) && !(state & MMCK_VICTIM) && leave_to_flush(mmck_local(store), id))
		follow = false;
	events = mmck_block_change(store, id, clear, set);
	/* A write that ended in doubt has made it dirty, and may have yet to tell the set. */
	if (unlikely(state & MMCK_FAILED))
		mmck_queue_add(store, MMCK_QUEUE_DIRTY, id);
	return follow ? events | queue(store, id) : events;
}

// SPDX-License-Identifier: GPL-2.0
/*
 * Waiting for a slot. Each CPU that spins on the state word takes its cache line from the holder,
 * so with dozens on one hot block, handing it over would take several times as long as the copy.
 * So hits line up on a queued spinlock, and only the first watches the slot, as in a qrwlock.
 *
 * Slots share that queue. Whoever joins it must therefore hold no slot and no shard: the first
 * in line may be waiting for one.
 */
#include "slot.h"

static u64 watch(struct mmck_slot *slot, u64 hold)
{
	u64 state;

	while (!mmck_slot_try(slot, hold, &state))
		cpu_relax();
	return state;
}

u64 mmck_slot_wait(struct mmck_slot *slot, u64 hold, raw_spinlock_t *queue)
{
	u64 state;

	if (!queue)
		return watch(slot, hold);
	raw_spin_lock(queue);
	state = watch(slot, hold);
	raw_spin_unlock(queue);
	return state;
}

/* SPDX-License-Identifier: GPL-2.0 */
/* A bounded FIFO of slot numbers. Its user tells stale entries from live ones. */
#ifndef MMCLOCK_RING_H
#define MMCLOCK_RING_H

#include "policies.h"

struct mmck_ring {
	u32 *entries;
	u32 capacity;
	u32 head, length;
};

static inline void mmck_ring_lay_out(struct mmck_ring *ring, struct mmck_layout *layout,
				     u32 capacity)
{
	ring->entries = mmck_layout_take(layout, capacity, sizeof(*ring->entries));
	ring->capacity = capacity;
}

static inline bool mmck_ring_full(const struct mmck_ring *ring)
{
	return ring->length == ring->capacity;
}

/* The entry that is @i places behind the oldest. */
static inline u32 *mmck_ring_at(const struct mmck_ring *ring, u32 i)
{
	u32 to_end = ring->capacity - ring->head;

	return &ring->entries[i < to_end ? ring->head + i : i - to_end];
}

static inline void mmck_ring_push(struct mmck_ring *ring, u32 slot)
{
	*mmck_ring_at(ring, ring->length++) = slot;
}

static inline u32 mmck_ring_pop(struct mmck_ring *ring)
{
	u32 slot = ring->entries[ring->head];

	if (++ring->head == ring->capacity)
		ring->head = 0;
	ring->length--;
	return slot;
}

#endif

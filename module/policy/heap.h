/* SPDX-License-Identifier: GPL-2.0 */
/* A binary heap of slots, least key first, from which any member can be deleted. */
#ifndef MMCLOCK_HEAP_H
#define MMCLOCK_HEAP_H

#include "policies.h"

struct mmck_heap {
	u32 *order;
	/* By slot. Set a slot's key before adding it. */
	u64 *keys;
	u32 *places;
	u32 length;
};

static inline void mmck_heap_lay_out(struct mmck_heap *heap, struct mmck_layout *layout, u32 slots)
{
	heap->order = mmck_layout_take(layout, slots, sizeof(*heap->order));
	heap->keys = mmck_layout_take(layout, slots, sizeof(*heap->keys));
	heap->places = mmck_layout_take(layout, slots, sizeof(*heap->places));
}

static inline bool mmck_heap_has(const struct mmck_heap *heap, u32 slot)
{
	return heap->places[slot] < heap->length && heap->order[heap->places[slot]] == slot;
}

static inline void mmck_heap_set(struct mmck_heap *heap, u32 place, u32 slot)
{
	heap->order[place] = slot;
	heap->places[slot] = place;
}

/* Fills the hole at @place with @slot, moving the hole up or down as its key demands. */
static inline void mmck_heap_settle(struct mmck_heap *heap, u32 place, u32 slot)
{
	const u64 *keys = heap->keys;
	const u32 *order = heap->order;

	while (place && keys[order[(place - 1) / 2]] > keys[slot]) {
		mmck_heap_set(heap, place, order[(place - 1) / 2]);
		place = (place - 1) / 2;
	}
	while (place < heap->length / 2) {
		u32 child = 2 * place + 1;

		if (child + 1 < heap->length && keys[order[child + 1]] < keys[order[child]])
			child++;
		if (keys[order[child]] >= keys[slot])
			break;
		mmck_heap_set(heap, place, order[child]);
		place = child;
	}
	mmck_heap_set(heap, place, slot);
}

static inline void mmck_heap_add(struct mmck_heap *heap, u32 slot)
{
	mmck_heap_settle(heap, heap->length++, slot);
}

/* Leaves @slot just past the heap's end, where mmck_heap_undelete() finds it. */
static inline void mmck_heap_del(struct mmck_heap *heap, u32 slot)
{
	u32 last = heap->order[--heap->length];

	if (last != slot)
		mmck_heap_settle(heap, heap->places[slot], last);
	mmck_heap_set(heap, heap->length, slot);
}

static inline void mmck_heap_undelete(struct mmck_heap *heap)
{
	mmck_heap_add(heap, heap->order[heap->length]);
}

#endif

// SPDX-License-Identifier: GPL-2.0
/* The slot set against a model, at sizes around the ends of its words and levels. */
#include "fixture.h"

static u32 slots;

static struct mmck_set make_set(void)
{
	struct mmck_set set;

	mmck_set_init(&set, tap_alloc(1, mmck_set_size(slots)), slots);
	return set;
}

/* Mostly beside the start of a word of some level, or at the end. */
static u32 edgy_slot(void)
{
	u32 id = tap_random(slots + 1);

	if (!tap_random(8))
		return slots - 1;
	id -= id % BIT(ilog2(BITS_PER_LONG) * tap_random(4));
	return min(id + tap_random(3) - 1, slots - 1);
}

static void against_model(void)
{
	struct mmck_set set = make_set();
	u8 *model = tap_alloc(slots, 1);
	u32 i;

	for (i = 0; i < 3000; i++) {
		u32 id = edgy_slot();
		u8 *want;

		/* The set grows and shrinks by turns. */
		if (tap_random(4) < (i / 100 % 2 ? 1 : 3)) {
			mmck_set_add(&set, id);
			model[id] = 1;
			CHECK(mmck_set_maybe_any(&set));
			continue;
		}
		id += tap_random(2);
		want = memchr(model + id, 1, slots - id);
		CHECK_EQ(mmck_set_take(&set, id), want ? want - model : MMCK_NO_SLOT);
		if (want)
			*want = 0;
	}
	for (i = 0; i < slots; i++)
		if (model[i])
			CHECK_EQ(mmck_set_take(&set, 0), i);
	CHECK_EQ(mmck_set_take(&set, 0), MMCK_NO_SLOT);
	CHECK(!mmck_set_maybe_any(&set));
}

int main(void)
{
	u32 edge;

	for (edge = 1; edge < BIT(20); edge *= BITS_PER_LONG)
		for (slots = max(edge - 1, 1U); slots <= edge + 1; slots++)
			tap_run(against_model, "a set of %u agrees with a model", slots);
	return tap_end();
}

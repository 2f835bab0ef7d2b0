// SPDX-License-Identifier: GPL-2.0
/* PostgreSQL's Clock Sweep: a hand lowers use counts, and takes the first that it finds at 0. */
#include "slotset.h"

#define FIRST_COUNT 1
#define MAX_COUNT 5

struct clock_sweep {
	struct mmck_policy policy;
	struct mmck_slotset held;
	u32 hand;
};

static struct clock_sweep *to_sweep(const struct mmck_policy *p)
{
	return container_of(p, struct clock_sweep, policy);
}

static size_t lay_out(struct clock_sweep *c, void *base, u32 slots)
{
	struct mmck_layout layout = { base, sizeof(*c) };

	mmck_slotset_lay_out(&c->held, &layout, slots);
	c->policy.marks = mmck_layout_take(&layout, slots, sizeof(u8));
	return layout.size;
}

static size_t sweep_size(u32 slots)
{
	return lay_out(&(struct clock_sweep){}, NULL, slots);
}

static void sweep_init(struct mmck_policy *p)
{
	lay_out(to_sweep(p), p, p->slots);
	p->mark_max = MAX_COUNT;
}

static void sweep_insert(struct mmck_policy *p, u32 slot, u64 block, bool write)
{
	WRITE_ONCE(p->marks[slot], FIRST_COUNT);
	mmck_slotset_add(&to_sweep(p)->held, slot);
}

static void sweep_remove(struct mmck_policy *p, u32 slot)
{
	mmck_slotset_del(&to_sweep(p)->held, slot);
}

static u32 sweep_evict(struct mmck_policy *p, u64 block)
{
	struct clock_sweep *c = to_sweep(p);
	u32 victim = MMCK_NO_SLOT, least = U32_MAX, i;

	for (i = 0; i < MMCK_SCAN_LIMIT && least; i++) {
		u32 slot = mmck_slotset_next(&c->held, c->hand);
		u8 count = READ_ONCE(p->marks[slot]);

		c->hand = slot + 1;
		if (count)
			WRITE_ONCE(p->marks[slot], count - 1);
		if (count < least) {
			least = count;
			victim = slot;
		}
	}
	sweep_remove(p, victim);
	return victim;
}

static u32 sweep_upcoming(struct mmck_policy *p, u32 depth, u32 *slots, u32 max)
{
	struct mmck_forecast f = mmck_forecast_start(p, depth, slots, max);
	struct clock_sweep *c = to_sweep(p);
	u32 hand = c->hand, lap, i;

	/* A count of n runs out in the hand's n-th lap from now. */
	for (lap = 0; lap <= MAX_COUNT; lap++) {
		for (i = 0; i < p->held && mmck_forecast_step(&f); i++) {
			u32 slot = mmck_slotset_next(&c->held, hand);

			hand = slot + 1;
			if (READ_ONCE(p->marks[slot]) == lap)
				mmck_forecast_victim(&f, slot);
		}
	}
	return f.count;
}

static bool sweep_hot(const struct mmck_policy *p, u32 slot)
{
	return READ_ONCE(p->marks[slot]) > FIRST_COUNT;
}

const struct mmck_policy_type mmck_clock_sweep = {
	.name = "clock-sweep",
	.size = sweep_size,
	.init = sweep_init,
	.insert = sweep_insert,
	.evict = sweep_evict,
	.remove = sweep_remove,
	.upcoming = sweep_upcoming,
	.hot = sweep_hot,
};

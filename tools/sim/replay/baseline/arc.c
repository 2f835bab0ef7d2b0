// SPDX-License-Identifier: GPL-2.0
/* ARC (Megiddo and Modha, 2003), and CAR (Bansal and Modha, 2004), its form with clocks. */
#include <math.h>

#include "baseline.h"

/* Cached blocks that were used once and more than once, and the history of each. */
enum {
	T1 = 1,
	T2,
	B1,
	B2
};

struct arc {
	struct mmck_policy policy;
	struct sim_queues q;
	/* The papers' p: the length that T1 should have. */
	double target;
};

static struct arc *to_arc(struct mmck_policy *p)
{
	return container_of(p, struct arc, policy);
}

static size_t arc_size(u32 slots)
{
	return sizeof(struct arc);
}

static void arc_init(struct mmck_policy *p)
{
	sim_queues_of_ids(&to_arc(p)->q, p);
}

/* A miss that a history remembers gives more room to that side. */
static void adapt(struct arc *arc, u8 history)
{
	double b1 = sim_length(&arc->q, B1), b2 = sim_length(&arc->q, B2);

	if (history == B1)
		arc->target = fmin(arc->target + fmax(b2 / b1, 1.0), arc->policy.slots);
	else if (history == B2)
		arc->target = fmax(arc->target - fmax(b1 / b2, 1.0), 0.0);
}

/* Makes room for a block that no queue knows. */
static void trim_history(struct arc *arc)
{
	struct sim_queues *q = &arc->q;
	u32 once = sim_length(q, T1) + sim_length(q, B1);

	if (once == arc->policy.slots)
		sim_move_oldest(q, B1, SIM_NO_QUEUE);
	else if (once + sim_length(q, T2) + sim_length(q, B2) == 2 * arc->policy.slots)
		sim_move_oldest(q, B2, SIM_NO_QUEUE);
}

static void arc_hit(struct mmck_policy *p, u32 slot, bool write)
{
	sim_move(&to_arc(p)->q, sim_cache_of(p)->id, T2);
}

static void arc_insert(struct mmck_policy *p, u32 slot, u64 block, bool write)
{
	struct sim_queues *q = &to_arc(p)->q;
	u32 id = sim_cache_of(p)->id;

	sim_move(q, id, q->where[id] == SIM_NO_QUEUE ? T1 : T2);
}

static u32 arc_evict(struct mmck_policy *p, u64 block)
{
	struct sim_cache *cache = sim_cache_of(p);
	struct arc *arc = to_arc(p);
	struct sim_queues *q = &arc->q;
	u8 history = q->where[cache->id];
	u32 t1 = sim_length(q, T1), victim;

	adapt(arc, history);
	if (t1 && (t1 > arc->target || (history == B2 && t1 == arc->target) || t1 == p->slots))
		victim = sim_move_oldest(q, T1, B1);
	else
		victim = sim_move_oldest(q, T2, B2);
	if (history == SIM_NO_QUEUE)
		trim_history(arc);
	return cache->slot_of[victim];
}

const struct mmck_policy_type sim_arc = {
	.name = "arc",
	.size = arc_size,
	.init = arc_init,
	.hit = arc_hit,
	.insert = arc_insert,
	.evict = arc_evict,
};

static void car_init(struct mmck_policy *p)
{
	arc_init(p);
	p->marks = sim_per_slot(p, sizeof(*p->marks));
	p->mark_max = 1;
}

static u32 car_evict(struct mmck_policy *p, u64 block)
{
	struct sim_cache *cache = sim_cache_of(p);
	struct arc *car = to_arc(p);
	struct sim_queues *q = &car->q;
	u8 history = q->where[cache->id], clock;
	u32 slot;

	for (;;) {
		clock = sim_length(q, T1) >= max(car->target, 1.0) ? T1 : T2;
		slot = cache->slot_of[sim_oldest(q, clock)];
		if (!p->marks[slot])
			break;
		p->marks[slot] = 0;
		sim_move_oldest(q, clock, T2);
	}
	sim_move_oldest(q, clock, clock == T1 ? B1 : B2);

	/* Unlike ARC, CAR adapts after it has chosen. */
	adapt(car, history);
	if (history == SIM_NO_QUEUE)
		trim_history(car);
	return slot;
}

const struct mmck_policy_type sim_car = {
	.name = "car",
	.size = arc_size,
	.init = car_init,
	.insert = arc_insert,
	.evict = car_evict,
};

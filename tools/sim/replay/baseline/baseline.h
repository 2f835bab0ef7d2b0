/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The baselines have the module's policy interface, so one host drives both
 * kinds. But they run only here: they may allocate, look into the host, keep
 * history by block id and do unbounded work in one call, as long as a whole
 * run is linear. They have no remove(), upcoming() or hot(). They may count on
 * slots being filled in order, and on an insert() following each evict().
 */
#ifndef SIM_BASELINE_H
#define SIM_BASELINE_H

#include "../blocks.h"
#include "policy/list.h"

/* NULL ends the list. */
extern const struct mmck_policy_type *const sim_baselines[];

extern const struct mmck_policy_type sim_opt, sim_lru, sim_clock, sim_random_victim, sim_arc,
	sim_car, sim_lirs, sim_s3fifo, sim_sieve, sim_cflru, sim_lru_wsr, sim_ad_lru, sim_lru_c,
	sim_watt;

/* Zeroed arrays with an entry for each slot, or for each block id. */
static inline void *sim_per_slot(const struct mmck_policy *p, size_t each)
{
	return sim_cache_alloc(sim_cache_of(p), p->slots, each);
}

static inline void *sim_per_id(const struct mmck_policy *p, size_t each)
{
	return sim_cache_alloc(sim_cache_of(p), sim_cache_of(p)->trace->distinct, each);
}

/* Queues, oldest first, that share their links: an entry is in one at most. */
#define SIM_NO_QUEUE 0
#define SIM_MAX_QUEUES 5

struct sim_queues {
	struct mmck_list list[SIM_MAX_QUEUES];
	struct mmck_link *links;
	u8 *where;
};

static inline void sim_queues_of_slots(struct sim_queues *q, const struct mmck_policy *p)
{
	q->links = sim_per_slot(p, sizeof(*q->links));
	q->where = sim_per_slot(p, sizeof(*q->where));
}

static inline void sim_queues_of_ids(struct sim_queues *q, const struct mmck_policy *p)
{
	q->links = sim_per_id(p, sizeof(*q->links));
	q->where = sim_per_id(p, sizeof(*q->where));
}

static inline u32 sim_length(const struct sim_queues *q, u8 queue)
{
	return q->list[queue].length;
}

static inline u32 sim_oldest(const struct sim_queues *q, u8 queue)
{
	return q->list[queue].head;
}

/* Takes @i out of any queue, and makes it the newest of queue @to, which may be SIM_NO_QUEUE. */
static inline u32 sim_move(struct sim_queues *q, u32 i, u8 to)
{
	if (q->where[i] != SIM_NO_QUEUE)
		mmck_list_del(&q->list[q->where[i]], q->links, i);
	if (to != SIM_NO_QUEUE)
		mmck_list_add_tail(&q->list[to], q->links, i);
	q->where[i] = to;
	return i;
}

static inline u32 sim_move_oldest(struct sim_queues *q, u8 from, u8 to)
{
	return sim_move(q, sim_oldest(q, from), to);
}

#endif

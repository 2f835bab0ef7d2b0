// SPDX-License-Identifier: GPL-2.0
/* S3-FIFO (Yang et al., 2023): a small queue of 10%, a main queue, and a ghost of 90%. */
#include "baseline.h"

#define SMALL_DIVISOR 10
#define MAX_HITS 3
#define HITS_TO_PROMOTE 2

enum {
	SMALL = 1,
	MAIN,
	GHOST
};

struct s3fifo {
	struct mmck_policy policy;
	/* SMALL and MAIN hold slots, and GHOST holds ids. */
	struct sim_queues cached, history;
	u32 small_size;
	/* Looked up before the eviction, which may push it out: was the missing block a ghost? */
	bool remembered;
};

static struct s3fifo *to_s3fifo(struct mmck_policy *p)
{
	return container_of(p, struct s3fifo, policy);
}

static size_t s3fifo_size(u32 slots)
{
	return sizeof(struct s3fifo);
}

static void s3fifo_init(struct mmck_policy *p)
{
	struct s3fifo *s3 = to_s3fifo(p);

	sim_queues_of_slots(&s3->cached, p);
	sim_queues_of_ids(&s3->history, p);
	s3->small_size = max(p->slots / SMALL_DIVISOR, 1U);
	p->marks = sim_per_slot(p, sizeof(*p->marks));
	p->mark_max = MAX_HITS;
}

static void s3fifo_insert(struct mmck_policy *p, u32 slot, u64 block, bool write)
{
	struct s3fifo *s3 = to_s3fifo(p);

	p->marks[slot] = 0;
	sim_move(&s3->cached, slot, s3->remembered ? MAIN : SMALL);
}

static u32 s3fifo_evict(struct mmck_policy *p, u64 block)
{
	struct sim_cache *cache = sim_cache_of(p);
	struct s3fifo *s3 = to_s3fifo(p);
	struct sim_queues *q = &s3->cached;
	u32 slot;

	s3->remembered = s3->history.where[cache->id] == GHOST;
	sim_move(&s3->history, cache->id, SIM_NO_QUEUE);

	while (sim_length(q, SMALL) >= s3->small_size) {
		slot = sim_oldest(q, SMALL);
		if (p->marks[slot] < HITS_TO_PROMOTE) {
			sim_move(&s3->history, cache->id_of[slot], GHOST);
			if (sim_length(&s3->history, GHOST) > p->slots - s3->small_size)
				sim_move_oldest(&s3->history, GHOST, SIM_NO_QUEUE);
			return sim_move(q, slot, SIM_NO_QUEUE);
		}
		p->marks[slot] = 0;
		sim_move(q, slot, MAIN);
	}
	while (p->marks[sim_oldest(q, MAIN)])
		p->marks[sim_move_oldest(q, MAIN, MAIN)]--;
	return sim_move_oldest(q, MAIN, SIM_NO_QUEUE);
}

const struct mmck_policy_type sim_s3fifo = {
	.name = "s3fifo",
	.size = s3fifo_size,
	.init = s3fifo_init,
	.insert = s3fifo_insert,
	.evict = s3fifo_evict,
};

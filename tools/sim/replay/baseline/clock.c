// SPDX-License-Identifier: GPL-2.0
/* CLOCK, SIEVE and random eviction: at most a bit for each block, and no history. */
#include "baseline.h"

struct clock {
	struct mmck_policy policy;
	u32 hand;
	u64 random;
	/* SIEVE's blocks, oldest first. */
	struct mmck_list queue;
	struct mmck_link *links;
};

static struct clock *to_clock(struct mmck_policy *p)
{
	return container_of(p, struct clock, policy);
}

static size_t clock_size(u32 slots)
{
	return sizeof(struct clock);
}

static void clock_init(struct mmck_policy *p)
{
	p->marks = sim_per_slot(p, sizeof(*p->marks));
	p->mark_max = 1;
}

static void clock_insert(struct mmck_policy *p, u32 slot, u64 block, bool write)
{
	p->marks[slot] = 0;
}

static u32 clock_evict(struct mmck_policy *p, u64 block)
{
	struct clock *clock = to_clock(p);

	for (;;) {
		u32 slot = clock->hand;

		clock->hand = slot + 1 < p->slots ? slot + 1 : 0;
		if (!p->marks[slot])
			return slot;
		p->marks[slot] = 0;
	}
}

const struct mmck_policy_type sim_clock = {
	.name = "clock",
	.size = clock_size,
	.init = clock_init,
	.insert = clock_insert,
	.evict = clock_evict,
};

/* SIEVE (Zhang et al., 2024): CLOCK, but a new block joins the young end, not the hand. */
static void sieve_init(struct mmck_policy *p)
{
	clock_init(p);
	to_clock(p)->links = sim_per_slot(p, sizeof(struct mmck_link));
}

static void sieve_insert(struct mmck_policy *p, u32 slot, u64 block, bool write)
{
	mmck_list_add_tail(&to_clock(p)->queue, to_clock(p)->links, slot);
}

static u32 sieve_evict(struct mmck_policy *p, u64 block)
{
	struct clock *sieve = to_clock(p);
	u32 slot;

	for (slot = sieve->hand; p->marks[slot]; slot = sieve->links[slot].next)
		p->marks[slot] = 0;
	sieve->hand = sieve->links[slot].next;
	mmck_list_del(&sieve->queue, sieve->links, slot);
	return slot;
}

const struct mmck_policy_type sim_sieve = {
	.name = "sieve",
	.size = clock_size,
	.init = sieve_init,
	.insert = sieve_insert,
	.evict = sieve_evict,
};

static void random_init(struct mmck_policy *p)
{
	clock_init(p);
	p->mark_max = 0;
	to_clock(p)->random = sim_cache_of(p)->settings->seed;
}

static u32 random_evict(struct mmck_policy *p, u64 block)
{
	return sim_random_below(&to_clock(p)->random, p->slots);
}

const struct mmck_policy_type sim_random_victim = {
	.name = "random",
	.size = clock_size,
	.init = random_init,
	.insert = clock_insert,
	.evict = random_evict,
};

// SPDX-License-Identifier: GPL-2.0
/* LIRS (Jiang and Zhang, 2002), with 1% of the cache for HIR blocks and an unbounded stack. */
#include "baseline.h"

#define HIR_DIVISOR 100

/* The one queue of each set. */
enum {
	MEMBER = 1
};

struct lirs {
	struct mmck_policy policy;
	/* The paper's stack S, of ids, and its list Q of the slots with HIR blocks. */
	struct sim_queues stack, hir;
	u32 nr_lir, max_lir;
};

static struct lirs *to_lirs(struct mmck_policy *p)
{
	return container_of(p, struct lirs, policy);
}

static size_t lirs_size(u32 slots)
{
	return sizeof(struct lirs);
}

static void lirs_init(struct mmck_policy *p)
{
	struct lirs *lirs = to_lirs(p);

	sim_queues_of_ids(&lirs->stack, p);
	sim_queues_of_slots(&lirs->hir, p);
	lirs->max_lir = p->slots - max(p->slots / HIR_DIVISOR, 1U);
}

static bool is_lir(const struct lirs *lirs, u32 id)
{
	u32 slot = sim_cache_of(&lirs->policy)->slot_of[id];

	return slot != MMCK_NO_SLOT && lirs->hir.where[slot] == SIM_NO_QUEUE;
}

/* The bottom of the stack must be a LIR block. */
static void prune(struct lirs *lirs)
{
	while (sim_length(&lirs->stack, MEMBER) && !is_lir(lirs, sim_oldest(&lirs->stack, MEMBER)))
		sim_move_oldest(&lirs->stack, MEMBER, SIM_NO_QUEUE);
}

/* An access to a HIR block, whether it was cached or not. */
static void lirs_insert(struct mmck_policy *p, u32 slot, u64 block, bool write)
{
	struct sim_cache *cache = sim_cache_of(p);
	struct lirs *lirs = to_lirs(p);
	bool promote = lirs->stack.where[cache->id] == MEMBER || lirs->nr_lir < lirs->max_lir;

	sim_move(&lirs->stack, cache->id, MEMBER);
	sim_move(&lirs->hir, slot, promote ? SIM_NO_QUEUE : MEMBER);
	lirs->nr_lir += promote;
	if (lirs->nr_lir > lirs->max_lir) {
		sim_move(&lirs->hir, cache->slot_of[sim_oldest(&lirs->stack, MEMBER)], MEMBER);
		lirs->nr_lir--;
	}
	prune(lirs);
}

static void lirs_hit(struct mmck_policy *p, u32 slot, bool write)
{
	struct lirs *lirs = to_lirs(p);

	if (lirs->hir.where[slot] == MEMBER) {
		lirs_insert(p, slot, 0, write);
	} else {
		sim_move(&lirs->stack, sim_cache_of(p)->id, MEMBER);
		prune(lirs);
	}
}

static u32 lirs_evict(struct mmck_policy *p, u64 block)
{
	return sim_move_oldest(&to_lirs(p)->hir, MEMBER, SIM_NO_QUEUE);
}

const struct mmck_policy_type sim_lirs = {
	.name = "lirs",
	.size = lirs_size,
	.init = lirs_init,
	.hit = lirs_hit,
	.insert = lirs_insert,
	.evict = lirs_evict,
};

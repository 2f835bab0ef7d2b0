// SPDX-License-Identifier: GPL-2.0
/*
 * Belady's optimum for misses: evict the block whose next use is furthest off.
 * Uses are numbered by their distance from the end of the trace, so the
 * furthest is the first member of a bitmap.
 */
#include "baseline.h"
#include "policy/slotset.h"

#define NEVER U32_MAX

struct opt {
	struct mmck_policy policy;
	/* By use: the same block's next use, and the slot that waits for this one. */
	u32 *next, *waiting;
	struct mmck_slotset awaited;
	/* A stack of the slots whose blocks are never used again. */
	u32 *spent;
	u32 nr_spent;
};

static struct opt *to_opt(struct mmck_policy *p)
{
	return container_of(p, struct opt, policy);
}

static size_t opt_size(u32 slots)
{
	return sizeof(struct opt);
}

static void link_uses(struct opt *opt, struct sim_trace *trace)
{
	/* Plus one, so that 0 is none. */
	u32 *latest = sim_zalloc(trace->distinct, sizeof(*latest));
	u32 use = trace->accesses;

	while (use) {
		u32 length = sim_trace_load_chunk(trace, trace->accesses - use), i;

		for (i = 0; i < length; i++) {
			u32 id = SIM_ACCESS_ID(trace->chunk[i]);

			opt->next[--use] = NEVER;
			if (latest[id])
				opt->next[latest[id] - 1] = use;
			latest[id] = use + 1;
		}
		sim_progress("opt: looking ahead, %u million accesses to go", use / 1000000);
	}
	free(latest);
}

static void opt_init(struct mmck_policy *p)
{
	struct sim_cache *cache = sim_cache_of(p);
	u64 uses = cache->trace->accesses;
	struct mmck_layout layout = {};
	struct opt *opt = to_opt(p);

	if (uses >= NEVER)
		sim_fail("opt takes at most %u accesses, and the trace has %llu", NEVER - 1, uses);
	opt->next = sim_cache_alloc(cache, uses, sizeof(*opt->next));
	opt->waiting = sim_cache_alloc(cache, uses, sizeof(*opt->waiting));
	opt->spent = sim_per_slot(p, sizeof(*opt->spent));
	mmck_slotset_lay_out(&opt->awaited, &layout, uses);
	layout = (struct mmck_layout){ .base = sim_cache_alloc(cache, 1, layout.size) };
	mmck_slotset_lay_out(&opt->awaited, &layout, uses);
	link_uses(opt, cache->trace);
}

static u32 this_use(const struct mmck_policy *p)
{
	return sim_cache_of(p)->trace->accesses - 1 - sim_cache_of(p)->position;
}

static void opt_insert(struct mmck_policy *p, u32 slot, u64 block, bool write)
{
	struct opt *opt = to_opt(p);
	u32 next = opt->next[this_use(p)];

	if (next == NEVER) {
		opt->spent[opt->nr_spent++] = slot;
	} else {
		opt->waiting[next] = slot;
		mmck_slotset_add(&opt->awaited, next);
	}
}

static void opt_hit(struct mmck_policy *p, u32 slot, bool write)
{
	mmck_slotset_del(&to_opt(p)->awaited, this_use(p));
	opt_insert(p, slot, 0, write);
}

static u32 opt_evict(struct mmck_policy *p, u64 block)
{
	struct opt *opt = to_opt(p);
	u32 furthest;

	if (opt->nr_spent)
		return opt->spent[--opt->nr_spent];
	furthest = mmck_slotset_find(&opt->awaited, 0);
	mmck_slotset_del(&opt->awaited, furthest);
	return opt->waiting[furthest];
}

const struct mmck_policy_type sim_opt = {
	.name = "opt",
	.size = opt_size,
	.init = opt_init,
	.hit = opt_hit,
	.insert = opt_insert,
	.evict = opt_evict,
};

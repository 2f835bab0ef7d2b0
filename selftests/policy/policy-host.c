// SPDX-License-Identifier: GPL-2.0
#include "policy-host.h"

/*
 * The most basic blocks of policy code that a call may run, whatever the size.
 * A count, unlike a time, is the same on a busy machine.
 */
#define MOST_WORK 250000
#define MOST_WORK_PER_VICTIM 2000

static u64 work;

void __sanitizer_cov_trace_pc(void)
{
	work++;
}

static void check_work(u64 most)
{
	u64 done = work;

	work = 0;
	CHECK_OP(done, >, 0);
	CHECK_OP(done, <=, most);
}

static bool host_dirty(const struct mmck_policy_host *ops, u32 slot)
{
	return container_of(ops, struct host, ops)->slots[slot].dirty;
}

static void host_totals(const struct mmck_policy_host *ops, u64 *hits, u64 *misses)
{
	const struct host *h = container_of(ops, struct host, ops);

	/* They need not start at 0. */
	*hits = h->hits + BIT_ULL(60);
	*misses = h->misses + BIT_ULL(40);
}

struct host *host_create(const struct mmck_policy_type *type, u32 slots, u32 blocks)
{
	struct host *h = tap_alloc(1, sizeof(*h));

	mmck_config_defaults(&h->config);
	h->ops = (struct mmck_policy_host){ host_dirty, host_totals, &h->config.params };
	h->slots = tap_alloc(slots, sizeof(*h->slots));
	h->index = tap_alloc(blocks, sizeof(*h->index));
	h->policy = mmck_policy_init(tap_alloc(1, type->size(slots)), type, &h->ops, slots);
	CHECK(type->hit ? !h->policy->marks : h->policy->marks && h->policy->mark_max);
	work = 0;
	return h;
}

void host_insert(struct host *h, u32 slot, u32 block, bool write)
{
	h->slots[slot] = (struct host_slot){ .block = block, .held = true };
	h->index[block] = slot + 1;
	mmck_policy_insert(h->policy, slot, block, write);
	check_work(MOST_WORK);
	h->slots[slot].dirty = write;
}

void host_hit(struct host *h, u32 slot, bool write)
{
	if (h->policy->type->hit) {
		h->policy->type->hit(h->policy, slot, write);
		check_work(MOST_WORK);
	} else {
		mmck_mark_raise(&h->policy->marks[slot], h->policy->mark_max);
	}
	h->slots[slot].dirty |= write;
}

static void let_go(struct host *h, u32 slot)
{
	check_work(MOST_WORK);
	h->index[h->slots[slot].block] = 0;
	h->slots[slot].held = false;
}

u32 host_evict(struct host *h, u32 block)
{
	u32 slot = mmck_policy_evict(h->policy, block);

	CHECK_OP(slot, <, h->policy->slots);
	CHECK(h->slots[slot].held);
	mmck_policy_evicted(h->policy, slot, h->slots[slot].block);
	let_go(h, slot);
	h->victim = slot;
	h->victim_dirty = h->slots[slot].dirty;
	return slot;
}

void host_remove(struct host *h, u32 slot)
{
	mmck_policy_remove(h->policy, slot);
	let_go(h, slot);
}

u32 host_upcoming(struct host *h, u32 depth, u32 max)
{
	/* At the array's end, where the sanitizer is less forgiving than in its middle. */
	u32 answer[HOST_MAX_UPCOMING], *slots = answer + HOST_MAX_UPCOMING - max;
	u32 count = h->policy->type->upcoming(h->policy, depth, slots, max), i;

	check_work((u64)MOST_WORK_PER_VICTIM * (depth + max + 1));
	CHECK_OP(count, <=, max);
	for (i = 0; i < count; i++) {
		CHECK_OP(slots[i], <, h->policy->slots);
		CHECK(h->slots[slots[i]].held && h->slots[slots[i]].dirty);
		h->upcoming[i] = slots[i];
	}
	return count;
}

struct mmck_policy_state host_state(const struct host *h)
{
	struct mmck_policy_state state;

	h->policy->type->state(h->policy, &state);
	return state;
}

bool host_access(struct host *h, u32 block, bool write)
{
	if (h->index[block]) {
		h->hits++;
		host_hit(h, h->index[block] - 1, write);
		return true;
	}
	h->misses++;
	host_insert(h, h->filled < h->policy->slots ? h->filled++ : host_evict(h, block), block,
		    write);
	return false;
}

u32 host_read_run(struct host *h, u32 first, u32 count)
{
	u32 hits = 0;

	while (count--)
		hits += host_access(h, first++, false);
	return hits;
}

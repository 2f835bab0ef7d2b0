// SPDX-License-Identifier: GPL-2.0
/* What every policy must do. The host checks each answer, and the work that it took. */
#include <math.h>

#include "policy-host.h"

#define LARGE_SHARD 2000000

static const struct mmck_policy_type *type;

static void turn_a_knob(struct host *h)
{
	const struct mmck_knob *knob = &mmck_knobs[tap_random(mmck_nr_knobs)];
	u32 values[] = { knob->min, knob->max, knob->initial,
			 knob->min + tap_random(knob->max - knob->min) };

	if (knob->offset >= offsetof(struct mmck_config, params))
		*(u32 *)((char *)&h->config + knob->offset) = values[tap_random(4)];
}

/* Every slot that is held must come out, once. */
static void drain(struct host *h)
{
	u32 slot;

	while (h->policy->held)
		host_evict(h, 0);
	for (slot = 0; slot < h->policy->slots; slot++)
		CHECK(!h->slots[slot].held);
}

static void random_call(struct host *h, u32 blocks, u32 removes)
{
	struct mmck_policy *p = h->policy;
	u32 slot = tap_random(p->slots), block = tap_random(blocks), dice = tap_random(100);
	bool write = tap_random(2), held = h->slots[slot].held;

	if (dice < removes) {
		if (held)
			host_remove(h, slot);
	} else if (dice < 45) {
		if (!held && !h->index[block])
			host_insert(h, slot, block, write);
		else if (held)
			host_hit(h, slot, write);
		*(held ? &h->hits : &h->misses) += 1 + tap_random(2) * tap_random(50);
	} else if (dice < 75 && p->held) {
		/* Mostly a miss; else the victim comes back, or its slot stays empty for now. */
		slot = host_evict(h, block);
		if (!tap_random(8) || h->index[block])
			block = h->slots[slot].block;
		if (tap_random(8))
			host_insert(h, slot, block, write);
	} else if (dice < 85) {
		if (p->marks)
			p->marks[slot] = tap_random(p->mark_max + 1);
	} else if (dice < 95) {
		h->slots[slot].dirty = write;
		if (held)
			type->hot(p, slot);
	} else if (dice < 97) {
		host_upcoming(h, tap_random(tap_random(10) ? 20 : 513), tap_random(513));
	} else {
		turn_a_knob(h);
	}
}

static void any_interleaving(void)
{
	static const u32 sizes[] = { 1, 2, 3, 7, 63, 64, 65, 256, 1000, 4096 };
	u32 i, call, removes = 0;

	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		u32 blocks = 3 * sizes[i];
		struct host *h = host_create(type, sizes[i], blocks);

		for (call = 0; call < 10000 + 20 * sizes[i]; call++) {
			/* So that the cache is at times nearly full, and at times nearly empty. */
			if (call % (100 + 5 * sizes[i]) == 0)
				removes = tap_random(2) * tap_random(45);
			random_call(h, blocks, removes);
		}
		drain(h);
	}
}

/* A scan of the whole shard, at even one basic block a slot, is more than the host allows. */
static void bounded_work(void)
{
	struct host *h = host_create(type, LARGE_SHARD, 2 * LARGE_SHARD);
	u32 slot, i;

	h->config.params.write_weight = 9;
	for (slot = 0; slot < LARGE_SHARD; slot++)
		host_access(h, slot, true);
	if (h->policy->marks)
		memset(h->policy->marks, h->policy->mark_max, LARGE_SHARD);
	else
		host_read_run(h, 0, LARGE_SHARD);
	for (i = 0; i < 500; i++) {
		host_access(h, LARGE_SHARD + i, true);
		host_upcoming(h, 16, 32);
	}

	/* Nor may the gaps be scanned, when next to nothing is left. */
	for (slot = 0; slot < LARGE_SHARD; slot++)
		if (slot % (LARGE_SHARD / 4) != 12345)
			host_remove(h, slot);
	host_upcoming(h, 16, 32);
	drain(h);
}

static void all_hot_and_dirty_for_ever(void)
{
	struct host *h = host_create(type, 300, 1000);
	u32 block, slot;

	for (block = 0; block < 1000; block++) {
		host_access(h, block, true);
		for (slot = 0; slot < h->filled; slot++)
			host_hit(h, slot, true);
		h->hits += h->filled;
	}
	drain(h);
}

static void used_blocks_are_hot(void)
{
	struct host *h = host_create(type, 100, 100);
	u32 i;

	for (i = 0; i < 3; i++)
		host_read_run(h, 0, 100);
	for (i = 0; i < 100; i++)
		CHECK(type->hot(h->policy, i));
}

static u32 draw(const double *cumulative, u32 count)
{
	double at = cumulative[count - 1] * tap_random(U32_MAX) / U32_MAX;
	u32 low = 0, high = count - 1;

	while (low < high) {
		u32 middle = (low + high) / 2;

		if (cumulative[middle] < at)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* Half writes, zipf 0.9, a cache of a tenth; an early write takes as long as four evictions. */
static void early_writer_sees_victims_coming(void)
{
	const u32 slots = 2048, blocks = 10 * slots, depth = 16, latency = 4;
	struct host *h = host_create(type, slots, blocks);
	double *cumulative = tap_alloc(blocks, sizeof(*cumulative)), sum = 0;
	u32 *written_by = tap_alloc(slots, sizeof(*written_by));
	u32 evictions = 0, waits = 0, writes = 0, wasted = 0, i;

	for (i = 0; i < blocks; i++) {
		sum += pow(i + 1, -0.9);
		cumulative[i] = sum;
	}
	while (evictions < 40000) {
		u32 block = draw(cumulative, blocks), slot = h->index[block];
		bool write = tap_random(2), full = h->filled == slots;

		if (host_access(h, block, write)) {
			if (write) {
				wasted += !!written_by[slot - 1];
				written_by[slot - 1] = 0;
			}
			continue;
		}
		if (!full)
			continue;
		waits += h->victim_dirty || written_by[h->victim] > evictions;
		written_by[h->victim] = 0;
		if (evictions++ % (depth / 2))
			continue;
		for (i = host_upcoming(h, depth, HOST_MAX_UPCOMING); i--; writes++) {
			h->slots[h->upcoming[i]].dirty = false;
			written_by[h->upcoming[i]] = evictions + latency;
		}
	}
	printf("# %u waits in %u evictions, %u of %u writes wasted\n", waits, evictions, wasted,
	       writes);
	CHECK_OP(waits, <, evictions / 200);
	CHECK_OP(wasted, <, writes / 50);
}

int main(void)
{
	unsigned int i;

	for (i = 0; mmck_policies[i]; i++) {
		type = mmck_policies[i];
		tap_run(any_interleaving, "%s: any interleaving of calls", type->name);
		tap_run(bounded_work, "%s: bounded work on a large shard", type->name);
		tap_run(all_hot_and_dirty_for_ever, "%s: victims when all is hot", type->name);
		tap_run(used_blocks_are_hot, "%s: used blocks are hot", type->name);
		tap_run(early_writer_sees_victims_coming, "%s: victims are foreseen", type->name);
	}
	return tap_end();
}

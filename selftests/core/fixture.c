// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "fixture.h"
#include "store/size.h"

struct mmck_store_owner owner;
struct mmck_store *store;
atomic64_t total_hits, total_misses;

static void totals(const struct mmck_store_owner *unused, u64 *hits, u64 *misses)
{
	*hits = atomic64_read(&total_hits);
	*misses = atomic64_read(&total_misses);
}

void create_store(const struct mmck_policy_type *policy, u32 slots, unsigned int cpus)
{
	struct mmck_geometry geometry = { .policy = policy,
					  .slots = slots,
					  .cpus = cpus,
					  .device_blocks = DEVICE_BLOCKS };
	size_t size = mmck_store_size(&geometry);

	mmck_config_defaults(&owner.config);
	mmck_periods_init(&owner.periods);
	owner.totals = totals;
	owner.unit_blocks = 1;
	owner.run_blocks = MMCK_RUN_BLOCKS;
	atomic64_set(&total_hits, 0);
	atomic64_set(&total_misses, 0);

	/* No byte to spare, so that AddressSanitizer sees an overrun. */
	free(store);
	store = aligned_alloc(__alignof__(*store), size);
	CHECK(store);
	mmck_store_init(memset(store, 0, size), &geometry, &owner);
	CHECK_EQ(store->bytes, size);

	/* No test looks at the data. */
	mmck_store_set_bounds(store, slots, slots);
	for (uintptr_t page = PAGE_SIZE; mmck_store_add_page(store, NULL, (void *)page, slots);)
		page += PAGE_SIZE;
	mmck_store_fit(store);
	CHECK_EQ(store->size, slots);
}

bool is_member(struct mmck_set *set, u32 id)
{
	u32 next = mmck_set_take(set, id);

	if (next != MMCK_NO_SLOT)
		mmck_set_add(set, next);
	return next == id;
}

u32 claim_blocks(struct mmck_claim *claim, u64 block, u32 count, bool admit)
{
	u32 victim = claim->stop == MMCK_CLAIM_VICTIM ? claim->id : MMCK_NO_SLOT;
	struct mmck_run run;

	*claim = (struct mmck_claim){
		.start = block * MMCK_BLOCK_SECTORS,
		.end = (block + count) * MMCK_BLOCK_SECTORS,
		.admit = admit,
		.write = true,
		.victim = victim,
	};
	mmck_run_init(&run, block);
	mmck_claim_write(store, claim, &run, false);
	for (u32 i = 0; i < run.blocks; i++) {
		CHECK(state_of(run.ids[i]) & MMCK_LOCKED);
		mmck_slot_unlock(&store->slots[run.ids[i]]);
		CHECK_EQ(slot_of(block + i), run.ids[i]);
	}
	return run.blocks;
}

u32 put_block(u64 block, unsigned int valid, unsigned int dirty)
{
	struct mmck_claim claim = {};

	CHECK_EQ(claim_blocks(&claim, block, 1, true), 1);
	change_block(claim.id, 0, MMCK_VALID(valid | dirty) | MMCK_DIRTY(dirty));
	return claim.id;
}

unsigned int change_block(u32 id, u64 clear, u64 set)
{
	unsigned int events;

	mmck_slot_lock(&store->slots[id]);
	events = mmck_block_change(store, id, clear, set);
	mmck_slot_unlock(&store->slots[id]);
	return events;
}

static void audit_block(struct mmck_shard *shard, u32 id)
{
	u64 block = store->slots[id].block, state = state_of(id);

	CHECK(state & MMCK_LIVE);
	CHECK(state < MMCK_PIN && !(state & MMCK_LOCKED));
	CHECK(mmck_shard_of(store, block) == shard);
	CHECK_EQ(slot_of(block), id);
	CHECK_EQ((mmck_dirty(state) | mmck_unflushed(state)) & ~mmck_valid(state), 0);
	if (mmck_dirty(state))
		CHECK((state & MMCK_TOWRITE) || is_member(&store->dirty, id) ||
		      is_member(&store->pending, id));
	else
		CHECK_EQ(state & (MMCK_DIRTY_FLAGS | MMCK_HELD), 0);
}

static bool in_ring(const struct mmck_ring *ring, u32 id)
{
	for (u32 i = 0; i < ring->length; i++)
		if (*mmck_ring_at(ring, i) == id)
			return true;
	return false;
}

static void audit_shard(struct mmck_shard *shard)
{
	u32 id, link, live = 0, victims = 0, empty = shard->slots - shard->unused;

	for (id = shard->index.base; id < shard->index.base + shard->slots; id++) {
		if (!state_of(id))
			continue;
		audit_block(shard, id);
		live++;
		victims += !!(state_of(id) & MMCK_VICTIM);
		CHECK(!(state_of(id) & MMCK_VICTIM) || in_ring(&shard->victims, id));
	}
	for (link = shard->free; link; link = mmck_slot_link(&store->slots[id])) {
		id = mmck_index_id(&shard->index, link);
		CHECK_OP(link, <=, shard->unused);
		CHECK_EQ(state_of(id), 0);
		CHECK_OP(++empty, <=, shard->slots);
	}
	CHECK_EQ(shard->cached, live);
	CHECK_EQ(shard->policy->held + victims, live);
	CHECK_EQ(live + empty, shard->slots);
}

void audit_store(void)
{
	u32 i, dirty = 0, failed = 0, towrite = 0, in_regions = 0;

	for (i = 0; i <= store->region_mask; i++)
		in_regions += atomic_read(&store->regions[i]);
	CHECK_EQ(in_regions, mmck_store_cached(store));
	for (i = 0; i < mmck_nr_shards(store); i++)
		audit_shard(&store->shards[i]);
	for (i = 0; i < store->nr_slots; i++) {
		u64 state = state_of(i);

		dirty += !!mmck_dirty(state);
		failed += !!(state & MMCK_FAILED);
		towrite += !!(state & MMCK_TOWRITE);
	}
	CHECK_EQ(atomic_read(&store->nr_dirty), dirty);
	CHECK_EQ(atomic_read(&store->nr_failed), failed);
	CHECK_EQ(atomic_read(&store->nr_towrite), towrite);
}

// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "fixture.h"
#include "store/frames.h"

struct mmck_store_owner owner;
struct mmck_store *store;
atomic64_t total_hits, total_misses;

static void totals(const struct mmck_store_owner *unused, u64 *hits, u64 *misses)
{
	*hits = atomic64_read(&total_hits);
	*misses = atomic64_read(&total_misses);
}

/* No machine runs, and no test looks at the data: so the pages are only their descriptions. */
static void populate(u32 slots)
{
	struct page *pages = calloc(slots, sizeof(*pages));
	struct host_ram before = host_ram;

	CHECK(pages);
	host_ram = (struct host_ram){ .base = (char *)PAGE_SIZE, .pages = pages };
	mmck_store_set_bounds(store, slots, slots);
	for (struct page *page = pages; mmck_store_add_pages(store, NULL, &page, 1, slots);)
		page++;
	host_ram = before;
	free(pages);
}

void create_store(const struct mmck_policy_type *policy, u32 slots, unsigned int cpus)
{
	struct mmck_geometry geometry = { .policy = policy,
					  .slots = slots,
					  .cpus = cpus,
					  .device_blocks = DEVICE_BLOCKS };
	size_t size = mmck_store_bytes(&geometry);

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

	populate(slots);
	mmck_store_fit(store);
	CHECK_EQ(store->size, slots);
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

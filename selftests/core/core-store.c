// SPDX-License-Identifier: GPL-2.0
/* The store's layout, and getting a block a slot, under every policy. */
#include "fixture.h"

static const struct mmck_policy_type *policy;

static void layout(void)
{
	static const u32 sizes[] = { 1, 256, 257, TWO_SHARDS - 1, TWO_SHARDS, 100003 };
	u32 i, s, cpus, next;

	for (i = 0; i < ARRAY_SIZE(sizes); i++) {
		for (cpus = 1; cpus <= 3; cpus += 2) {
			/* This compares mmck_store_bytes() with what was carved. */
			create_store(policy, sizes[i], cpus);
			CHECK_EQ(mmck_nr_shards(store) > 1, sizes[i] >= TWO_SHARDS);
			for (next = 0, s = 0; s < mmck_nr_shards(store); s++) {
				CHECK_EQ(store->shards[s].index.base, next);
				CHECK_OP(store->shards[s].slots - sizes[i] / mmck_nr_shards(store),
					 <=, 1);
				next += store->shards[s].slots;
			}
			CHECK_EQ(next, sizes[i]);
		}
	}
}

#define SHARDS 16

/* The most that any shard gets of @count blocks, @stride apart. */
static u32 fullest_shard(u64 first, u64 stride, u32 count)
{
	u32 i, most = 0, got[SHARDS] = {};

	for (i = 0; i < count; i++)
		most = max(most, ++got[mmck_shard_of(store, first + i * stride) - store->shards]);
	return most;
}

static void even_shards(void)
{
	u32 i, share = TWO_SHARDS / 2, slots = SHARDS * share;

	create_store(mmck_policies[0], slots, SHARDS);
	CHECK_EQ(mmck_nr_shards(store), SHARDS);
	for (i = 0; i < 8; i++) {
		u64 first = (u64)tap_random(U32_MAX) * SHARDS * MMCK_EXTENT_BLOCKS;

		CHECK_EQ(fullest_shard(first, 1, slots), share);
		CHECK_OP(fullest_shard(first + tap_random(slots), 1, slots), <=,
			 share + MMCK_EXTENT_BLOCKS);
	}
	for (i = 0; i < slots; i++)
		put_block(i, MMCK_ALL_SECTORS, 0);
	CHECK_EQ(mmck_store_used(store), slots);
	audit_store();
}

static void strides(void)
{
	u32 shift;

	create_store(mmck_policies[0], SHARDS * TWO_SHARDS / 2, SHARDS);
	for (shift = 0; shift <= 24; shift++)
		CHECK_OP(fullest_shard(0, BIT_ULL(shift), SHARDS * 1024), <=, 1280);
}

#define MISSING 1000000

static void fill_store(struct mmck_claim *claim, u32 slots, unsigned int dirty, u64 flags)
{
	u32 i;

	create_store(policy, slots, 1);
	owner.config.early_writeback = 0;
	for (i = 0; i < slots; i++)
		change_block(put_block(i, MMCK_ALL_SECTORS, dirty), 0, flags);
	*claim = (struct mmck_claim){};
}

static void clean_block(u32 id)
{
	change_block(id, 0, MMCK_WRITING);
	mmck_block_end_write(store, id, mmck_dirty(state_of(id)), MMCK_WRITE_DONE, true);
}

static void check_stop(struct mmck_claim *claim, u64 block, enum mmck_claim_stop stop)
{
	CHECK_EQ(claim_blocks(claim, block, 1, true), stop == MMCK_CLAIM_END);
	CHECK_EQ(claim->stop, stop);
	audit_store();
}

static void admission(void)
{
	struct mmck_claim claim;

	fill_store(&claim, 16, 0, 0);
	CHECK(claim_blocks(&claim, 3, 1, false) && claim.found);
	CHECK(!claim_blocks(&claim, MISSING, 1, false) && !claim.evictions);
	CHECK_EQ(claim.stop, MMCK_CLAIM_ABSENT);
	check_stop(&claim, MISSING, MMCK_CLAIM_END);
	CHECK(claim.evictions == 1 && !claim.found);
	CHECK_EQ(state_of(claim.id), MMCK_LIVE);
}

static void dirty_victim(void)
{
	struct mmck_claim claim, other = {};
	u32 victim;

	fill_store(&claim, 16, 0xff, 0);
	check_stop(&claim, MISSING, MMCK_CLAIM_VICTIM);
	victim = claim.id;
	CHECK(claim.kick && is_queued(store, MMCK_QUEUE_URGENT, victim));
	CHECK_EQ(slot_of(store->slots[victim].block), victim);
	CHECK(!mmck_store_hot(store, victim));
	check_stop(&claim, MISSING, MMCK_CLAIM_VICTIM);
	CHECK_EQ(claim.id, victim);

	clean_block(victim);
	check_stop(&other, MISSING + 1, MMCK_CLAIM_END);
	CHECK_EQ(other.id, victim);
	CHECK(mmck_periods_since_flush(&owner.periods, &owner.periods.gone));
}

static void victim_written_again(void)
{
	struct mmck_claim claim;
	u32 victim;

	fill_store(&claim, 16, 0xff, 0);
	check_stop(&claim, MISSING, MMCK_CLAIM_VICTIM);
	victim = claim.id;
	clean_block(victim);
	change_block(victim, 0, MMCK_DIRTY(1));
	claim_blocks(&claim, MISSING, 1, true);
	CHECK(!(state_of(victim) & MMCK_VICTIM) || claim.id == victim);
	CHECK(mmck_dirty(state_of(victim)));
	audit_store();
}

static void next_victim(void)
{
	struct mmck_claim claim;
	u32 stuck;

	fill_store(&claim, 64, 0xff, 0);
	check_stop(&claim, MISSING, MMCK_CLAIM_VICTIM);
	stuck = claim.id;
	for (u32 id = 0; id < store->nr_slots; id++)
		if (id != stuck)
			clean_block(id);
	owner.config.early_writeback = 1;
	check_stop(&claim, MISSING, MMCK_CLAIM_END);
	CHECK(mmck_dirty(state_of(stuck)));
}

static void no_victim(void)
{
	struct mmck_claim claim;

	fill_store(&claim, 16, 0xff, MMCK_FAILED);
	check_stop(&claim, MISSING, MMCK_CLAIM_ABSENT);
	CHECK_EQ(store->shards->policy->held, store->nr_slots);

	fill_store(&claim, 16, 0, MMCK_FILLING);
	for (u32 i = 0; i < 100; i++) {
		claim.stop = MMCK_CLAIM_END;
		check_stop(&claim, MISSING + i, MMCK_CLAIM_VICTIM);
	}
	CHECK_EQ(store->shards->policy->held, store->nr_slots - store->shards->victims.capacity);
}

static void whole_units(void)
{
	struct mmck_claim claim;
	struct mmck_run run;

	fill_store(&claim, 16, 0xff, 0);
	owner.unit_blocks = 4;
	change_block(slot_of(6), 0, MMCK_HELD);
	CHECK_EQ(claim_blocks(&claim, 1, 8, true), 3);
	CHECK_EQ(claim_blocks(&claim, 4, 4, true), 0);
	CHECK(claim.stop == MMCK_CLAIM_SLOT && claim.id == slot_of(6));

	mmck_block_flag(store, slot_of(5), MMCK_QUEUED);
	CHECK(mmck_run_gather(store, &run, slot_of(5), MMCK_WANTED));
	CHECK(!run.blocks && is_member(&store->blocked, slot_of(5)));
	change_block(slot_of(6), MMCK_HELD, 0);
	CHECK(mmck_run_gather(store, &run, slot_of(5), MMCK_WANTED));
	CHECK(run.block == 4 && run.blocks == 4);
	audit_store();
}

/* How many of a stream of new dirty blocks wait, if the early writes end at once? */
static u32 count_waits(bool early)
{
	struct mmck_claim claim;
	u32 i, id, waits = 0;

	fill_store(&claim, 512, 0xff, 0);
	owner.config.early_writeback = early;
	for (i = 0; i < 4096; i++) {
		atomic64_add_return(1, &total_misses);
		while (!claim_blocks(&claim, MISSING + i, 1, true)) {
			waits++;
			clean_block(claim.id);
		}
		change_block(claim.id, 0, MMCK_VALID(0xff) | MMCK_DIRTY(0xff));
		while ((id = dequeue(store, MMCK_QUEUE_EARLY)) != MMCK_NO_SLOT) {
			CHECK(claim.kick && (state_of(id) & MMCK_EARLY));
			clean_block(id);
		}
	}
	audit_store();
	return waits;
}

static void early_writes(void)
{
	CHECK_EQ(count_waits(false), 4096);
	CHECK_OP(count_waits(true), <, 4096 / 20);
}

static void random_claims(void)
{
	struct mmck_claim claims[4] = {};
	u32 i;

	create_store(policy, 24, 1);
	for (i = 0; i < 5000; i++) {
		struct mmck_claim *claim = &claims[tap_random(ARRAY_SIZE(claims))];
		u32 block = tap_random(64), id = tap_random(store->nr_slots);
		int dirty = mmck_store_dirty(store).blocks;

		owner.config.early_writeback = tap_random(2);
		if (claim_blocks(claim, block, 1 + tap_random(16), true) && (claim->found & 1))
			mmck_shard_hit(store->shards, slot_of(block), block, tap_random(2));
		/* A hit can come late, when the slot has another block or none. */
		mmck_shard_hit(store->shards, id, block, false);
		CHECK_EQ(mmck_store_dirty(store).blocks, dirty);

		if (mmck_dirty(state_of(id)))
			clean_block(id);
		else if (state_of(id))
			change_block(id, 0, MMCK_VALID(1) | MMCK_DIRTY(1));
		audit_store();
	}
}

int main(void)
{
	u32 i;

	tap_run(even_shards, "a contiguous range fills the shards evenly");
	tap_run(strides, "no stride favours a shard");
	for (i = 0; (policy = mmck_policies[i]); i++) {
		tap_run(layout, "%s: the size is what is carved, and shards tile it", policy->name);
		tap_run(admission, "%s: found, absent, and admitted by eviction", policy->name);
		tap_run(dirty_victim, "%s: a dirty victim stays until it is written", policy->name);
		tap_run(victim_written_again, "%s: a victim that is written again is kept",
			policy->name);
		tap_run(next_victim, "%s: a stuck victim is passed over", policy->name);
		tap_run(no_victim, "%s: failed and busy victims do not empty the policy",
			policy->name);
		tap_run(whole_units, "%s: a unit is claimed and written whole", policy->name);
		tap_run(early_writes, "%s: early writes spare misses the wait", policy->name);
		tap_run(random_claims, "%s: random claims lose no slot", policy->name);
	}
	return tap_end();
}

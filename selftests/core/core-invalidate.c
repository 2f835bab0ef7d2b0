// SPDX-License-Identifier: GPL-2.0
/* Walking a range, and invalidating what the device has changed in it. */
#include "fixture.h"

#define BLOCK 5

static struct mmck_walk walk;

/* A new store with one block, and a walk that is at it, over its first @sectors. */
static u32 start_with(unsigned int dirty, u64 flags, unsigned int sectors)
{
	u32 id;

	create_store(mmck_policies[0], 8, 1);
	id = put_block(BLOCK, MMCK_ALL_SECTORS, dirty);
	change_block(id, 0, flags);
	mmck_walk_init(&walk, store, 0, BLOCK * MMCK_BLOCK_SECTORS + sectors);
	CHECK_EQ(mmck_walk_find(&walk, store), MMCK_WALK_FOUND);
	return id;
}

static void invalidate(enum mmck_inval_what what)
{
	CHECK_EQ(mmck_invalidate(store, &walk, what), MMCK_INVAL_DONE);
	audit_store();
}

static void check_walk(const u8 *cached, u32 blocks, u64 start, u64 end)
{
	u8 *seen = tap_alloc(blocks, 1);
	enum mmck_walk_result result;
	u32 i;

	mmck_walk_init(&walk, store, start, end);
	while ((result = mmck_walk_find(&walk, store)) != MMCK_WALK_END) {
		u64 block = walk.block;

		if (result == MMCK_WALK_RESCHED)
			continue;
		CHECK_EQ(mmck_walk_find(&walk, store), MMCK_WALK_FOUND);
		CHECK(walk.block == block && walk.id == slot_of(block));
		seen[block]++;
		mmck_walk_skip(&walk);
	}
	for (i = 0; i < blocks; i++)
		CHECK_EQ(seen[i], cached[i] && i * 8 < end && i * 8 + 8 > start);
}

static void walks(void)
{
	u32 i, blocks = 4 * TWO_SHARDS, by_slot = 0;
	u8 *cached = tap_alloc(blocks, 1);

	create_store(mmck_policies[0], TWO_SHARDS, 1);
	for (i = 0; i < blocks; i += 1 + tap_random(tap_random(100) ? 4 : 3000)) {
		put_block(i, MMCK_ALL_SECTORS, 0);
		cached[i] = 1;
	}
	for (i = 0; i < 100; i++) {
		u64 start = tap_random(blocks * 8);

		check_walk(cached, blocks, start, start + 1 + tap_random(BIT(i % 24)));
		by_slot += walk.by_slot;
	}
	CHECK(by_slot && by_slot < i);
}

static u32 count_breaths(u64 block, u64 end)
{
	enum mmck_walk_result result;
	u32 breaths = 0;

	mmck_walk_init(&walk, store, block * MMCK_BLOCK_SECTORS, end * MMCK_BLOCK_SECTORS);
	while ((result = mmck_walk_find(&walk, store)) != MMCK_WALK_END) {
		if (result == MMCK_WALK_FOUND)
			mmck_walk_skip(&walk);
		else
			breaths++;
	}
	return breaths;
}

static void huge_range(void)
{
	create_store(mmck_policies[0], TWO_SHARDS, 1);
	for (u32 i = 0; i < TWO_SHARDS; i++)
		put_block(i * (DEVICE_BLOCKS / 2 / TWO_SHARDS), MMCK_ALL_SECTORS, 0);
	CHECK_OP(count_breaths(DEVICE_BLOCKS / 2, DEVICE_BLOCKS), <=, 1);
	CHECK_OP(count_breaths(0, DEVICE_BLOCKS), <, TWO_SHARDS / 256);
	CHECK(walk.by_slot);
}

static void clean_sectors(void)
{
	u32 id = start_with(0x06, 0, 4);

	invalidate(MMCK_INVAL_CLEAN);
	CHECK_EQ(state_of(id), MMCK_LIVE | MMCK_VALID(0xf6) | MMCK_DIRTY(0x06));
	CHECK(is_member(&store->changed, id));
	invalidate(MMCK_INVAL_HELD);
	CHECK_EQ(mmck_dirty(state_of(id)), 0x06);
	invalidate(MMCK_INVAL_ALL);
	CHECK_EQ(state_of(id), MMCK_LIVE | MMCK_VALID(0xf0));
}

static void whole_block(void)
{
	u32 id = start_with(0, 0, 8);

	invalidate(MMCK_INVAL_CLEAN);
	CHECK_EQ(mmck_store_used(store), 0);

	/* The walk still points at the slot, which now has another block. */
	CHECK_EQ(put_block(100, MMCK_ALL_SECTORS, 0x01), id);
	CHECK_EQ(mmck_invalidate_prepare(store, &walk, true), MMCK_INVAL_DONE);
	invalidate(MMCK_INVAL_ALL);
	CHECK_EQ(state_of(id), MMCK_LIVE | MMCK_VALID(0xff) | MMCK_DIRTY(0x01));
}

static u32 start_held(void)
{
	u32 id = start_with(0x3c, MMCK_QUEUED, 4);

	CHECK_EQ(mmck_invalidate_prepare(store, &walk, false), MMCK_INVAL_DIRTY);
	CHECK(!(state_of(id) & MMCK_HELD));
	CHECK_EQ(mmck_invalidate_prepare(store, &walk, true), MMCK_INVAL_DONE);
	/* Another request's invalidation leaves the hold alone. */
	invalidate(MMCK_INVAL_CLEAN);
	CHECK(state_of(id) & MMCK_HELD);
	CHECK(mmck_slot_watch(&store->slots[id], state_of(id)));
	return id;
}

static void holds(void)
{
	u32 id = start_held();

	invalidate(MMCK_INVAL_HELD);
	CHECK_EQ(state_of(id), MMCK_LIVE | MMCK_VALID(0xf0) | MMCK_DIRTY(0x30) | MMCK_QUEUED);
	CHECK_EQ(walk.events, MMCK_EVENT_WAKE | MMCK_EVENT_KICK);

	id = start_held();
	invalidate(MMCK_INVAL_RELEASE);
	CHECK_EQ(state_of(id), MMCK_LIVE | MMCK_VALID(0xfc) | MMCK_DIRTY(0x3c) | MMCK_QUEUED);
	CHECK(is_queued(store, MMCK_QUEUE_URGENT, id));
}

static void hold_and_flush(void)
{
	u32 id = start_with(0x01, 0, 8);

	CHECK_EQ(mmck_invalidate_prepare(store, &walk, true), MMCK_INVAL_DONE);
	mmck_block_tag_towrite(store, id, ROUND);
	invalidate(MMCK_INVAL_HELD);
	CHECK_EQ(walk.events, MMCK_EVENT_ALL_WRITTEN);
	CHECK(!atomic_read(&store->nr_towrite[ROUND]) &&
	      !atomic_read(&store->towrite_failed[ROUND]));

	mmck_block_tag_towrite(store, start_with(0x01, 0, 8), ROUND);
	CHECK_EQ(mmck_invalidate_prepare(store, &walk, true), MMCK_INVAL_BUSY);
}

static void busy(void)
{
	start_with(0x80, MMCK_WRITING, 4);
	CHECK_EQ(mmck_invalidate_prepare(store, &walk, true), MMCK_INVAL_BUSY);
	CHECK_EQ(mmck_invalidate(store, &walk, MMCK_INVAL_CLEAN), MMCK_INVAL_BUSY);
	start_with(0, MMCK_FILLING, 4);
	CHECK_EQ(mmck_invalidate(store, &walk, MMCK_INVAL_CLEAN), MMCK_INVAL_BUSY);
}

static void victim(void)
{
	struct mmck_claim claim = {};

	create_store(mmck_policies[0], 1, 1);
	put_block(0, 0, 0xff);
	CHECK_EQ(claim_blocks(&claim, 1, 1, true), 0);
	CHECK(state_of(0) & MMCK_VICTIM);
	mmck_walk_init(&walk, store, 0, 8);
	CHECK_EQ(mmck_walk_find(&walk, store), MMCK_WALK_FOUND);
	invalidate(MMCK_INVAL_ALL);
	CHECK_EQ(mmck_store_used(store), 0);
	CHECK_EQ(claim_blocks(&claim, 1, 1, true), 1);
	audit_store();
}

static u32 start_unflushed(void)
{
	u32 id = start_with(0xff, MMCK_WRITING, 4);

	mmck_block_end_write(store, id, 0xff, MMCK_WRITE_DONE, true);
	return id;
}

static void no_redirty(void)
{
	u32 id = start_unflushed();

	CHECK_EQ(mmck_invalidate_prepare(store, &walk, false), MMCK_INVAL_DONE);
	mmck_block_redirty(store, id);
	CHECK_EQ(mmck_dirty(state_of(id)), 0xf0);
}

static void loss_is_noted(void)
{
	start_unflushed();
	invalidate(MMCK_INVAL_CLEAN);
	CHECK(mmck_periods_since_flush(&owner.periods, &owner.periods.gone));

	/* The zeroing may fail, and then the device's volatile copy is the only one. */
	start_unflushed();
	CHECK_EQ(mmck_invalidate_prepare(store, &walk, false), MMCK_INVAL_DONE);
	invalidate(MMCK_INVAL_CLEAN);
	CHECK(mmck_periods_since_flush(&owner.periods, &owner.periods.gone));
}

/* Else the rest could reach the device before or after the change, and tear the physical block. */
static void a_unit_is_held_whole_or_not_at_all(void)
{
	for (u32 busy = 0; busy < 4; busy++) {
		create_store(mmck_policies[0], 8, 1);
		owner.unit_blocks = 4;
		for (u32 block = 4; block < 8; block++)
			put_block(block, MMCK_ALL_SECTORS, MMCK_ALL_SECTORS);
		change_block(slot_of(4 + busy), 0, MMCK_WRITING);
		mmck_walk_init(&walk, store, 0, 8 * MMCK_BLOCK_SECTORS);
		CHECK_EQ(mmck_walk_find(&walk, store), MMCK_WALK_FOUND);
		CHECK_EQ(mmck_invalidate_prepare(store, &walk, true), MMCK_INVAL_BUSY);
		CHECK_EQ(walk.id, slot_of(4 + busy));
		for (u32 block = 4; block < 8; block++)
			CHECK(!(state_of(slot_of(block)) & MMCK_HELD));

		mmck_block_end_write(store, walk.id, MMCK_ALL_SECTORS, MMCK_WRITE_UNSENT, true);
		CHECK_EQ(mmck_walk_find(&walk, store), MMCK_WALK_FOUND);
		CHECK_EQ(mmck_invalidate_prepare(store, &walk, true), MMCK_INVAL_DONE);
		for (u32 block = 4; block < 8; block++)
			CHECK(state_of(slot_of(block)) & MMCK_HELD);
	}
}

int main(void)
{
	tap_run(walks, "a walk finds each cached block of its range once");
	tap_run(huge_range, "a huge range costs what is cached of it, or what the store holds");
	tap_run(clean_sectors, "dirty sectors stay, unless they are held or given up");
	tap_run(whole_block, "an emptied slot is freed, and its next block is left alone");
	tap_run(holds, "held data goes only if the change succeeded");
	tap_run(hold_and_flush, "a hold neither hangs nor starves a flush");
	tap_run(busy, "I/O in flight is waited for");
	tap_run(victim, "an emptied victim is freed");
	tap_run(no_redirty, "a failed flush does not bring back data under a discard");
	tap_run(loss_is_noted, "invalidating unflushed data is noted for a failed flush");
	tap_run(a_unit_is_held_whole_or_not_at_all, "a physical block is held whole or not at all");
	return tap_end();
}

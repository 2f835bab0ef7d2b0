// SPDX-License-Identifier: GPL-2.0
/* The changes of a block's state, and the counts, sets and events that follow them. */
#include "fixture.h"
#include "host.h"
#include "store/block-state.h"

#define WAKE MMCK_EVENT_WAKE
#define KICK MMCK_EVENT_KICK
#define NONE_DUE MMCK_EVENT_ALL_WRITTEN

/* A new store with one block, whose sectors are all valid. */
static u32 start_with(unsigned int dirty, u64 flags)
{
	u32 id;

	create_store(mmck_policies[0], 8, 1);
	id = put_block(7, MMCK_ALL_SECTORS, dirty);
	change_block(id, 0, flags);
	return id;
}

static bool watch(u32 id)
{
	return mmck_slot_watch(&store->slots[id], state_of(id));
}

static unsigned int write_to(u32 id, unsigned int mask)
{
	unsigned int events = mmck_block_dirtied(store, id, mmck_slot_lock(&store->slots[id]),
						 mask);

	mmck_slot_unlock(&store->slots[id]);
	return events;
}

static unsigned int write_back(u32 id, unsigned int mask, enum mmck_write_result result)
{
	change_block(id, 0, MMCK_WRITING);
	return mmck_block_end_write(store, id, mask, result, true);
}

static void make_due(u32 id)
{
	CHECK_EQ(dequeue(store, MMCK_QUEUE_DIRTY), id);
	CHECK_EQ(mmck_block_tag_towrite(store, id, ROUND), !(state_of(id) & MMCK_WRITING));
}

static void dirtying(void)
{
	u32 id = start_with(0, 0);

	mmck_block_flag(store, id, MMCK_QUEUED);
	CHECK_EQ(state_of(id), MMCK_LIVE | MMCK_VALID(0xff));
	CHECK_EQ(write_to(id, 0x03), MMCK_EVENT_DIRTIED);
	CHECK_EQ(write_to(id, 0x30), MMCK_EVENT_DIRTIED);
	CHECK_EQ(mmck_store_dirty(store).blocks, 1);
	CHECK_EQ(mmck_store_dirty(store).runs, 2);
	mmck_block_flag(store, id, MMCK_EARLY | MMCK_AGED);
	CHECK_EQ(write_to(id, 0x01), 0);
	CHECK_EQ(state_of(id), MMCK_LIVE | MMCK_VALID(0xff) | MMCK_DIRTY(0x33) | MMCK_AGED);
	audit_store();
}

static void filling(void)
{
	u32 id = start_with(0, MMCK_FILLING);
	u64 seen;

	change_block(id, MMCK_VALID(0xf0), 0);
	CHECK_EQ(mmck_block_end_fill(store, id, 0), 0);
	CHECK_EQ(state_of(id), MMCK_LIVE | MMCK_VALID(0x0f));

	change_block(id, 0, MMCK_FILLING);
	seen = state_of(id);
	CHECK(watch(id));
	CHECK_EQ(mmck_block_end_fill(store, id, 0x30), WAKE);
	CHECK(!mmck_slot_watch(&store->slots[id], seen));
	CHECK_EQ(state_of(id), MMCK_LIVE | MMCK_VALID(0x3f));
}

static void write_results(void)
{
	u32 id = start_with(0x33, MMCK_AGED);

	CHECK_EQ(write_back(id, 0x03, MMCK_WRITE_UNSENT), 0);
	CHECK_EQ(state_of(id), MMCK_LIVE | MMCK_VALID(0xff) | MMCK_DIRTY(0x33) | MMCK_AGED);
	CHECK_EQ(write_back(id, 0x03, MMCK_WRITE_DONE), 0);
	CHECK_EQ(mmck_dirty(state_of(id)), 0x30);
	CHECK_EQ(mmck_periods_exposed(&owner.periods, state_of(id)), 0x03);
	write_to(id, 0x0e);
	CHECK(watch(id));
	CHECK_EQ(write_back(id, 0x3e, MMCK_WRITE_DURABLE), WAKE);
	CHECK_EQ(mmck_periods_exposed(&owner.periods, state_of(id)), 0x01);
	CHECK_EQ(mmck_store_dirty(store).blocks, 0);
	audit_store();
}

static void writing_through(void)
{
	u32 id = start_with(0x01, 0);

	CHECK_EQ(write_back(id, 0xf0, MMCK_WRITE_FAILED), 0);
	CHECK_EQ(state_of(id), MMCK_LIVE | MMCK_VALID(0x0f) | MMCK_DIRTY(0x01));
	CHECK(is_member(&store->changed, id));
	write_back(id, 0x03, MMCK_WRITE_FAILED);
	CHECK_EQ(state_of(id), MMCK_LIVE | MMCK_VALID(0x0d) | MMCK_DIRTY(0x01) | MMCK_FAILED);

	id = start_with(0xff, MMCK_WRITING);
	mmck_block_end_write(store, id, 0x10, MMCK_WRITE_DURABLE, false);
	CHECK_EQ(mmck_dirty(state_of(id)), 0xff);

	id = start_with(0, 0);
	write_back(id, 0x0f, MMCK_WRITE_IN_DOUBT);
	CHECK_EQ(mmck_dirty(state_of(id)), 0x0f);
	audit_store();
}

static void failure_and_recovery(void)
{
	u32 id = start_with(0x33, MMCK_EARLY);

	CHECK_EQ(write_back(id, 0x03, MMCK_WRITE_FAILED), KICK);
	CHECK_EQ(mmck_dirty(state_of(id)), 0x33);
	CHECK_EQ(atomic_read(&store->nr_failed), 1);
	CHECK(!mmck_block_writable(state_of(id), MMCK_WANTED));
	CHECK(mmck_block_writable(state_of(id), MMCK_FAILED));
	CHECK_EQ(dequeue(store, MMCK_QUEUE_FAILED), id);

	CHECK_EQ(write_back(id, 0x03, MMCK_WRITE_FAILED), KICK);
	CHECK_EQ(dequeue(store, MMCK_QUEUE_FAILED), id);
	audit_store();

	CHECK_EQ(write_back(id, 0x03, MMCK_WRITE_DONE), KICK);
	CHECK_EQ(atomic_read(&store->nr_failed), 0);
	CHECK(is_queued(store, MMCK_QUEUE_URGENT, id));
}

static void due_until_clean(void)
{
	u32 id = start_with(0x33, 0);

	CHECK(!mmck_block_stops_write(state_of(id), 0x80));
	make_due(id);
	CHECK(!mmck_block_tag_towrite(store, id, ROUND));
	CHECK_EQ(atomic_read(&store->nr_towrite[ROUND]), 1);
	CHECK(mmck_block_stops_write(state_of(id), 0x80));
	CHECK(!mmck_block_stops_write(state_of(id), 0x0c));

	CHECK_EQ(write_back(id, 0x03, MMCK_WRITE_DONE), KICK);
	CHECK(is_queued(store, MMCK_QUEUE_URGENT, id));
	CHECK_EQ(atomic_read(&store->nr_towrite[ROUND]), 1);
	CHECK_EQ(write_back(id, 0x30, MMCK_WRITE_DONE), NONE_DUE);
	mmck_block_tag_towrite(store, id, ROUND);
	CHECK_EQ(atomic_read(&store->nr_towrite[ROUND]), 0);
	CHECK(!atomic_read(&store->towrite_failed[ROUND]));
}

static void check_flush_failed(u32 id)
{
	CHECK_EQ(atomic_read(&store->nr_towrite[ROUND]), 0);
	CHECK(atomic_read(&store->towrite_failed[ROUND]));
	CHECK(is_queued(store, MMCK_QUEUE_FAILED, id));
	CHECK_EQ(mmck_dirty(state_of(id)), 0xff);
	audit_store();
}

static void due_fails(void)
{
	u32 id = start_with(0xff, 0);

	make_due(id);
	write_back(id, 0xff, MMCK_WRITE_FAILED);
	CHECK(mmck_block_writable(state_of(id), MMCK_WANTED));
	write_back(id, 0xff, MMCK_WRITE_IN_DOUBT);
	CHECK_EQ(atomic_read(&store->nr_towrite[ROUND]), 1);
	CHECK(!atomic_read(&store->towrite_failed[ROUND]));
	CHECK_EQ(write_back(id, 0xff, MMCK_WRITE_FAILS_FLUSH), KICK | NONE_DUE);
	check_flush_failed(id);
}

static void due_abandoned(void)
{
	u32 id = start_with(0xff, MMCK_WRITING);

	make_due(id);
	CHECK_EQ(mmck_block_fail_towrite(store, id), 0);
	mmck_block_end_write(store, id, 0xff, MMCK_WRITE_UNSENT, true);
	CHECK(watch(id));
	CHECK_EQ(mmck_block_fail_towrite(store, id), WAKE | KICK | NONE_DUE);
	check_flush_failed(id);
}

static void redirtying(void)
{
	u32 id = start_with(0x33, 0);

	write_back(id, 0x03, MMCK_WRITE_DONE);
	mmck_periods_begin_flush(&owner.periods);
	mmck_periods_end_flush(&owner.periods);
	CHECK_EQ(mmck_block_redirty(store, id), 0);

	write_back(id, 0x30, MMCK_WRITE_DONE);
	mmck_periods_begin_flush(&owner.periods);
	CHECK_EQ(mmck_block_redirty(store, id), MMCK_EVENT_DIRTIED | KICK);
	CHECK_EQ(mmck_dirty(state_of(id)), 0x30);
	CHECK_EQ(atomic_read(&store->nr_failed), 1);
	audit_store();
}

static int fail_write(void *id)
{
	return mmck_block_end_write(store, *(u32 *)id, 0x0f, MMCK_WRITE_FAILED, true);
}

/* The slot's lock does not hold up a completion, so each seed ends the write at another point. */
static void redirtying_while_a_write_fails(void)
{
	for (u32 seed = 1; seed <= 500; seed++) {
		u32 id = start_with(0x0f, 0);
		struct task_struct *completion;

		write_back(id, 0x0f, MMCK_WRITE_DONE);
		change_block(id, 0, MMCK_WRITING);
		mmck_periods_begin_flush(&owner.periods);

		host_seed(seed);
		host_boot(&(struct host_setup){ .scheduler = &host_fibers,
						.ram_bytes = SZ_1M,
						.cpus = 1,
						.workers = 1,
						.interrupts = 1,
						.quantum = 2 });
		/* Until the first switch, a task has the CPU to itself. */
		host_sleep(NSEC_PER_MSEC);
		completion = kthread_run(fail_write, &id, "completion");
		mmck_block_redirty(store, id);
		host_join(completion);
		host_halt();
		audit_store();
	}
}

static void stamp_wraps_under_a_bypassing_write(void)
{
	u32 id = start_with(0xff, 0);
	u64 block = store->slots[id].block;

	write_back(id, 0xff, MMCK_WRITE_DONE);
	CHECK_EQ(mmck_store_durable_to(store, block, block + 1), block);
	for (u32 i = 0; i < MMCK_STAMP_MASK; i++) {
		mmck_periods_begin_flush(&owner.periods);
		mmck_periods_end_flush(&owner.periods);
	}
	CHECK_EQ(mmck_store_durable_to(store, block, block + 1), block + 1);
	mmck_periods_begin_flush(&owner.periods);
	CHECK_EQ(mmck_block_redirty(store, id), 0);
}

static void busy_blocks(void)
{
	u64 dirty = MMCK_LIVE | MMCK_VALID(1) | MMCK_DIRTY(1) | MMCK_QUEUED;

	CHECK(mmck_block_stops_write(dirty | MMCK_FILLING, 1));
	CHECK(mmck_block_stops_write(dirty | MMCK_WRITING, 1));
	CHECK(mmck_block_stops_write(dirty | MMCK_HELD, 1));
	CHECK(mmck_block_writable(dirty | MMCK_FILLING, MMCK_WANTED));
	CHECK(!mmck_block_writable(dirty | MMCK_WRITING, MMCK_WANTED));
	CHECK(!mmck_block_writable(dirty | MMCK_HELD, MMCK_WANTED));
}

static void random_change(u32 id)
{
	u64 state = state_of(id);
	unsigned int mask = 1 + tap_random(MMCK_ALL_SECTORS),
		     run = mmck_first_run(mmck_dirty(state));

	switch (tap_random(7)) {
	case 0:
		if (!mmck_block_stops_write(state, mask))
			write_to(id, mask);
		break;
	case 1:
		if (run)
			change_block(id, 0, MMCK_WRITING);
		break;
	case 2:
		if (state & MMCK_WRITING)
			mmck_block_end_write(store, id, run, tap_random(MMCK_WRITE_FAILS_FLUSH + 1),
					     true);
		break;
	case 3:
		id = dequeue(store, MMCK_QUEUE_DIRTY);
		if (id != MMCK_NO_SLOT)
			mmck_block_tag_towrite(store, id, ROUND);
		break;
	case 4:
		mmck_block_flag(store, id, tap_random(2) ? MMCK_EARLY : MMCK_QUEUED);
		break;
	case 5:
		mmck_block_fail_towrite(store, id);
		break;
	case 6:
		if (!tap_random(8))
			mmck_block_redirty(store, id);
		break;
	}
}

static void random_changes(void)
{
	u32 i;

	create_store(mmck_policies[0], 8, 1);
	for (i = 0; i < store->nr_slots; i++)
		put_block(i, 0, 0);
	for (i = 0; i < 30000; i++) {
		random_change(tap_random(store->nr_slots));
		audit_store();
	}
}

int main(void)
{
	tap_run(dirtying, "a block is counted dirty once, and a rewrite calls off an early write");
	tap_run(filling, "a fill makes valid only what it read, and wakes the waiters");
	tap_run(write_results, "a write that is unsent, done or durable");
	tap_run(writing_through, "a write-through and fails leaves nothing new");
	tap_run(failure_and_recovery, "a failed write stays dirty, and is left to the retries");
	tap_run(due_until_clean, "a flush waits for every dirty run of a block");
	tap_run(due_fails, "only the flush's own attempt fails it");
	tap_run(due_abandoned, "an abandoned block fails the flush, and stays dirty");
	tap_run(redirtying, "a failed flush dirties what was written since the last good one");
	tap_run(redirtying_while_a_write_fails,
		"nor does it dirty what a failed write has dropped");
	tap_run(stamp_wraps_under_a_bypassing_write,
		"a failed flush does not bring back a block that a write bypasses");
	tap_run(busy_blocks, "what I/O and holds keep away");
	tap_run(random_changes, "the counts follow random changes");
	return tap_end();
}

// SPDX-License-Identifier: GPL-2.0
/* The queues and the dirty counts of a store that has several groups. */
#include "fixture.h"

#define SLOTS 1003
#define CPUS 16
#define GROUPS 4

static void start(void)
{
	create_store(mmck_policies[0], SLOTS, CPUS);
	CHECK_EQ(store->nr_groups, GROUPS);
}

static void take_every(u32 step)
{
	for (u32 groups = 1; groups < BIT(GROUPS); groups++) {
		u32 ids[7], count, cursor = 0, next = 0, taken = 0, wanted = 0;

		for (u32 id = 0; id < SLOTS; id += step) {
			mmck_queue_add(store, MMCK_QUEUE_EARLY, id);
			wanted += groups >> id / store->group_slots & 1;
		}
		do {
			count = mmck_queue_take(store, MMCK_QUEUE_EARLY, groups, &cursor, ids,
						ARRAY_SIZE(ids), false);
			for (u32 i = 0; i < count; i++) {
				CHECK(ids[i] >= next && ids[i] % step == 0);
				CHECK(groups & BIT(ids[i] / store->group_slots));
				next = ids[i] + 1;
			}
			taken += count;
		} while (cursor);
		CHECK_EQ(taken, wanted);
		CHECK(!mmck_queue_take(store, MMCK_QUEUE_EARLY, groups, &cursor, ids, 1, false));
		CHECK(!mmck_queue_maybe_any(store, MMCK_QUEUE_EARLY, groups));
		CHECK_EQ(mmck_queue_maybe_any(store, MMCK_QUEUE_EARLY, MMCK_ALL_GROUPS),
			 groups != BIT(GROUPS) - 1);
	}
}

static void taking(void)
{
	start();
	take_every(3);
	/* A batch then ends next to a member. */
	take_every(1);
}

static void keeping(void)
{
	u32 ids[3], dirty, cleaned, cursor = 0;

	start();
	dirty = put_block(1, MMCK_ALL_SECTORS, 1);
	cleaned = put_block(9, MMCK_ALL_SECTORS, 1);
	change_block(cleaned, MMCK_DIRTY(1), 0);
	CHECK_EQ(mmck_queue_take(store, MMCK_QUEUE_DIRTY, MMCK_ALL_GROUPS, &cursor, ids, 3, true),
		 2);
	CHECK(is_queued(store, MMCK_QUEUE_DIRTY, dirty));
	CHECK(!is_queued(store, MMCK_QUEUE_DIRTY, cleaned));
}

/* The audit holds the marks on either side of the count against it. */
static void counting(void)
{
	start();
	for (u32 block = 0; block < SLOTS; block++)
		put_block(block, MMCK_ALL_SECTORS, 0);
	for (u32 i = 0; i < 3000; i++) {
		unsigned int dirty = tap_random(3000) > i ? tap_random(256) : 0;

		change_block(tap_random(SLOTS), MMCK_DIRTY(MMCK_ALL_SECTORS), MMCK_DIRTY(dirty));
		audit_store();
	}
}

int main(void)
{
	tap_run(taking, "a pass takes each member of the chosen groups once, in order");
	tap_run(keeping, "cleaning leaves the dirty members, and drops the stale");
	tap_run(counting, "a comparison with a mark is exact, though the store's count is rough");
	return tap_end();
}

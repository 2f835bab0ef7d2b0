/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What is dirty, and what is to be written. Both go by group, an equal range of the slots, so that
 * neither callers nor writers all meet on one cache line. A machine of few CPUs has one group.
 */
#ifndef MMCLOCK_GROUPS_H
#define MMCLOCK_GROUPS_H

#include <linux/numa.h>

#include "store.h"

#define MMCK_ALL_GROUPS U32_MAX

static inline struct mmck_group *mmck_group_of(const struct mmck_store *store, u32 id)
{
	return &store->groups[id / store->group_slots];
}

/* The node for the RAM of @shard, if it has one. */
static inline int mmck_shard_home(const struct mmck_shard *shard)
{
	const struct mmck_store *store = shard->store;
	u32 middle = shard->index.base + shard->slots / 2;

	if (mmck_nr_shards(store) < store->nr_groups)
		return NUMA_NO_NODE;
	return READ_ONCE(store->owner->homes[middle / store->group_slots]);
}

/* Call after the fully ordered change of state that makes slot @id a member. Any context. */
static inline void mmck_queue_add(struct mmck_store *store, enum mmck_queue queue, u32 id)
{
	struct mmck_group *group = mmck_group_of(store, id);

	mmck_set_add(&group->sets[queue], id - group->base);
}

/* Has any of @groups, a mask, members in @queue? A hint. */
bool mmck_queue_maybe_any(const struct mmck_store *store, enum mmck_queue queue, u32 groups);
/*
 * Takes up to @most members in @groups, from slot *@cursor on, and returns how many. If those are
 * fewer, there are no more, and *@cursor is 0. With @keep, the dirty ones stay members.
 */
u32 mmck_queue_take(struct mmck_store *store, enum mmck_queue queue, u32 groups, u32 *cursor,
		    u32 *ids, u32 most, bool keep);

/* Fully ordered. Any context. */
void mmck_count_dirty(struct mmck_store *store, u32 id, int blocks, int runs);
/* Exact, and so it reads a line of each group's. */
struct mmck_amount mmck_store_dirty(const struct mmck_store *store);
bool mmck_groups_dirty_to(const struct mmck_store *store, u32 blocks, u32 runs);
/* In jiffies: no dirty data is older. */
unsigned long mmck_store_dirty_since(const struct mmck_store *store);

/* Has the dirty data reached either mark? They are at most INT_MAX. */
static inline bool mmck_store_dirty_to(const struct mmck_store *store, u32 blocks, u32 runs)
{
	if (store->nr_groups > 1)
		return mmck_groups_dirty_to(store, blocks, runs);
	return atomic_read(&store->groups->dirty.blocks) >= (int)blocks ||
	       atomic_read(&store->groups->dirty.runs) >= (int)runs;
}

static inline bool mmck_store_at_mark(const struct mmck_store *store,
				      const struct mmck_amount *mark)
{
	u32 blocks = READ_ONCE(mark->blocks);

	return mmck_store_dirty_to(store, blocks, READ_ONCE(mark->runs));
}

static inline bool mmck_store_any_dirty(const struct mmck_store *store)
{
	return mmck_store_dirty_to(store, 1, INT_MAX);
}

/* Is the sector before @sector dirty? A hint. */
static inline bool mmck_store_dirty_before(const struct mmck_store *store, u64 sector)
{
	u32 id = mmck_store_peek(store, --sector >> MMCK_BLOCK_SHIFT);

	return id != MMCK_NO_SLOT &&
	       (mmck_dirty(mmck_slot_state(&store->slots[id])) & BIT(sector % MMCK_BLOCK_SECTORS));
}

/* No data that was dirty by @time is still. */
static inline void mmck_store_cleaned_to(struct mmck_store_owner *owner, unsigned long time)
{
	if (time_after(time, READ_ONCE(owner->cleaned_to)))
		WRITE_ONCE(owner->cleaned_to, time);
}

/* In jiffies, and rounded up: 0 if nothing is dirty. */
static inline unsigned long mmck_store_dirty_age(const struct mmck_store *store)
{
	bool dirty = mmck_store_dirty(store).blocks;
	unsigned long since = mmck_store_dirty_since(store);

	return dirty ? jiffies - since + 1 : 0;
}

#endif

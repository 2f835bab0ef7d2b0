// SPDX-License-Identifier: GPL-2.0
#include "groups.h"

/* The store's count follows each group's in steps of 16, and so is under it by less than that. */
#define STEP_SHIFT 4

bool mmck_queue_maybe_any(const struct mmck_store *store, enum mmck_queue queue, u32 groups)
{
	for (u32 i = 0; i < store->nr_groups; i++)
		if ((groups & BIT(i)) && mmck_set_maybe_any(&store->groups[i].sets[queue]))
			return true;
	return false;
}

u32 mmck_queue_take(struct mmck_store *store, enum mmck_queue queue, u32 groups, u32 *cursor,
		    u32 *ids, u32 most, bool keep)
{
	u32 count = 0;

	for (u32 i = *cursor / store->group_slots; i < store->nr_groups && count < most; i++) {
		struct mmck_group *group = &store->groups[i];
		u32 at = max(*cursor, group->base) - group->base;
		struct mmck_set *set = &group->sets[queue];

		/* A flush must miss no dirty block, and a helper may be hiding some. */
		if (!(groups & BIT(i)) || (queue != MMCK_QUEUE_DIRTY && !mmck_set_maybe_any(set)))
			continue;
		spin_lock(&group->lock);
		for (; count < most && (at = mmck_set_take(set, at)) != MMCK_NO_SLOT; at++) {
			ids[count++] = group->base + at;
			if (keep && mmck_dirty(mmck_slot_state(&store->slots[group->base + at])))
				mmck_set_add(set, at);
		}
		spin_unlock(&group->lock);
	}
	*cursor = count < most ? 0 : ids[count - 1] + 1;
	return count;
}

static void count(const struct mmck_store *store, atomic_t *exact, atomic_t *rough, int change)
{
	int now = atomic_add_return(change, exact);
	int steps = (now >> STEP_SHIFT) - ((now - change) >> STEP_SHIFT);

	if (steps && store->nr_groups > 1)
		atomic_add_return(steps * (1 << STEP_SHIFT), rough);
}

void mmck_count_dirty(struct mmck_store *store, u32 id, int blocks, int runs)
{
	struct mmck_group *group = mmck_group_of(store, id);

	if (runs)
		count(store, &group->dirty.runs, &store->rough.runs, runs);
	if (blocks > 0 && !atomic_read(&group->dirty.blocks))
		WRITE_ONCE(group->dirty_since, jiffies);
	if (blocks)
		count(store, &group->dirty.blocks, &store->rough.blocks, blocks);
}

struct mmck_amount mmck_store_dirty(const struct mmck_store *store)
{
	struct mmck_amount sum = {};

	/*
	 * A count may dip below 0, if a block is cleaned before its writer has counted it. The
	 * acquire pairs with mmck_count_dirty(): a write is noted in the periods before that.
	 */
	for (u32 i = 0; i < store->nr_groups; i++) {
		sum.blocks += max(atomic_read_acquire(&store->groups[i].dirty.blocks), 0);
		sum.runs += max(atomic_read(&store->groups[i].dirty.runs), 0);
	}
	return sum;
}

/* As percpu_counter_compare(): the sum is taken only where the rough count leaves a doubt. */
bool mmck_groups_dirty_to(const struct mmck_store *store, u32 blocks, u32 runs)
{
	s64 short_by = min((s64)blocks - atomic_read(&store->rough.blocks),
			   (s64)runs - atomic_read(&store->rough.runs));
	struct mmck_amount dirty;

	if (short_by <= 0 || short_by >= store->nr_groups << STEP_SHIFT)
		return short_by <= 0;
	dirty = mmck_store_dirty(store);
	return dirty.blocks >= blocks || dirty.runs >= runs;
}

unsigned long mmck_store_dirty_since(const struct mmck_store *store)
{
	unsigned long since = jiffies, cleaned_to = READ_ONCE(store->owner->cleaned_to);

	for (u32 i = 0; i < store->nr_groups; i++) {
		const struct mmck_group *group = &store->groups[i];

		/* Pairs with mmck_count_dirty(), which sets the time first. */
		if (atomic_read_acquire(&group->dirty.blocks) > 0 &&
		    time_before(READ_ONCE(group->dirty_since), since))
			since = READ_ONCE(group->dirty_since);
	}
	return time_after(cleaned_to, since) ? cleaned_to : since;
}

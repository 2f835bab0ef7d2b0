// SPDX-License-Identifier: GPL-2.0
/*
 * A new policy, or another number of slots, is a new store. That takes over the old one's
 * memory and blocks without copying data, which keeps the store itself simple and fixed.
 *
 * The old store serves I/O while the new one is built. It is frozen: no block enters or is
 * evicted, and no memory comes or goes. So all that can outdate the new store is that
 * sectors become invalid or dirty, and the old one has a set for each. Requests stop only
 * for the moment in which those are visited, and read hits not at all.
 */
#include "control.h"

#include <linux/sizes.h>

#include "store/invalidate.h"
#include "allocate.h"
#include "drain.h"
#include "request/map.h"
#include "writeback/writer.h"

/* Requests wait while the dirty blocks move, and for more that would be too long. */
#define MOST_DIRTY_MOVED (SZ_512M / MMCK_BLOCK_SIZE)
#define MOVED_BITS \
	(MMCK_VALID(MMCK_ALL_SECTORS) | MMCK_DIRTY(MMCK_ALL_SECTORS) | MMCK_AGED | MMCK_JOINED)

/* If a shard of the new store has no room for all, these come first. */
enum rank {
	RANK_DIRTY,
	RANK_HOT,
	RANK_COLD,
	RANK_PAGES, /* the memory that has no block by then */
};

static int freeze(struct mmck_cache *c, bool drain)
{
	unsigned int flags = MMCK_MAY_COMPRESS |
			     (drain ? MMCK_MAY_WRITE_BACK | MMCK_MAY_FLUSH_AGED : 0);
	struct mmck_store *store = mmck_store(&c->dev);
	int r;

	/*
	 * Each can be long, so blocks are admitted until it is over. The new store
	 * could not write again what a failed flush of the device has dropped.
	 */
	r = mmck_mode_disable(c, flags) ?: mmck_wait_all_plain(c);
	r = r ?: drain ? mmck_wait_drain(c) : mmck_wait_device_flush(c);
	r = r ?: mmck_mode_disable(c, flags | MMCK_MAY_ADMIT);
	if (r)
		return r;

	WRITE_ONCE(c->elastic.oom_asked, false);
	mmck_store_freeze(store, true);
	for (u32 id = 0; (id = mmck_set_take(&store->changed, id)) != MMCK_NO_SLOT; id++)
		cond_resched();
	return 0;
}

static bool same_policy(const struct mmck_store *a, const struct mmck_store *b)
{
	return a->shards->policy->type == b->shards->policy->type;
}

static void inherit(struct mmck_store *new, struct mmck_store *old)
{
	for (u32 i = 0; i < mmck_nr_shards(new) && new->shards->policy->type->inherit; i++) {
		struct mmck_shard *from = &old->shards[i & (mmck_nr_shards(old) - 1)];

		raw_spin_lock(&from->lock);
		from->policy->type->inherit(new->shards[i].policy, from->policy);
		raw_spin_unlock(&from->lock);
	}
}

/* The slot of @new that has taken over from @slot, if any. Nobody else changes @new. */
static u32 new_slot_of(struct mmck_store *new, const struct mmck_slot *slot)
{
	u64 block = READ_ONCE(slot->block);
	u32 id = mmck_index_find(&mmck_shard_of(new, block)->index, block);

	return id != MMCK_NO_SLOT && mmck_slot_data(&new->slots[id]) == mmck_slot_data(slot) ?
		       id :
		       MMCK_NO_SLOT;
}

/* Gives the block in the old slot @from, and its memory, a slot in @new if its shard has one. */
static void move_block(struct mmck_store *new, struct mmck_store *old, u32 from, enum rank rank)
{
	const struct mmck_slot *slot = &old->slots[from];
	u64 block = READ_ONCE(slot->block);
	struct mmck_shard *shard = mmck_shard_of(new, block);
	const struct mmck_shard *was = mmck_shard_of(old, block);
	u64 state = mmck_slot_state(slot);
	bool hot, marked = false;
	u32 id;

	if (!mmck_valid(state) || (state & MMCK_READAHEAD) ||
	    (rank == RANK_DIRTY && !mmck_dirty(state)) || shard->size == shard->slots ||
	    new_slot_of(new, slot) != MMCK_NO_SLOT)
		return;
	hot = mmck_store_hot(old, from);
	if (rank == RANK_HOT && !hot)
		return;

	mmck_shard_take_over_frame(shard, mmck_slot_data(slot));
	raw_spin_lock(&shard->lock);
	id = mmck_shard_take_empty(shard);
	mmck_slot_lock(&new->slots[id]);
	mmck_shard_insert(shard, id, block, MMCK_VALID(mmck_valid(state)));
	mmck_shard_adopt(shard, id, mmck_dirty(state));
	mmck_slot_unlock(&new->slots[id]);
	raw_spin_unlock(&shard->lock);

	if (was->marks && same_policy(new, old)) {
		u8 mark = READ_ONCE(was->marks[from - was->index.base]);

		shard->marks[id - shard->index.base] = mark;
		marked = mark;
	}
	if (hot && !marked)
		mmck_shard_hit(shard, id, block, false);
}

/* The frames of the page that starts in the old slot @id, and whose blocks stay behind. */
static void move_page(struct mmck_store *new, struct mmck_store *old, u32 id)
{
	void *page = mmck_slot_data(&old->slots[id]);
	u32 new_ids[MMCK_BLOCKS_PER_PAGE];

	for (u32 i = 0; i < MMCK_BLOCKS_PER_PAGE; i++) {
		if (i)
			id = old->siblings[id];
		new_ids[(mmck_slot_data(&old->slots[id]) - page) / MMCK_BLOCK_SIZE] =
			new_slot_of(new, &old->slots[id]);
	}
	mmck_store_take_over_page(new, page, new_ids);
}

static int move_all(struct mmck_cache *c, struct mmck_store *new, struct mmck_store *old)
{
	int r = 0;

	if (WARN_ON_ONCE(old->size > new->ceiling))
		return -EINVAL;
	if (same_policy(new, old))
		inherit(new, old);
	for (enum rank rank = RANK_DIRTY; rank <= RANK_PAGES; rank++) {
		for (u32 id = 0; id < old->nr_slots && !r; id++) {
			if (rank != RANK_PAGES)
				move_block(new, old, id, rank);
			else if (mmck_slot_starts_page(&old->slots[id]))
				move_page(new, old, id);
			if (id % MMCK_SCAN_LIMIT == 0)
				r = mmck_wait_given_up(c);
			cond_resched();
		}
	}
	return r;
}

static void drop_changed(struct mmck_store *new, struct mmck_store *old)
{
	struct mmck_walk walk;

	for (u32 id = 0; (id = mmck_set_take(&old->changed, id)) != MMCK_NO_SLOT; id++) {
		u64 start = READ_ONCE(old->slots[id].block) << MMCK_BLOCK_SHIFT;

		mmck_walk_init(&walk, new, start, start + MMCK_BLOCK_SECTORS);
		if (mmck_walk_find(&walk, new) == MMCK_WALK_FOUND)
			mmck_invalidate(new, &walk, MMCK_INVAL_CLEAN);
		cond_resched();
	}
}

/* Dirties the new slots of the blocks in @queue, which stays whole. */
static void move_dirty(struct mmck_store *new, struct mmck_store *old, enum mmck_queue queue)
{
	u32 from, cursor = 0;

	while (mmck_queue_take(old, queue, MMCK_ALL_GROUPS, &cursor, &from, 1, true)) {
		u64 state = mmck_slot_state(&old->slots[from]);
		u32 id = new_slot_of(new, &old->slots[from]);

		if (mmck_dirty(state) && id != MMCK_NO_SLOT) {
			mmck_slot_lock(&new->slots[id]);
			mmck_block_change(new, id, 0, state & MOVED_BITS);
			mmck_slot_unlock(&new->slots[id]);
			mmck_queue_add(new, queue, id);
		}
		cond_resched();
	}
}

/* Is nothing being done about the dirty blocks? Such work goes by the numbers of their slots. */
static bool writeback_is_idle(struct mmck_cache *c)
{
	return !mmck_flush_pending(&c->wb.flush) && !mmck_bios_in_flight(&c->wb) &&
	       !atomic_read(&mmck_store(&c->dev)->nr_failed);
}

/* With no request active. -EAGAIN: there is dirty data that cannot move. */
static int switch_to(struct mmck_cache *c, struct mmck_store *new)
{
	struct mmck_periods *periods = &c->dev.owner.periods;
	struct mmck_store *old = mmck_store(&c->dev);
	bool dirty = mmck_store_dirty(old).blocks;

	lockdep_assert(!c->disp.accepting && c->wb.stopped);
	if (dirty && (!writeback_is_idle(c) || mmck_store_dirty(old).blocks > MOST_DIRTY_MOVED))
		return -EAGAIN;
	drop_changed(new, old);
	if (dirty) {
		unsigned long since = mmck_store_dirty_since(old);

		move_dirty(new, old, MMCK_QUEUE_DIRTY);
		move_dirty(new, old, MMCK_QUEUE_PENDING);
		for (u32 i = 0; i < new->nr_groups; i++)
			new->groups[i].dirty_since = since;
		if (mmck_store_dirty(new).blocks != mmck_store_dirty(old).blocks)
			return -EAGAIN;
		c->wb.bounds.age_cursor = 0;
	}

	/* The new store does not know which blocks those were. */
	if (mmck_periods_since_flush(periods, &periods->written))
		mmck_periods_note(periods, &periods->gone);
	rcu_assign_pointer(c->dev.store, new);
	/* Hits through the old store still read the memory that requests are about to change. */
	synchronize_rcu_expedited();
	return 0;
}

static int pause_and_switch(struct mmck_cache *c, struct mmck_store *new)
{
	int r;

	if (c->suspended)
		return switch_to(c, new);

	r = mmck_wait_quiesce(c);
	if (r)
		return r;
	mmck_writers_stop(&c->wb);
	r = switch_to(c, new);
	mmck_writers_start(&c->wb);
	mmck_unquiesce(&c->disp);
	return r;
}

/* All is write-through from here on, so the writer runs out of work. */
static int stop_dirtying(struct mmck_cache *c)
{
	struct mmck_store *store = mmck_store(&c->dev);
	int r = mmck_mode_disable(c, c->disabled | MMCK_MAY_WRITE_BACK);

	while (!r && !c->suspended && mmck_store_dirty(store).blocks &&
	       !atomic_read(&store->nr_failed) && !writeback_is_idle(c))
		r = mmck_wait_a_moment(c);
	return r;
}

static int rebuild(struct mmck_cache *c, const struct mmck_config *config, bool drain)
{
	struct mmck_store *new = mmck_alloc_store(c, config), *old = mmck_store(&c->dev);
	int r;

	if (!new)
		return -ENOMEM;
	mmck_store_set_bounds(new, old->floor, mmck_config_ceiling(config));
	/* Reclaim sees it as soon as hits do, and some of those still use the old one. */
	mmck_store_freeze(new, true);
	atomic_long_set(&new->tokens, atomic_long_read(&old->tokens));
	r = freeze(c, drain) ?: move_all(c, new, old);
	mmck_store_set_growing(new, READ_ONCE(old->growing));
	r = r ?: stop_dirtying(c);
	r = r ?: pause_and_switch(c, new);
	if (!r)
		mmck_store_link_pages(new);
	mmck_store_freeze(mmck_store(&c->dev), false);
	mmck_mode_restore(c);
	kvfree(r ? new : old);
	return r;
}

int mmck_rebuild(struct mmck_cache *c, const struct mmck_config *config, bool may_drain)
{
	int dirty = mmck_store_dirty(mmck_store(&c->dev)).blocks, r = -EAGAIN;

	lockdep_assert_held(&c->control);
	if (dirty && dirty <= MOST_DIRTY_MOVED && config->policy == c->dev.owner.config.policy)
		r = rebuild(c, config, false);
	if (r == -EAGAIN && (may_drain || !dirty))
		r = rebuild(c, config, true);
	/* After a drain, it means that a write has failed. */
	return r == -EAGAIN ? -EIO : r;
}

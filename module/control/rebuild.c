// SPDX-License-Identifier: GPL-2.0
/*
 * A new policy, or another number of slots, is a new store. That takes over the old one's
 * memory and blocks without copying data, which keeps the store itself simple and fixed.
 *
 * The old store serves I/O while the new one is built. It is frozen: no block enters or is
 * evicted, and no memory comes or goes. So all that can outdate the new store is that
 * sectors become invalid or dirty, and the old one has a set for each. Requests stop only
 * for the moment in which those are gone through, and read hits not at all.
 */
#include "rebuild.h"

#include <linux/sizes.h>

#include "store/forget-range.h"
#include "allocate.h"
#include "mode.h"
#include "drain.h"
#include "request/gate.h"
#include "writeback/writer.h"

/* Requests wait while the dirty blocks move, and for more that would be too long. */
#define MOST_DIRTY_MOVED (SZ_512M / MMC_BLOCK_SIZE)
#define SLOTS_BETWEEN_CHECKS 4096

/* If a shard of the new store has no room for all, these come first. */
enum rank {
	RANK_DIRTY,
	RANK_HOT,
	RANK_COLD,
	RANK_PAGES, /* the memory that has no block by then */
};

static int freeze(struct mmc_cache *c, bool drain)
{
	unsigned int rules = drain ? MMC_RULE_WRITE_BACK | MMC_RULE_FLUSH_AGED : 0;
	struct mmc_store *store = mmc_store(&c->dev);
	int r;

	/*
	 * Either can be long, so blocks are admitted until it is over. The new store
	 * could not write again what a failed flush of the device has dropped.
	 */
	if (drain)
		r = mmc_rules_withhold(c, rules) ?: mmc_wait_drain(c);
	else
		r = mmc_wait_device_flush(c);
	r = r ?: mmc_rules_withhold(c, rules | MMC_RULES_ADMIT);
	if (r)
		return r;

	WRITE_ONCE(c->elastic.needed, false);
	mmc_store_freeze(store, true);
	for (u32 id = 0; (id = mmc_set_take(&store->changed, id)) != MMC_NO_SLOT; id++)
		cond_resched();
	return 0;
}

static bool same_policy(const struct mmc_store *a, const struct mmc_store *b)
{
	return a->shards->policy->type == b->shards->policy->type;
}

static void inherit(struct mmc_store *fresh, struct mmc_store *old)
{
	for (u32 i = 0; i < mmc_nr_shards(fresh) && fresh->shards->policy->type->inherit; i++) {
		struct mmc_shard *from = &old->shards[i & (mmc_nr_shards(old) - 1)];

		raw_spin_lock(&from->lock);
		from->policy->type->inherit(fresh->shards[i].policy, from->policy);
		raw_spin_unlock(&from->lock);
	}
}

/* The slot of @fresh that has taken over from @slot, if any. Nobody else changes @fresh. */
static u32 heir_of(struct mmc_store *fresh, const struct mmc_slot *slot)
{
	u64 block = READ_ONCE(slot->block);
	u32 id = mmc_index_find(&mmc_shard_of(fresh, block)->index, block);

	return id != MMC_NO_SLOT && mmc_slot_data(&fresh->slots[id]) == mmc_slot_data(slot) ?
		       id :
		       MMC_NO_SLOT;
}

/* Gives the block in the old slot @from, and its memory, a slot in @fresh if its shard has one. */
static void carry_block(struct mmc_store *fresh, struct mmc_store *old, u32 from, enum rank rank)
{
	const struct mmc_slot *slot = &old->slots[from];
	u64 block = READ_ONCE(slot->block);
	struct mmc_shard *shard = mmc_shard_of(fresh, block);
	const struct mmc_shard *was = mmc_shard_of(old, block);
	u64 state = mmc_slot_state(slot);
	bool hot, marked = false;
	u32 id;

	if (!mmc_valid(state) || (state & MMC_GUESS) || (rank == RANK_DIRTY && !mmc_dirty(state)) ||
	    shard->size == shard->slots || heir_of(fresh, slot) != MMC_NO_SLOT)
		return;
	hot = mmc_store_hot(old, from);
	if (rank == RANK_HOT && !hot)
		return;

	mmc_shard_furnish(shard, mmc_slot_data(slot));
	raw_spin_lock(&shard->lock);
	id = mmc_shard_take_empty(shard);
	mmc_slot_lock(&fresh->slots[id]);
	mmc_shard_enter(shard, id, block, MMC_VALID(mmc_valid(state)));
	mmc_shard_adopt(shard, id, mmc_dirty(state));
	mmc_slot_unlock(&fresh->slots[id]);
	raw_spin_unlock(&shard->lock);

	if (was->marks && same_policy(fresh, old)) {
		u8 mark = READ_ONCE(was->marks[from - was->index.base]);

		shard->marks[id - shard->index.base] = mark;
		marked = mark;
	}
	if (hot && !marked)
		mmc_shard_hit(shard, id, block, false);
}

/* The frames of the page that starts in the old slot @id, and whose blocks stay behind. */
static void carry_page(struct mmc_store *fresh, struct mmc_store *old, u32 id)
{
	void *page = mmc_slot_data(&old->slots[id]);
	u32 heirs[MMC_BLOCKS_PER_PAGE];

	for (u32 i = 0; i < MMC_BLOCKS_PER_PAGE; i++) {
		if (i)
			id = old->siblings[id];
		heirs[(mmc_slot_data(&old->slots[id]) - page) / MMC_BLOCK_SIZE] =
			heir_of(fresh, &old->slots[id]);
	}
	mmc_store_take_over_page(fresh, page, heirs);
}

static int carry(struct mmc_cache *c, struct mmc_store *fresh, struct mmc_store *old)
{
	int r = 0;

	if (same_policy(fresh, old))
		inherit(fresh, old);
	for (enum rank rank = RANK_DIRTY; rank <= RANK_PAGES; rank++) {
		for (u32 id = 0; id < old->nr_slots && !r; id++) {
			if (rank != RANK_PAGES)
				carry_block(fresh, old, id, rank);
			else if (mmc_slot_starts_page(&old->slots[id]))
				carry_page(fresh, old, id);
			if (id % SLOTS_BETWEEN_CHECKS == 0)
				r = mmc_wait_given_up(c);
			cond_resched();
		}
	}
	return r;
}

static void drop_changed(struct mmc_store *fresh, struct mmc_store *old)
{
	struct mmc_walk walk;

	for (u32 id = 0; (id = mmc_set_take(&old->changed, id)) != MMC_NO_SLOT; id++) {
		u64 start = READ_ONCE(old->slots[id].block) << MMC_BLOCK_SHIFT;

		mmc_walk_init(&walk, fresh, start, start + MMC_BLOCK_SECTORS);
		if (mmc_walk_find(&walk, fresh) == MMC_WALK_FOUND)
			mmc_forget(fresh, &walk, MMC_FORGET_CLEAN);
		cond_resched();
	}
}

/* Dirties the heirs of the blocks in @set, which stays whole. With @also, adds them to that. */
static void carry_dirty(struct mmc_store *fresh, struct mmc_store *old, struct mmc_set *set,
			struct mmc_set *also)
{
	for (u32 from = 0; (from = mmc_set_take(set, from)) != MMC_NO_SLOT; from++) {
		u64 state = mmc_slot_state(&old->slots[from]);
		u32 id = heir_of(fresh, &old->slots[from]);

		mmc_set_add(set, from);
		if (mmc_dirty(state) && id != MMC_NO_SLOT) {
			mmc_block_change(fresh, id, 0,
					 state & (MMC_VALID(MMC_ALL_SECTORS) |
						  MMC_DIRTY(MMC_ALL_SECTORS) | MMC_AGED));
			if (also)
				mmc_set_add(also, id);
		}
		cond_resched();
	}
}

/* Is nothing being done about the dirty blocks? Such work goes by the numbers of their slots. */
static bool dirty_lie_still(struct mmc_cache *c)
{
	return !mmc_flush_pending(&c->wb.flush) && !atomic_read_acquire(&c->wb.writer.inflight) &&
	       !atomic_read(&mmc_store(&c->dev)->nr_failed);
}

/* With the gate empty and the writer stopped. -EAGAIN: there is dirty data that cannot move. */
static int switch_to(struct mmc_cache *c, struct mmc_store *fresh)
{
	struct mmc_periods *periods = &c->dev.owner.periods;
	struct mmc_store *old = mmc_store(&c->dev);
	bool dirty = atomic_read_acquire(&old->nr_dirty);

	if (dirty && (!dirty_lie_still(c) || atomic_read(&old->nr_dirty) > MOST_DIRTY_MOVED))
		return -EAGAIN;
	drop_changed(fresh, old);
	if (dirty) {
		carry_dirty(fresh, old, &old->dirty, NULL);
		carry_dirty(fresh, old, &old->pending, &fresh->pending);
		if (atomic_read(&fresh->nr_dirty) != atomic_read(&old->nr_dirty))
			return -EAGAIN;
		c->wb.writer.bounds.age_cursor = 0;
	}

	/* The new store does not know which blocks those were. */
	if (mmc_periods_since_flush(periods, &periods->written))
		mmc_periods_note(periods, &periods->gone);
	rcu_assign_pointer(c->dev.store, fresh);
	/* Hits through the old store still read the memory that requests are about to change. */
	synchronize_rcu_expedited();
	return 0;
}

static int pause_and_switch(struct mmc_cache *c, struct mmc_store *fresh)
{
	int r;

	if (c->suspended)
		return switch_to(c, fresh);

	r = mmc_wait_pause(c);
	if (r)
		return r;
	mmc_writer_stop(&c->wb.writer);
	r = switch_to(c, fresh);
	mmc_writer_start(&c->wb.writer);
	mmc_gate_open(&c->front);
	return r;
}

/* Writes go through from here on, so the writer runs out of work. */
static int stop_dirtying(struct mmc_cache *c)
{
	struct mmc_store *store = mmc_store(&c->dev);
	int r = mmc_rules_withhold(c, c->withheld | MMC_RULE_WRITE_BACK);

	while (!r && !c->suspended && atomic_read(&store->nr_dirty) &&
	       !atomic_read(&store->nr_failed) && !dirty_lie_still(c))
		r = mmc_wait_a_moment(c);
	return r;
}

static int rebuild(struct mmc_cache *c, const struct mmc_config *config, bool drain)
{
	struct mmc_store *fresh = mmc_alloc_store(c, config), *old = mmc_store(&c->dev);
	int r;

	if (!fresh)
		return -ENOMEM;
	/* Reclaim sees it as soon as hits do, and some of those still use the old one. */
	mmc_store_freeze(fresh, true);
	atomic_long_set(&fresh->allowance, atomic_long_read(&old->allowance));
	mmc_store_set_growing(fresh, READ_ONCE(old->growing));
	r = freeze(c, drain) ?: carry(c, fresh, old);
	r = r ?: stop_dirtying(c);
	r = r ?: pause_and_switch(c, fresh);
	mmc_store_freeze(mmc_store(&c->dev), false);
	mmc_rules_restore(c);
	kvfree(r ? fresh : old);
	return r;
}

int mmc_rebuild(struct mmc_cache *c, const struct mmc_config *config, bool may_drain)
{
	int dirty = atomic_read(&mmc_store(&c->dev)->nr_dirty), r = -EAGAIN;

	if (dirty && dirty <= MOST_DIRTY_MOVED && config->policy == c->dev.owner.config.policy)
		r = rebuild(c, config, false);
	if (r == -EAGAIN && (may_drain || !dirty))
		r = rebuild(c, config, true);
	/* After a drain, it means that a write has failed. */
	return r == -EAGAIN ? -EIO : r;
}

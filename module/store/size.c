// SPDX-License-Identifier: GPL-2.0
/*
 * A block keeps its slot, and with it its place in the policy, whatever the size does.
 * Where a page holds several blocks, as many slots are emptied, wherever they are.
 * They then trade frames with the other slots of one page, until that is all theirs.
 */
#include "size.h"

#include "eviction.h"
#include "ra-ring.h"

/* A policy's shares would round to nothing in a smaller size. */
#define LEAST_POLICY_SIZE 64
/* Each new size costs a rounding, so the policy hears of changes by one part in this many. */
#define SIZE_STEP 32

static u32 share_of(const struct mmck_shard *shard, u32 slots)
{
	return mmck_shard_share(slots, shard->store->shard_bits, shard - shard->store->shards);
}

static bool far_apart(u32 a, u32 b)
{
	return max(a, b) - min(a, b) > a / SIZE_STEP;
}

static void fit_shard(struct mmck_shard *shard)
{
	u32 size = min(max_t(u32, shard->size, LEAST_POLICY_SIZE), shard->slots);
	u32 ceiling = share_of(shard, shard->store->ceiling);
	u32 expected = max(shard->size, shard->store->growing ? ceiling : 0);
	bool resize = far_apart(shard->policy->size, size) ||
		      (size == ceiling && size != shard->policy->size);
	u32 in_step = resize ? size : shard->policy->size;
	u32 ra_size = mmck_ra_capacity(shard->size < size ? shard->size : in_step,
				       shard->store->shard_bits,
				       READ_ONCE(shard->store->owner->config.read_ahead_kb));

	/* All that is read here changes only under the size lock, and most calls change nothing. */
	if (!resize && ceiling == shard->ceiling && expected == shard->expected &&
	    ra_size == shard->ra_size)
		return;
	raw_spin_lock(&shard->lock);
	WRITE_ONCE(shard->ceiling, ceiling);
	WRITE_ONCE(shard->expected, expected);
	if (resize) {
		mmck_policy_resize(shard->policy, size, max(shard->span, size));
		shard->max_victims = mmck_victims_capacity(size);
	}
	mmck_ra_resize(shard, ra_size);
	raw_spin_unlock(&shard->lock);
}

static void fit(struct mmck_store *store)
{
	u32 percent = READ_ONCE(store->owner->config.max_dirty_percent);
	u32 expected = mmck_store_expected_size(store);

	lockdep_assert_held(&store->size_lock);
	if (store->frozen)
		return;
	for (u32 i = 0; i < mmck_nr_shards(store); i++)
		fit_shard(&store->shards[i]);
	if (far_apart(store->seen.tick, expected / MMCK_SEEN_TICKS + 1))
		mmck_seen_resize(&store->seen, expected);
	WRITE_ONCE(store->owner->percent_limit,
		   percent < 100 ? div_u64((u64)expected * percent, 100) : U32_MAX);
}

void mmck_store_fit(struct mmck_store *store)
{
	spin_lock(&store->size_lock);
	fit(store);
	spin_unlock(&store->size_lock);
}

void mmck_store_set_bounds(struct mmck_store *store, u32 floor, u32 ceiling)
{
	spin_lock(&store->size_lock);
	WRITE_ONCE(store->floor, floor);
	WRITE_ONCE(store->ceiling, min(ceiling, store->nr_slots));
	spin_unlock(&store->size_lock);
}

u32 mmck_store_size_now(struct mmck_store *store)
{
	u32 size;

	spin_lock(&store->size_lock);
	size = store->size;
	spin_unlock(&store->size_lock);
	return size;
}

u32 mmck_store_reclaim_lap(const struct mmck_store *store)
{
	u32 span = 0;

	for (u32 i = 0; i < mmck_nr_shards(store); i++)
		span = max(span, READ_ONCE(store->shards[i].span));
	return DIV_ROUND_UP(span, MMCK_NEARBY_SLOTS);
}

bool mmck_store_set_growing(struct mmck_store *store, bool growing)
{
	if (READ_ONCE(store->growing) == growing)
		return false;
	spin_lock(&store->size_lock);
	WRITE_ONCE(store->growing, growing);
	spin_unlock(&store->size_lock);
	return true;
}

void mmck_store_freeze(struct mmck_store *store, bool frozen)
{
	spin_lock(&store->size_lock);
	WRITE_ONCE(store->frozen, frozen);
	spin_unlock(&store->size_lock);
}

static void add_to_size(struct mmck_shard *shard, int slots)
{
	lockdep_assert_held(&shard->lock);
	lockdep_assert(shard->store->frozen || lockdep_is_held(&shard->store->size_lock));
	WRITE_ONCE(shard->size, shard->size + slots);
	WRITE_ONCE(shard->expected, max(shard->expected, shard->size));
	WRITE_ONCE(shard->store->size, shard->store->size + slots);
}

u32 mmck_shard_populate(struct mmck_shard *shard, void *data)
{
	u32 id;

	raw_spin_lock(&shard->lock);
	if (shard->unpopulated) {
		id = mmck_index_id(&shard->index, shard->unpopulated);
		shard->unpopulated = mmck_slot_link(&shard->index.slots[id]);
		mmck_shard_free(shard, id);
	} else {
		id = shard->index.base + shard->span;
		WRITE_ONCE(shard->span, shard->span + 1);
	}
	mmck_slot_set_data(&shard->index.slots[id], data);
	add_to_size(shard, 1);
	raw_spin_unlock(&shard->lock);
	return id;
}

static struct mmck_shard *next_shard(struct mmck_store *store)
{
	return &store->shards[store->turn++ & (mmck_nr_shards(store) - 1)];
}

/* The size is under @target, so the search ends at a shard that is under its share of that. */
static void populate_page(struct mmck_store *store, struct mmck_shard *shard, void *page, u32 *ids,
			  u32 target)
{
	for (u32 i = 0; i < MMCK_BLOCKS_PER_PAGE; i++) {
		if (ids[i] != MMCK_NO_SLOT)
			continue;
		while (!shard || shard->size >= share_of(shard, target))
			shard = next_shard(store);
		ids[i] = mmck_shard_populate(shard, page + i * MMCK_BLOCK_SIZE);
	}
	for (u32 i = 0; i < MMCK_BLOCKS_PER_PAGE && MMCK_BLOCKS_PER_PAGE > 1; i++)
		store->siblings[ids[i]] = ids[(i + 1) % MMCK_BLOCKS_PER_PAGE];
}

void mmck_store_take_over_page(struct mmck_store *store, void *page, u32 *ids)
{
	populate_page(store, NULL, page, ids, store->ceiling);
}

bool mmck_store_add_page(struct mmck_store *store, struct mmck_shard *shard, void *page, u32 target)
{
	u32 ids[MMCK_BLOCKS_PER_PAGE];
	bool added;

	memset(ids, 0xff, sizeof(ids));
	spin_lock(&store->size_lock);
	target = min(target, store->ceiling);
	added = !store->frozen && store->size + MMCK_BLOCKS_PER_PAGE <= target;
	if (added)
		populate_page(store, shard, page, ids, target);
	spin_unlock(&store->size_lock);
	return added;
}

/* The shard has @excess slots to give up. */
static u32 empty_a_slot(struct mmck_shard *shard, struct mmck_reclaim_control *rc, u32 excess)
{
	struct mmck_claim claim = { .shard = shard, .victim = MMCK_NO_SLOT, .excess = excess };
	u32 id, victims;

	lockdep_assert_held(&shard->lock);
	mmck_prune_victims(shard);
	victims = shard->victims.length;
	id = mmck_make_room(&claim, 0);
	rc->evictions += claim.evictions;
	rc->queued += max(shard->victims.length, victims) - victims;
	rc->kick |= claim.kick;
	if (id != MMCK_NO_SLOT) {
		mmck_slot_unlock(&shard->index.slots[id]);
		return id;
	}
	/* Read-ahead blocks are not the policy's to give. */
	if ((rc->effort == MMCK_RECLAIM_VICTIMS && shard->policy->held) ||
	    !mmck_drop_nearby(shard, rc->effort == MMCK_RECLAIM_CLEAN))
		return MMCK_NO_SLOT;
	rc->evictions++;
	return mmck_shard_take_empty(shard);
}

/* A slot that is empty, on no chain, and no part of the size; the size lock makes it ours. */
struct spare {
	struct mmck_shard *shard;
	u32 id;
};

static bool take_spare(struct mmck_store *store, struct mmck_reclaim_control *rc, bool evict,
		       struct spare *spare)
{
	lockdep_assert_held(&store->size_lock);
	for (u32 i = 0; i < mmck_nr_shards(store); i++) {
		struct mmck_shard *shard = next_shard(store);
		u32 least = share_of(shard, max(rc->target, store->floor));

		if (shard->size <= least || (!evict && READ_ONCE(shard->cached) == shard->size))
			continue;
		raw_spin_lock(&shard->lock);
		spare->shard = shard;
		spare->id = evict ? empty_a_slot(shard, rc, shard->size - least) :
				    mmck_shard_take_empty(shard);
		if (spare->id != MMCK_NO_SLOT)
			add_to_size(shard, -1);
		raw_spin_unlock(&shard->lock);
		if (spare->id != MMCK_NO_SLOT)
			return true;
	}
	return false;
}

static void put_spare(const struct spare *spare, bool keeps_memory)
{
	struct mmck_shard *shard = spare->shard;
	struct mmck_slot *slot = &shard->index.slots[spare->id];

	raw_spin_lock(&shard->lock);
	if (keeps_memory) {
		mmck_shard_free(shard, spare->id);
		add_to_size(shard, 1);
	} else {
		mmck_slot_set_data(slot, NULL);
		mmck_slot_set_link(slot, shard->unpopulated);
		shard->unpopulated = mmck_index_link(&shard->index, spare->id);
	}
	raw_spin_unlock(&shard->lock);
}

static void *page_of(const struct mmck_store *store, u32 id)
{
	void *data = mmck_slot_data(&store->slots[id]);

	return data - (unsigned long)data % PAGE_SIZE;
}

static u32 *link_to(struct mmck_store *store, u32 id)
{
	u32 *link = &store->siblings[id];

	while (*link != id)
		link = &store->siblings[*link];
	return link;
}

/* Moves what slot @id has to the frame of @spare, in another page, unless it is under I/O. */
static bool trade_frames(struct mmck_store *store, u32 id, u32 spare)
{
	struct mmck_slot *slot = &store->slots[id];
	void *from = mmck_slot_data(slot), *to = mmck_slot_data(&store->slots[spare]);
	u32 *to_id = link_to(store, id), *to_spare = link_to(store, spare);
	u64 state = mmck_slot_lock(slot);
	bool idle = !(state & (MMCK_FILLING | MMCK_WRITING));

	lockdep_assert_held(&store->size_lock);
	if (idle) {
		if (mmck_valid(state))
			memcpy(to, from, MMCK_BLOCK_SIZE);
		mmck_slot_set_data(slot, to);
		mmck_slot_set_data(&store->slots[spare], from);
		swap(*to_id, *to_spare);
		swap(store->siblings[id], store->siblings[spare]);
	}
	mmck_slot_unlock(slot);
	return idle;
}

static bool is_spare(const struct spare *spares, u32 id)
{
	for (u32 i = 0; i < MMCK_BLOCKS_PER_PAGE; i++)
		if (spares[i].id == id)
			return true;
	return false;
}

/* Tries to leave the spares with the whole page of the one in slot @first. */
static bool gather_page(struct mmck_store *store, const struct spare *spares, u32 first)
{
	for (u32 i = 0, other = first; i < MMCK_BLOCKS_PER_PAGE; i++) {
		if (page_of(store, spares[i].id) == page_of(store, first))
			continue;
		while (is_spare(spares, other))
			other = store->siblings[other];
		if (!trade_frames(store, other, spares[i].id))
			return false;
		other = first;
	}
	return true;
}

void *mmck_store_reclaim_page(struct mmck_store *store, struct mmck_reclaim_control *rc)
{
	struct spare spares[MMCK_BLOCKS_PER_PAGE];
	void *page = NULL;
	u32 i, taken = 0;

	spin_lock(&store->size_lock);
	while (taken < MMCK_BLOCKS_PER_PAGE && !store->frozen &&
	       store->size > max(rc->target, store->floor) &&
	       (take_spare(store, rc, false, &spares[taken]) ||
		take_spare(store, rc, true, &spares[taken])))
		taken++;
	for (i = 0; i < taken && taken == MMCK_BLOCKS_PER_PAGE && !page; i++)
		if (gather_page(store, spares, spares[i].id))
			page = page_of(store, spares[i].id);
	for (i = 0; i < taken; i++)
		put_spare(&spares[i], !page);
	spin_unlock(&store->size_lock);
	return page;
}

// SPDX-License-Identifier: GPL-2.0
/*
 * A block keeps its slot, and with it its place in the policy, whatever becomes of its memory.
 * To free a page, the policy empties as many slots as that has frames, wherever they are. These
 * spares then trade frames with the slots of the page that is wanted, until it is all theirs.
 * Where a page is one block and any will do, there is nothing to trade.
 */
#include "frames.h"

#include "eviction.h"
#include "log.h"

static void link_page(struct page *page, u32 id)
{
	WRITE_ONCE(page->private, id == MMCK_NO_SLOT ? 0 : (unsigned long)id << 1 | 1);
}

static struct page *page_of(const struct mmck_store *store, u32 id)
{
	return virt_to_page(mmck_slot_data(&store->slots[id]));
}

static u32 sibling_of(const struct mmck_store *store, u32 id)
{
	return MMCK_BLOCKS_PER_PAGE > 1 ? store->siblings[id] : id;
}

static struct mmck_shard *next_shard(struct mmck_store *store)
{
	return &store->shards[store->turn++ & (mmck_nr_shards(store) - 1)];
}

static void add_to_size(struct mmck_shard *shard, int slots)
{
	lockdep_assert_held(&shard->lock);
	lockdep_assert(shard->store->frozen || lockdep_is_held(&shard->store->size_lock));
	WRITE_ONCE(shard->size, shard->size + slots);
	WRITE_ONCE(shard->store->size, shard->store->size + slots);
}

/* The shard has more slots than it can have frames and compressed blocks. */
static u32 take_unpopulated(struct mmck_shard *shard)
{
	u32 id = mmck_index_id(&shard->index, shard->unpopulated ?: shard->span + 1);

	if (shard->unpopulated)
		shard->unpopulated = mmck_slot_link(&shard->index.slots[id]);
	else
		WRITE_ONCE(shard->span, shard->span + 1);
	return id;
}

static u32 populate_slot(struct mmck_shard *shard, void *data)
{
	bool chained = shard->unpopulated;
	u32 id = take_unpopulated(shard);

	mmck_slot_set_data(&shard->index.slots[id], data);
	if (chained)
		mmck_shard_free(shard, id);
	add_to_size(shard, 1);
	return id;
}

/* One that is under its share of @target, and at home on the node of @page; or NULL. */
static struct mmck_shard *shard_near(struct mmck_store *store, struct page *page, u32 target)
{
	for (u32 i = 0; i < mmck_nr_shards(store) && mmck_shard_home(store->shards) >= 0; i++) {
		struct mmck_shard *shard = next_shard(store);

		if (mmck_shard_home(shard) == page_to_nid(page) &&
		    shard->size < mmck_share_of(shard, target))
			return shard;
	}
	return NULL;
}

/* The size is under @target, so the search ends at a shard that is under its share of that. */
static struct mmck_shard *shard_with_room(struct mmck_store *store, struct mmck_shard *shard,
					  u32 target)
{
	while (!shard || shard->size >= mmck_share_of(shard, target))
		shard = next_shard(store);
	return shard;
}

static void link_siblings(struct mmck_store *store, const u32 *ids)
{
	for (u32 i = 0; i < MMCK_BLOCKS_PER_PAGE && MMCK_BLOCKS_PER_PAGE > 1; i++)
		store->siblings[ids[i]] = ids[(i + 1) % MMCK_BLOCKS_PER_PAGE];
}

u32 mmck_store_add_pages(struct mmck_store *store, struct mmck_shard *shard, struct page **pages,
			 u32 count, u32 target)
{
	u32 added = 0, frame = 0, ids[MMCK_BLOCKS_PER_PAGE];

	spin_lock(&store->size_lock);
	target = store->frozen ? 0 : min(target, store->ceiling);
	count = min(count, (max(target, store->size) - store->size) / MMCK_BLOCKS_PER_PAGE);
	while (added < count) {
		if (!shard || shard->size >= mmck_share_of(shard, target))
			shard = shard_with_room(store, shard_near(store, pages[added], target),
						target);
		raw_spin_lock(&shard->lock);
		while (added < count && shard->size < mmck_share_of(shard, target)) {
			void *data = page_address(pages[added]) + frame * MMCK_BLOCK_SIZE;

			ids[frame++] = populate_slot(shard, data);
			if (frame < MMCK_BLOCKS_PER_PAGE)
				continue;
			link_siblings(store, ids);
			link_page(pages[added++], ids[0]);
			frame = 0;
		}
		raw_spin_unlock(&shard->lock);
		mmck_shard_fit(shard);
	}
	spin_unlock(&store->size_lock);
	return added;
}

u32 mmck_shard_take_over_frame(struct mmck_shard *shard, void *data)
{
	u32 id;

	raw_spin_lock(&shard->lock);
	id = populate_slot(shard, data);
	raw_spin_unlock(&shard->lock);
	return id;
}

void mmck_store_take_over_page(struct mmck_store *store, void *page, u32 *ids)
{
	struct mmck_shard *shard = NULL;

	for (u32 i = 0; i < MMCK_BLOCKS_PER_PAGE; i++) {
		if (ids[i] != MMCK_NO_SLOT)
			continue;
		shard = shard_with_room(store, shard, store->ceiling);
		ids[i] = mmck_shard_take_over_frame(shard, page + i * MMCK_BLOCK_SIZE);
	}
	link_siblings(store, ids);
}

void mmck_store_link_pages(struct mmck_store *store)
{
	lockdep_assert(store->frozen);
	for (u32 id = 0; id < store->nr_slots; id++) {
		if (mmck_slot_starts_page(&store->slots[id]))
			link_page(page_of(store, id), id);
		cond_resched();
	}
}

/* With the slot's lock. The data of a slot that is filled or written must hold still. */
static bool may_move(u64 state)
{
	return !(state & (MMCK_FILLING | MMCK_WRITING));
}

static void move_data(struct mmck_slot *slot, void *to)
{
	mmck_assert_slot(slot, MMCK_LOCKED);
	if (mmck_slot_state(slot) & (MMCK_VALID(MMCK_ALL_SECTORS) | MMCK_COMPRESSED))
		memcpy(to, mmck_slot_data(slot), MMCK_BLOCK_SIZE);
	mmck_slot_set_data(slot, to);
}

bool mmck_store_migrate(struct mmck_store *store, struct page *from, struct page *to)
{
	u32 id, locked = 0;
	bool moves;

	spin_lock(&store->size_lock);
	moves = !store->frozen && (READ_ONCE(from->private) & 1);
	id = READ_ONCE(from->private) >> 1;
	/* A writer may have one of these, and be waiting for another. */
	for (u32 next = id; moves && locked < MMCK_BLOCKS_PER_PAGE;
	     next = sibling_of(store, next)) {
		moves = mmck_slot_trylock(&store->slots[next]);
		locked += moves;
		moves = moves && may_move(mmck_slot_state(&store->slots[next]));
	}
	for (; locked; locked--, id = sibling_of(store, id)) {
		struct mmck_slot *slot = &store->slots[id];

		if (moves)
			move_data(slot, page_address(to) + offset_in_page(mmck_slot_data(slot)));
		mmck_slot_unlock(slot);
	}
	if (moves) {
		link_page(to, id);
		link_page(from, MMCK_NO_SLOT);
	}
	spin_unlock(&store->size_lock);
	return moves;
}

static u32 empty_a_slot(struct mmck_claim *claim, struct mmck_reclaim_control *rc)
{
	struct mmck_shard *shard = claim->shard;
	u32 id, victims;

	lockdep_assert_held(&shard->lock);
	/* Else the plain blocks would go first, whatever the policy thinks of them. */
	while (shard->used == shard->size && shard->log.frames > shard->size - shard->size / 4 &&
	       claim->log_work < MMCK_LOG_WORK / 2) {
		claim->log_work += MMCK_FRAME_WORK;
		mmck_log_compact(shard, MMCK_KEEP_HOT);
	}
	mmck_prune_victims(shard);
	victims = shard->victims.length;
	id = mmck_make_room(claim, 0);
	rc->queued += max(shard->victims.length, victims) - victims;
	if (id != MMCK_NO_SLOT) {
		mmck_slot_unlock(&shard->index.slots[id]);
		return id;
	}
	if (rc->effort != MMCK_RECLAIM_CLEAN && claim->stop == MMCK_CLAIM_YIELD) {
		rc->searching = true;
		return MMCK_NO_SLOT;
	}
	/* This ends once the log has its spares. */
	while (rc->effort != MMCK_RECLAIM_VICTIMS && shard->log.frames && id == MMCK_NO_SLOT) {
		mmck_log_compact(shard, MMCK_KEEP_NONE);
		id = mmck_shard_take_empty(shard);
	}
	if (id != MMCK_NO_SLOT)
		return id;
	/* Read-ahead blocks are not the policy's to give. */
	if ((rc->effort == MMCK_RECLAIM_VICTIMS && shard->policy->held) ||
	    !mmck_drop_nearby(shard, rc->effort == MMCK_RECLAIM_CLEAN))
		return MMCK_NO_SLOT;
	claim->evictions++;
	return mmck_shard_take_empty(shard);
}

/* A slot that is empty, on no chain, and no part of the size; the size lock makes it ours. */
struct spare {
	u32 shard, id;
};

/* The shards give in turn, and the first that has a page's worth gives the whole batch. */
static u32 take_spares(struct mmck_store *store, struct mmck_reclaim_control *rc,
		       struct spare *spares, u32 wanted)
{
	u32 taken = 0;

	for (u32 i = 0; i < mmck_nr_shards(store) && taken < min(wanted, MMCK_BLOCKS_PER_PAGE) &&
			!rc->searching;
	     i++) {
		struct mmck_shard *shard = next_shard(store);
		struct mmck_claim claim = { .shard = shard, .victim = MMCK_NO_SLOT };
		u32 least = mmck_share_of(shard, max(rc->target, store->floor));

		if (shard->size <= least)
			continue;
		raw_spin_lock(&shard->lock);
		/* Each turn gets a spare, or gives the writer a victim for the next time. */
		while (taken < wanted && shard->size > least) {
			u32 id, queued = rc->queued;

			claim.excess = shard->size - least;
			id = empty_a_slot(&claim, rc);
			if (id != MMCK_NO_SLOT) {
				spares[taken++] = (struct spare){ shard - store->shards, id };
				add_to_size(shard, -1);
			} else if (rc->queued == queued || rc->queued >= wanted) {
				break;
			}
		}
		raw_spin_unlock(&shard->lock);
		rc->evictions += claim.evictions;
		rc->kick |= claim.kick;
	}
	return taken;
}

static void put_spare(struct mmck_shard *shard, u32 id)
{
	mmck_shard_free(shard, id);
	add_to_size(shard, !!mmck_slot_frame(&shard->index.slots[id]));
}

static u32 *link_to(struct mmck_store *store, u32 id)
{
	u32 *link = &store->siblings[id];

	while (*link != id)
		link = &store->siblings[*link];
	return link;
}

void mmck_store_pass_frame(struct mmck_store *store, u32 from, u32 to)
{
	lockdep_assert_held(&store->size_lock);
	link_page(page_of(store, from), to);
	mmck_slot_set_data(&store->slots[to], mmck_slot_data(&store->slots[from]));
	mmck_slot_set_data(&store->slots[from], NULL);
	if (MMCK_BLOCKS_PER_PAGE > 1) {
		*link_to(store, from) = to;
		store->siblings[to] = store->siblings[from];
	}
}

u32 mmck_shard_detach_frame(struct mmck_shard *shard, u32 id)
{
	u32 spare;

	/* Only slots that are free may lie between the marks. */
	while (shard->unused < shard->span) {
		WRITE_ONCE(shard->unused, shard->unused + 1);
		mmck_shard_free(shard, shard->index.base + shard->unused - 1);
	}
	spare = take_unpopulated(shard);
	WRITE_ONCE(shard->unused, shard->span);
	mmck_store_pass_frame(shard->store, id, spare);
	return spare;
}

/* Moves what slot @id has to the frame of @spare, in another page, unless it is under I/O. */
static bool trade_frames(struct mmck_store *store, u32 id, u32 spare)
{
	struct mmck_slot *slot = &store->slots[id];
	void *from = mmck_slot_data(slot), *to = mmck_slot_data(&store->slots[spare]);
	bool moves = may_move(mmck_slot_lock(slot));

	lockdep_assert_held(&store->size_lock);
	if (moves)
		move_data(slot, to);
	mmck_slot_unlock(slot);
	if (!moves)
		return false;

	mmck_slot_set_data(&store->slots[spare], from);
	link_page(virt_to_page(to), id);
	link_page(virt_to_page(from), spare);
	if (MMCK_BLOCKS_PER_PAGE > 1) {
		u32 *to_id = link_to(store, id), *to_spare = link_to(store, spare);

		swap(*to_id, *to_spare);
		swap(store->siblings[id], store->siblings[spare]);
	}
	return true;
}

static bool is_spare(const struct spare *spares, u32 id)
{
	for (u32 i = 0; i < MMCK_BLOCKS_PER_PAGE; i++)
		if (spares[i].id == id)
			return true;
	return false;
}

/* Returns the page of slot @id, if it lies in @zones and a page's worth of @spares could get it. */
static struct page *vacate(struct mmck_store *store, const struct mmck_zones *zones,
			   const struct spare *spares, u32 id)
{
	struct page *page = mmck_slot_frame(&store->slots[id]) ? page_of(store, id) : NULL;

	if (!page ||
	    (zones && (page_to_nid(page) != zones->node || page_zonenum(page) > zones->highest)))
		return NULL;
	for (u32 i = 0; i < MMCK_BLOCKS_PER_PAGE; i++) {
		if (page_of(store, spares[i].id) == page)
			continue;
		/* The page has a frame that is not yet the spares'. */
		while (is_spare(spares, id))
			id = sibling_of(store, id);
		if (!trade_frames(store, id, spares[i].id))
			return NULL;
		id = spares[i].id;
	}
	for (u32 i = 0; i < MMCK_BLOCKS_PER_PAGE; i++)
		mmck_slot_set_data(&store->slots[spares[i].id], NULL);
	link_page(page, MMCK_NO_SLOT);
	return page;
}

/* Tries the pages of the spares themselves, and then those of some other slots of their shard. */
static struct page *find_page(struct mmck_store *store, const struct mmck_zones *zones,
			      const struct spare *spares)
{
	struct mmck_shard *shard = &store->shards[spares->shard];
	struct page *page = NULL;

	for (u32 i = 0; i < MMCK_BLOCKS_PER_PAGE && !page; i++)
		page = vacate(store, zones, spares, spares[i].id);
	for (u32 i = 0; i < MMCK_NEARBY_SLOTS && !page; i++) {
		shard->page_hand = (shard->page_hand + 1) % shard->span;
		page = vacate(store, zones, spares, shard->index.base + shard->page_hand);
	}
	return page;
}

u32 mmck_store_reclaim(struct mmck_store *store, struct mmck_reclaim_control *rc,
		       struct page **pages, u32 count)
{
	struct spare spares[MMCK_BATCH_PAGES * MMCK_BLOCKS_PER_PAGE];
	u32 excess, taken, freed = 0;

	spin_lock(&store->size_lock);
	excess = store->size - min(store->size, max(rc->target, store->floor));
	count = min3(count, DIV_ROUND_UP(excess, MMCK_BLOCKS_PER_PAGE), (u32)MMCK_BATCH_PAGES);
	taken = store->frozen ? 0 : take_spares(store, rc, spares, count * MMCK_BLOCKS_PER_PAGE);
	for (u32 i = 0; i + MMCK_BLOCKS_PER_PAGE <= taken; i += MMCK_BLOCKS_PER_PAGE) {
		pages[freed] = find_page(store, rc->zones, &spares[i]);
		rc->searching |= !pages[freed];
		freed += !!pages[freed];
	}
	for (u32 i = 0; i < taken;) {
		struct mmck_shard *shard = &store->shards[spares[i].shard];

		raw_spin_lock(&shard->lock);
		for (; i < taken && shard == &store->shards[spares[i].shard]; i++)
			put_spare(shard, spares[i].id);
		raw_spin_unlock(&shard->lock);
		mmck_shard_fit(shard);
	}
	spin_unlock(&store->size_lock);
	return freed;
}

u32 mmck_store_reclaim_lap(const struct mmck_store *store)
{
	u32 span = 0;

	for (u32 i = 0; i < mmck_nr_shards(store); i++)
		span = max(span, READ_ONCE(store->shards[i].span));
	return DIV_ROUND_UP(span, MMCK_NEARBY_SLOTS);
}

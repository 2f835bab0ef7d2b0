// SPDX-License-Identifier: GPL-2.0
/*
 * A cache takes free RAM for any block, and RAM that others use only as far as its working set
 * needs it. The rest it owes to them as they refault. Both go by the one measure in
 * working-set.c, so neither move brings on the other. To a cache, the other caches are like the
 * page cache, and a miss for lack of RAM is their refault. reclaim.c has the kernel's side.
 */
#include "elastic.h"

#include <linux/rculist.h>

/* New blocks need room to prove themselves, and the sample errs: one part in this many more. */
#define HEADROOM 4
/* Reclaim evicts others' pages before it asks us, so a refault earns several blocks. */
#define REPAYMENT 4
/* As for the page cache, one part in this many of the available RAM may be dirty. */
#define DIRTY_SHARE 5

DEFINE_MUTEX(mmck_caches_lock); /* covers changes to the list */
LIST_HEAD(mmck_caches);
static atomic64_t all_refaults;

/* Under RCU. */
static struct mmck_store *store_of(const struct mmck_elastic *elastic)
{
	return rcu_dereference(elastic->pages.dev->store);
}

/* The size for so many distinct blocks. */
static u32 size_for(const struct mmck_store *store, u64 blocks)
{
	return max_t(u32, min_t(u64, blocks + blocks / HEADROOM, READ_ONCE(store->ceiling)),
		     READ_ONCE(store->floor));
}

static bool needs_more(const struct mmck_elastic *elastic, const struct mmck_store *store)
{
	return READ_ONCE(store->size) < size_for(store, READ_ONCE(elastic->ws.reused));
}

static u32 size_over(const struct mmck_store *store, u32 size)
{
	return max(READ_ONCE(store->size), size) - size;
}

static u32 has(const struct mmck_elastic *elastic, const struct mmck_store *store,
	       enum mmck_worth worth)
{
	u32 most = size_over(store, READ_ONCE(store->floor));
	u32 unused = size_over(store, size_for(store, READ_ONCE(elastic->ws.reused)));

	if (worth == MMCK_USED)
		return most;
	if (worth == MMCK_SPARE)
		unused = min(unused, READ_ONCE(elastic->debt));
	return min(max(unused, READ_ONCE(elastic->idle)), most);
}

u32 mmck_elastic_has(struct mmck_elastic *elastic, enum mmck_worth worth)
{
	u32 blocks;

	rcu_read_lock();
	blocks = has(elastic, store_of(elastic), worth);
	rcu_read_unlock();
	return blocks;
}

void mmck_elastic_sample(struct mmck_elastic *elastic, u64 block)
{
	struct mmck_store *store;

	if (!mmck_working_set_note(&elastic->ws, block))
		return;
	rcu_read_lock();
	store = store_of(elastic);
	if (!READ_ONCE(store->growing) && needs_more(elastic, store) &&
	    mmck_store_peek(store, block) == MMCK_NO_SLOT) {
		atomic64_add(READ_ONCE(elastic->ws.step), &elastic->own_refaults);
		atomic64_add(READ_ONCE(elastic->ws.step), &all_refaults);
	}
	rcu_read_unlock();
}

/* Dirty blocks cannot be had while the device stalls. */
void mmck_elastic_account(struct mmck_elastic *elastic)
{
	struct mmck_store *store;

	rcu_read_lock();
	store = store_of(elastic);
	mmck_pages_account(&elastic->pages, READ_ONCE(store->floor) / MMCK_BLOCKS_PER_PAGE,
			   mmck_store_dirty(store).blocks / MMCK_BLOCKS_PER_PAGE);
	rcu_read_unlock();
}

/* How far @now is ahead of *@seen, which catches up. */
static u64 news_of(u64 *seen, u64 now)
{
	u64 news = max_t(s64, now - *seen, 0);

	*seen += news;
	return news;
}

static void update(struct mmck_elastic *elastic, struct mmck_store *store)
{
	u64 refaults = news_of(&elastic->kernel_refaults, mmck_ram_refaults()), room;
	u32 filled = mmck_store_used(store) + 2 * MMCK_RUN_BLOCKS * mmck_nr_shards(store);
	long all, own = has(elastic, store, MMCK_USED) / MMCK_BLOCKS_PER_PAGE;

	lockdep_assert_held(&elastic->lock);
	mmck_elastic_account(elastic);
	all = max(mmck_pages_all_over_floor(), own);
	/* With RAM free, those come of a cgroup's limit, and ours would not help. */
	refaults = mmck_ram_is_taken() ? refaults * MMCK_BLOCKS_PER_PAGE : 0;
	refaults += news_of(&elastic->cache_refaults,
			    atomic64_read(&all_refaults) - atomic64_read(&elastic->own_refaults));
	mmck_working_set_age(&elastic->ws, refaults,
			     max(mmck_ram_page_cache() + all - own, mmck_ram_margin()) *
				     MMCK_BLOCKS_PER_PAGE);
	WRITE_ONCE(elastic->idle,
		   size_over(store, min(filled, size_for(store, READ_ONCE(elastic->ws.touched)))));
	WRITE_ONCE(elastic->debt, min_t(u64, READ_ONCE(elastic->debt) + refaults * REPAYMENT,
					has(elastic, store, MMCK_UNUSED)));
	if (refaults && READ_ONCE(elastic->debt))
		mmck_reclaim_watch();

	/* Of what would be available if none were dirty; the caches divide it by their sizes. */
	room = max(si_mem_available() + all - mmck_pages_all_reclaimable(), 0L) / DIRTY_SHARE;
	room = div64_u64(room * (own + 1), all + 1) * MMCK_BLOCKS_PER_PAGE;
	if (mmck_store_set_dirty_room(store, min_t(u64, room, INT_MAX)))
		mmck_writer_kick(&elastic->wb->writer);
}

void mmck_elastic_update(struct mmck_elastic *elastic)
{
	if (!READ_ONCE(elastic->ws.step) || !spin_trylock(&elastic->lock))
		return;
	WRITE_ONCE(elastic->updated_at, jiffies);
	rcu_read_lock();
	update(elastic, store_of(elastic));
	rcu_read_unlock();
	spin_unlock(&elastic->lock);
}

void mmck_elastic_poll(struct mmck_elastic *elastic)
{
	struct mmck_store *store = mmck_store(elastic->pages.dev);

	/* Once all is clean there may be no other call, and that RAM is available again. */
	if (jiffies - READ_ONCE(elastic->updated_at) >= MMCK_GROWTH_PAUSE)
		mmck_elastic_update(elastic);
	else if (READ_ONCE(elastic->pages.dirty) > READ_ONCE(elastic->pages.floor) &&
		 !mmck_store_dirty(store).blocks)
		mmck_elastic_account(elastic);
}

void mmck_elastic_pause_growth(struct mmck_elastic *elastic, unsigned long pause)
{
	if (time_after(jiffies + pause, READ_ONCE(elastic->grow_after)))
		WRITE_ONCE(elastic->grow_after, jiffies + pause);
}

static void lessen(u32 *value, u32 by)
{
	WRITE_ONCE(*value, max(READ_ONCE(*value), by) - by);
}

/* Under RCU. Returns the pages freed. */
static u32 shrink_batch(struct mmck_elastic *elastic, struct mmck_store *store,
			struct mmck_reclaim_control *rc, u32 pages)
{
	struct page *batch[MMCK_BATCH_PAGES];
	u32 freed = mmck_store_reclaim(store, rc, batch, pages);

	mmck_pages_free(&elastic->pages, batch, freed);
	mmck_elastic_account(elastic);
	lessen(&elastic->debt, freed * MMCK_BLOCKS_PER_PAGE);
	lessen(&elastic->idle, freed * MMCK_BLOCKS_PER_PAGE);
	mmck_count(elastic->pages.dev, MMCK_EVICTIONS, rc->evictions);
	/* The dirty limit may have come down. */
	if (mmck_store_set_growing(store, false) || rc->kick ||
	    (freed && mmck_store_dirty(store).blocks))
		mmck_writer_kick(&elastic->wb->writer);
	return freed;
}

u32 mmck_elastic_give(struct mmck_elastic *elastic, enum mmck_worth worth,
		      const struct mmck_zones *zones, u32 pages, bool *searching)
{
	struct mmck_reclaim_control rc = { .effort = MMCK_RECLAIM_COLD, .zones = zones };
	struct mmck_store *store = store_of(elastic);
	u32 blocks = has(elastic, store, worth);

	if (blocks < MMCK_BLOCKS_PER_PAGE)
		return 0;
	rc.target = round_up(size_over(store, blocks), MMCK_BLOCKS_PER_PAGE);
	/* What it does not need it will not take back, and its working set may be on the rise. */
	if (worth == MMCK_USED)
		mmck_elastic_pause_growth(elastic, MMCK_GROWTH_PAUSE);
	pages = shrink_batch(elastic, store, &rc, pages);
	*searching |= rc.searching;
	return pages;
}

unsigned long mmck_elastic_shrink(struct mmck_elastic *elastic, u32 target, unsigned long pages,
				  enum mmck_reclaim_effort effort)
{
	unsigned long freed = 0;
	u32 fruitless = 0;
	bool more = true;

	might_sleep();
	/* Ends at the first fruitless batch; for any clean block, after a lap of them. */
	while (more && freed < pages) {
		struct mmck_reclaim_control rc = { .target = target, .effort = effort };
		struct mmck_store *store;
		u32 got;

		rcu_read_lock();
		store = store_of(elastic);
		got = shrink_batch(elastic, store, &rc,
				   min_t(unsigned long, pages - freed, U32_MAX));
		more = got || (effort == MMCK_RECLAIM_CLEAN && !READ_ONCE(store->frozen) &&
			       size_over(store, max(target, READ_ONCE(store->floor))) &&
			       fruitless++ < mmck_store_reclaim_lap(store));
		rcu_read_unlock();
		freed += got;
		cond_resched();
	}
	return freed;
}

/* Nothing wakes kswapd while a cache keeps over the low mark, so it asks the others itself. */
static bool take_from_another(struct mmck_elastic *elastic, const struct mmck_zones *zones)
{
	struct mmck_elastic *other;
	bool searching = false;
	u32 freed = 0;

	rcu_read_lock();
	list_for_each_entry_rcu(other, &mmck_caches, link) {
		if (other == elastic ||
		    atomic_long_read(&other->pages.nodes[zones->node].held) <= 0)
			continue;
		mmck_elastic_update(other);
		freed = mmck_elastic_give(other, MMCK_UNUSED, zones, MMCK_BATCH_PAGES, &searching);
		if (freed)
			break;
	}
	rcu_read_unlock();
	return freed;
}

enum source {
	FREE_RAM,
	PAGE_CACHE,
	OTHER_CACHES,
};

/* A node that has a batch to spare, from the cheapest of the sources up to @dearest. */
static int find_ram(struct mmck_elastic *elastic, int home, enum source dearest)
{
	u32 knob = READ_ONCE(elastic->pages.dev->owner.config.numa_node);
	int first = home != NUMA_NO_NODE ? home : mmck_pages_next_node(&elastic->pages, knob);

	for (enum source source = FREE_RAM; source <= dearest; source++) {
		for (int i = 0; i < nr_node_ids; i++) {
			struct mmck_zones zones = { (first + i) % nr_node_ids, ZONE_MOVABLE };
			struct mmck_ram ram;

			if (!mmck_node_has_ram(zones.node))
				continue;
			ram = mmck_ram_in(&zones);
			if (source == OTHER_CACHES) {
				if (ram.left > ram.margin && take_from_another(elastic, &zones))
					return zones.node;
			} else if (ram.left > MMCK_HIGH_MARK * ram.margin &&
				   (source == PAGE_CACHE ||
				    ram.free > MMCK_LOW_MARK * ram.margin)) {
				return zones.node;
			}
		}
	}
	return NUMA_NO_NODE;
}

static bool grow_shard(struct mmck_elastic *elastic, struct mmck_shard *shard, int node,
		       bool needed)
{
	gfp_t gfp = GFP_NOWAIT | __GFP_THISNODE;
	struct page *batch[MMCK_BATCH_PAGES];
	u32 got, added;

	/*
	 * kswapd makes room in the page cache for the next time. Where RAM is fragmented it is
	 * woken however much is free, and a backup would take what it frees, on and on.
	 */
	if (!needed)
		gfp &= ~__GFP_KSWAPD_RECLAIM;
	got = mmck_pages_alloc(&elastic->pages, node, gfp, batch, ARRAY_SIZE(batch));
	added = mmck_store_add_pages(shard->store, shard, batch, got, U32_MAX);
	mmck_pages_free(&elastic->pages, batch + added, got - added);
	mmck_elastic_account(elastic);
	mmck_reclaim_watch();
	return added;
}

void mmck_elastic_grow(struct mmck_elastic *elastic, struct mmck_store *store, u64 block)
{
	for (u64 at = block; at < block + MMCK_RUN_BLOCKS; at = mmck_extent_end(at)) {
		struct mmck_shard *shard = mmck_shard_of(store, at);
		bool needed, full = mmck_shard_wants_memory(shard), grows;
		int node;

		/* Not being full, it still looks: else streams would bypass, and never fill it. */
		if (time_before(jiffies, READ_ONCE(elastic->grow_after)) ||
		    (!full && READ_ONCE(store->growing)))
			continue;
		mmck_elastic_poll(elastic);
		needed = needs_more(elastic, store);
		if (!needed && time_before(jiffies, READ_ONCE(elastic->look_after)))
			return;

		node = find_ram(elastic, mmck_shard_home(shard),
				!needed ? FREE_RAM :
				full	? OTHER_CACHES :
					  PAGE_CACHE);
		grows = node != NUMA_NO_NODE && (!full || grow_shard(elastic, shard, node, needed));
		if (!grows && !needed)
			WRITE_ONCE(elastic->look_after, jiffies + MMCK_GROWTH_PAUSE);
		else if (!grows && full)
			mmck_elastic_pause_growth(elastic,
						  node == NUMA_NO_NODE ? MMCK_GROWTH_PAUSE : 1);
		/* The dirty limit may have come down. */
		if (mmck_store_set_growing(store, grows) && !grows)
			mmck_writer_kick(&elastic->wb->writer);
	}
}

void mmck_elastic_set_bounds(struct mmck_elastic *elastic, u32 floor, u32 ceiling)
{
	u32 most = min_t(u64, ceiling, totalram_pages() * MMCK_BLOCKS_PER_PAGE);

	mmck_store_set_bounds(mmck_store(elastic->pages.dev), floor, ceiling);
	mmck_working_set_resize(&elastic->ws, floor < ceiling ? most : 0);
	mmck_elastic_account(elastic);
	if (elastic->wb)
		mmck_elastic_update(elastic);
	/* A fixed cache does not look at refaults, so those may be of long ago. */
	WRITE_ONCE(elastic->debt, 0);
	if (floor < ceiling)
		mmck_reclaim_watch();
}

void mmck_elastic_register(struct mmck_elastic *elastic, struct mmck_writeback *wb)
{
	elastic->wb = wb;
	spin_lock_init(&elastic->lock);
	elastic->grow_after = jiffies;
	elastic->look_after = jiffies;
	mmck_elastic_update(elastic);

	mutex_lock(&mmck_caches_lock);
	list_add_tail_rcu(&elastic->link, &mmck_caches);
	mutex_unlock(&mmck_caches_lock);
}

void mmck_elastic_unregister(struct mmck_elastic *elastic)
{
	if (!elastic->wb)
		return;
	mutex_lock(&mmck_caches_lock);
	list_del_rcu(&elastic->link);
	mutex_unlock(&mmck_caches_lock);
}

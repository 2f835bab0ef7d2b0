// SPDX-License-Identifier: GPL-2.0
/*
 * One figure steers this: the RAM that the rest of the system has, free or reclaimable.
 * Caches grow while that is over a high mark, and shrink while it is under a low one, so
 * neither move brings on the other. Over the low mark, kswapd gets only what a cache has
 * no use for; else a stream through the page cache would wear every cache down to its floor.
 */
#include "elastic.h"

#define BATCH_PAGES DIV_ROUND_UP(MMCK_RUN_BLOCKS, MMCK_BLOCKS_PER_PAGE)

/* A cache has use for as many blocks as it would serve in an hour, at its latest rate. */
#define USE_PERIOD (10 * HZ)
#define USEFUL_PERIODS 360
/* In each period, the use that it has had decays by one part in this many. */
#define DECAY_SHARE 16
#define DECAY_PERIODS (8 * DECAY_SHARE)
/* Among caches that have use for it all, one yields if it has this much more than another. */
#define LEAD_SHARE 8

DEFINE_MUTEX(mmck_caches_lock); /* covers the list, and keeps its caches alive */
LIST_HEAD(mmck_caches);

/* The blocks that it has use for, however many it has. Sampled lazily, when called. */
static u64 recent_use(struct mmck_elastic *elastic, u32 size)
{
	unsigned long then = READ_ONCE(elastic->sampled_at), now = jiffies;
	u64 before = READ_ONCE(elastic->accesses), hits, misses, use;
	struct mmck_store_owner *owner = &elastic->wb->dev->owner;
	u32 remembered = READ_ONCE(elastic->remembered);

	owner->totals(owner, &hits, &misses);
	use = (max(hits + misses, before) - before) * USEFUL_PERIODS;
	if (now - then < USE_PERIOD || cmpxchg(&elastic->sampled_at, then, now) != then)
		return max_t(u64, READ_ONCE(elastic->working_set), use);

	use = min_t(u64, use / ((now - then) / HZ) * (USE_PERIOD / HZ), U32_MAX);
	for (u32 i = min_t(u64, (now - then) / USE_PERIOD, DECAY_PERIODS); i; i--)
		remembered -= DIV_ROUND_UP(remembered, DECAY_SHARE);
	WRITE_ONCE(elastic->accesses, hits + misses);
	WRITE_ONCE(elastic->working_set, use);
	WRITE_ONCE(elastic->remembered, clamp_t(u64, use, min(remembered, size), size));
	return use;
}

struct mmck_usage mmck_elastic_usage(struct mmck_elastic *elastic)
{
	struct mmck_store *store;
	struct mmck_usage has;
	u64 filled, use;

	rcu_read_lock();
	store = rcu_dereference(elastic->wb->dev->store);
	has.size = READ_ONCE(store->size);
	has.floor = min(READ_ONCE(store->floor), has.size);
	filled = mmck_store_cached(store) + 2 * MMCK_RUN_BLOCKS * mmck_nr_shards(store);
	rcu_read_unlock();

	use = has.size > has.floor ? recent_use(elastic, has.size) : 0;
	has.working_set = clamp_t(u64, min(use, filled), has.floor, has.size);
	use = max_t(u64, use, READ_ONCE(elastic->remembered));
	has.remembered = clamp_t(u64, min(use, filled), has.floor, has.size);
	return has;
}

void mmck_elastic_pause_growth(struct mmck_elastic *elastic, unsigned long pause)
{
	if (time_after(jiffies + pause, READ_ONCE(elastic->grow_after)))
		WRITE_ONCE(elastic->grow_after, jiffies + pause);
}

/* Returns the pages freed. *@tries is how many fruitless batches have looked at every slot. */
static unsigned long shrink_batch(struct mmck_elastic *elastic, struct mmck_reclaim_control *rc,
				  unsigned long pages, u32 *tries)
{
	struct mmck_store *store;
	unsigned long freed = 0;

	rcu_read_lock();
	store = rcu_dereference(elastic->wb->dev->store);
	/* Each turn frees a page, or gives the writer a victim for the next time, up to @pages. */
	while (freed < pages) {
		u32 queued = rc->queued;
		void *page = mmck_store_reclaim_page(store, rc);

		if (page) {
			mmck_page_free(&elastic->pages, virt_to_page(page));
			freed++;
		} else if (rc->queued == queued || rc->queued >= pages * MMCK_BLOCKS_PER_PAGE) {
			break;
		}
	}
	if (mmck_store_set_growing(store, false) || freed) {
		mmck_store_fit(store);
		rc->kick = true;
	}
	*tries = 0;
	if (!freed && !READ_ONCE(store->frozen) && READ_ONCE(store->size) > rc->target)
		*tries = mmck_store_reclaim_lap(store);
	rcu_read_unlock();

	mmck_pages_account(&elastic->pages);
	mmck_count(elastic->wb->dev, MMCK_EVICTIONS, rc->evictions);
	if (rc->kick)
		mmck_writer_kick(&elastic->wb->writer);
	return freed;
}

unsigned long mmck_elastic_shrink(struct mmck_elastic *elastic, u32 target, unsigned long pages,
				  enum mmck_reclaim_effort effort)
{
	unsigned long freed = 0;
	u32 fruitless = 0, tries;

	might_sleep();
	/* Ends at the first fruitless batch; for any clean block, after a lap of them. */
	while (freed < pages) {
		struct mmck_reclaim_control rc = { .target = target, .effort = effort };
		unsigned long got = shrink_batch(elastic, &rc,
						 min_t(unsigned long, pages - freed, BATCH_PAGES),
						 &tries);

		freed += got;
		if (!got && (effort != MMCK_RECLAIM_CLEAN || fruitless++ >= tries))
			break;
		cond_resched();
	}
	return freed;
}

/* A cache that has filled what it has asks the others. Returns the pages that one has freed. */
static unsigned long take_from_another(struct mmck_elastic *elastic)
{
	struct mmck_usage ours = mmck_elastic_usage(elastic);
	u32 reclaimable = ours.size - ours.floor, tries;
	struct mmck_elastic *other;
	unsigned long freed = 0;

	if (recent_use(elastic, ours.size) <= ours.size || !mutex_trylock(&mmck_caches_lock))
		return 0;
	list_for_each_entry(other, &mmck_caches, link) {
		struct mmck_usage theirs = mmck_elastic_usage(other);
		u64 fair = (u64)theirs.floor + reclaimable + reclaimable / LEAD_SHARE +
			   2 * MMCK_RUN_BLOCKS;
		struct mmck_reclaim_control rc = { min_t(u64, theirs.working_set, fair),
						   MMCK_RECLAIM_COLD };

		if (other != elastic && theirs.size > rc.target)
			freed = shrink_batch(other, &rc, BATCH_PAGES, &tries);
		if (freed)
			break;
	}
	mutex_unlock(&mmck_caches_lock);
	return freed;
}

static bool is_plenty(long left)
{
	return left > MMCK_HIGH_MARK * mmck_ram_margin();
}

static void grow_shard(struct mmck_elastic *elastic, struct mmck_store *store,
		       struct mmck_shard *shard)
{
	u32 node = READ_ONCE(store->owner->config.numa_node);
	long left = mmck_ram_left_to_others();
	bool plenty = is_plenty(left);
	unsigned long pages = BATCH_PAGES, added;

	/* Only a resize that has failed leaves a cache under its floor. */
	if (!plenty && READ_ONCE(store->size) >= READ_ONCE(store->floor))
		pages = left > mmck_ram_margin() ? take_from_another(elastic) : 0;

	for (added = 0; added < pages; added++) {
		/* This wakes kswapd, which makes room in the page cache for the next time. */
		struct page *page = mmck_page_alloc(&elastic->pages, node, GFP_NOWAIT);

		if (!page) {
			plenty = false;
			break;
		}
		if (!mmck_store_add_page(store, shard, page_address(page), U32_MAX)) {
			mmck_page_free(&elastic->pages, page);
			break;
		}
	}
	if (!added)
		mmck_elastic_pause_growth(elastic, MMCK_GROWTH_PAUSE);
	mmck_pages_account(&elastic->pages);

	if (mmck_store_set_growing(store, plenty) || added) {
		mmck_store_fit(store);
		/* The dirty limit may have come down. */
		if (!plenty)
			mmck_writer_kick(&elastic->wb->writer);
	}
}

void mmck_elastic_grow(struct mmck_elastic *elastic, struct mmck_store *store, u64 block)
{
	for (u64 at = block; at < block + MMCK_RUN_BLOCKS; at = mmck_extent_end(at)) {
		struct mmck_shard *shard = mmck_shard_of(store, at);

		if (time_before(jiffies, READ_ONCE(elastic->grow_after)))
			return;
		if (mmck_shard_wants_memory(shard)) {
			grow_shard(elastic, store, shard);
		} else if (!READ_ONCE(store->growing) && is_plenty(mmck_ram_left_to_others())) {
			/* Else streams would bypass for lack of room, and never ask. */
			mmck_store_set_growing(store, true);
			mmck_store_fit(store);
		}
	}
}

void mmck_elastic_register(struct mmck_elastic *elastic, struct mmck_writeback *wb)
{
	elastic->wb = wb;
	elastic->sampled_at = jiffies;
	elastic->grow_after = jiffies;

	mutex_lock(&mmck_caches_lock);
	list_add_tail(&elastic->link, &mmck_caches);
	mutex_unlock(&mmck_caches_lock);
}

void mmck_elastic_unregister(struct mmck_elastic *elastic)
{
	if (!elastic->wb)
		return;
	mutex_lock(&mmck_caches_lock);
	list_del(&elastic->link);
	mutex_unlock(&mmck_caches_lock);
}

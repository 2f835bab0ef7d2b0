// SPDX-License-Identifier: GPL-2.0
/* How RAM goes back: through a shrinker, a watch, and a last word before the OOM killer. */

#include <linux/oom.h>
#include <linux/rculist.h>
#include <linux/sizes.h>
#include <linux/swap.h>

#include "device/compat.h"
#include "elastic.h"

/* The most that a task waits for when it reclaims for itself. */
#define DIRECT_PAGES (SZ_4M / PAGE_SIZE)
#define MAX_OOM_WAIT (5 * HZ)

/* One for all: to register one can wait for reclaim, and that for the device being set up. */
static struct shrinker *shrinker;
static struct delayed_work watch_work; /* pending while any cache is over its floor */
static bool watch_is_slow; /* that is due in up to a second */

/* What some zones have, and the pages that must go whatever they are worth. */
struct need {
	struct mmck_zones zones;
	struct mmck_ram ram;
	long lacking; /* before programs are swapped out or killed */
};

static struct need need_of(int node, enum zone_type highest)
{
	struct need need = { .zones = { node, highest } };

	need.ram = mmck_ram_in(&need.zones);
	need.lacking = MMCK_LOW_MARK * need.ram.margin - need.ram.left;
	return need;
}

static bool in_direct_reclaim(void)
{
	return (current->flags & PF_MEMALLOC) && !current_is_kswapd();
}

static long on_offer(struct mmck_elastic *elastic, enum mmck_worth worth, int node)
{
	return clamp_t(long, atomic_long_read(&elastic->pages.nodes[node].held), 0,
		       mmck_elastic_has(elastic, worth) / MMCK_BLOCKS_PER_PAGE);
}

static long all_on_offer(enum mmck_worth worth, int node)
{
	struct mmck_elastic *elastic;
	long pages = 0;

	list_for_each_entry_rcu(elastic, &mmck_caches, link)
		pages += on_offer(elastic, worth, node);
	return pages;
}

/* Returns whether any cache is over its floor. */
static bool update_all(void)
{
	struct mmck_elastic *elastic;
	bool any = false;

	list_for_each_entry_rcu(elastic, &mmck_caches, link) {
		mmck_elastic_update(elastic);
		any |= mmck_elastic_has(elastic, MMCK_USED) > 0;
	}
	return any;
}

/* More than a margin of what is spare would be free RAM, for the caches to take again. */
static long pages_due(const struct need *need)
{
	int node = need->zones.node;

	return max3(min(all_on_offer(MMCK_SPARE, node), need->ram.margin - need->ram.free),
		    min(all_on_offer(MMCK_USED, node), need->lacking), 0L);
}

/* Each cache gives its share of the cheapest RAM that any can. */
static unsigned long reclaim(const struct need *need, long pages, bool *searching)
{
	const struct mmck_zones *zones = &need->zones;
	enum mmck_worth worth, dearest = need->lacking > 0 ? MMCK_USED : MMCK_SPARE;
	struct mmck_elastic *elastic;
	unsigned long freed = 0;

	for (worth = MMCK_SPARE; worth <= dearest && !freed; worth++) {
		long all = all_on_offer(worth, zones->node);

		list_for_each_entry_rcu(elastic, &mmck_caches, link) {
			long own = min(on_offer(elastic, worth, zones->node), all);

			if (own)
				freed += mmck_elastic_give(elastic, worth, zones,
							   DIV_ROUND_UP(pages * own, all),
							   searching);
		}
	}
	return freed;
}

/* Of the zones that @sc is for. */
static struct need assess(const struct shrink_control *sc)
{
	struct need need = need_of(sc->nid,
				   in_direct_reclaim() ? gfp_zone(sc->gfp_mask) : ZONE_MOVABLE);

	/* This task could not use what is free: for a huge page, that is too scattered. */
	if (in_direct_reclaim())
		need.lacking += need.ram.free;
	/* Not reclaim, but the administrator's drop_caches. */
	else if (!(current->flags & PF_MEMALLOC))
		need.lacking = LONG_MAX;
	/* kswapd does not say which it serves. */
	else if (!pages_due(&need))
		need = need_of(sc->nid, ZONE_NORMAL);
	return need;
}

/*
 * A share that follows the priority would wear a cache down during any copy, and yet come too late
 * to save a program from swap. With no seeks the kernel asks for half of this, at any priority.
 */
static unsigned long count_pages(struct shrinker *unused, struct shrink_control *sc)
{
	long pages = 0;

	rcu_read_lock();
	if (update_all()) {
		struct need need = assess(sc);

		pages = pages_due(&need);
	}
	rcu_read_unlock();
	if (in_direct_reclaim())
		pages = min_t(long, pages, DIRECT_PAGES);
	return 2 * round_up(pages, (long)MMCK_BATCH_PAGES);
}

static unsigned long scan_pages(struct shrinker *unused, struct shrink_control *sc)
{
	bool searching = false;
	unsigned long freed;
	struct need need;

	rcu_read_lock();
	need = assess(sc);
	freed = reclaim(&need, sc->nr_to_scan, &searching);
	rcu_read_unlock();
	mm_account_reclaimed_pages(freed);
	sc->nr_scanned = freed ?: sc->nr_to_scan;
	return freed || searching ? freed : SHRINK_STOP;
}

/* Returns whether the node may soon need more. */
static bool watch_node(int node)
{
	struct need need = need_of(node, ZONE_MOVABLE);
	long due;

	rcu_read_lock();
	due = pages_due(&need);
	rcu_read_unlock();
	for (long left = due; left > 0; left -= MMCK_BATCH_PAGES) {
		bool more = false;

		rcu_read_lock();
		if (reclaim(&need, MMCK_BATCH_PAGES, &more))
			more = true;
		rcu_read_unlock();
		if (!more)
			break;
		cond_resched();
		need = need_of(node, ZONE_MOVABLE);
	}
	return due || need.ram.left < 2 * MMCK_HIGH_MARK * need.ram.margin;
}

/*
 * A shrinker like ours runs when reclaim visits the root cgroup. The multi-generational LRU may not
 * do so for long, while it evicts and swaps in others. So we also look for ourselves.
 */
static void watch(struct work_struct *work)
{
	bool any, soon = false;
	int node;

	rcu_read_lock();
	any = update_all();
	rcu_read_unlock();
	if (!any)
		return;
	for_each_node_state(node, N_MEMORY)
		soon |= watch_node(node);
	schedule_delayed_work(&watch_work, soon ? MMCK_GROWTH_PAUSE : HZ);
	/* Only now: who takes this must find a timer to cancel. */
	WRITE_ONCE(watch_is_slow, !soon);
}

void mmck_reclaim_watch(void)
{
	/* Pairs with the workqueue, which clears the bit before watch() looks at the sizes. */
	smp_mb();
	if (READ_ONCE(watch_is_slow) && xchg(&watch_is_slow, false))
		cancel_delayed_work(&watch_work);
	if (!delayed_work_pending(&watch_work))
		schedule_delayed_work(&watch_work, MMCK_GROWTH_PAUSE);
}

/* Is there RAM to come, as soon as the writer has cleaned it? It gets only so long for that. */
static bool worth_waiting_for(struct mmck_elastic *elastic)
{
	lockdep_assert_held(&mmck_caches_lock);
	if (!elastic->oom_to || jiffies - elastic->oom_to > MAX_OOM_WAIT)
		elastic->oom_from = jiffies;
	elastic->oom_to = jiffies;
	return jiffies - elastic->oom_from < MAX_OOM_WAIT;
}

static u64 floor_bytes(const struct mmck_device *dev)
{
	u64 blocks;

	rcu_read_lock();
	blocks = READ_ONCE(rcu_dereference(dev->store)->floor);
	rcu_read_unlock();
	return blocks * MMCK_BLOCK_SIZE;
}

/*
 * Reclaim waits for dirty page cache before it kills, but knows nothing of our dirty blocks, and
 * a shrinker must not wait for I/O. So a page is reported here that is only about to be freed:
 * a notifier has no other way to make the allocator try again.
 */
static int on_oom(struct notifier_block *nb, unsigned long event, void *data)
{
	unsigned long *freed = data;
	struct mmck_elastic *elastic;

	mutex_lock(&mmck_caches_lock);
	list_for_each_entry(elastic, &mmck_caches, link) {
		unsigned long got;

		if (!mmck_elastic_has(elastic, MMCK_USED))
			continue;
		/* Else a task that has run out on its own node would never be found to have. */
		mmck_elastic_pause_growth(elastic, MAX_OOM_WAIT);
		WRITE_ONCE(elastic->oom_asked, true);
		got = mmck_elastic_shrink(elastic, 0, DIRECT_PAGES, MMCK_RECLAIM_CLEAN);
		if (got)
			elastic->oom_from = jiffies;
		*freed += got ?: worth_waiting_for(elastic);
	}
	list_for_each_entry(elastic, &mmck_caches, link) {
		const struct mmck_device *dev = elastic->pages.dev;

		if (!*freed)
			DMWARN_LIMIT(
				"%s: Out of memory while this cache holds %lu MiB; its min_cache_size is %llu MiB",
				mmck_name(dev),
				mmck_pages_held(&elastic->pages) * PAGE_SIZE / SZ_1M,
				floor_bytes(dev) / SZ_1M);
	}
	mutex_unlock(&mmck_caches_lock);
	return NOTIFY_OK;
}

static struct notifier_block oom_notifier = { .notifier_call = on_oom };

int mmck_reclaim_init(void)
{
	int r;

	INIT_DELAYED_WORK(&watch_work, watch);
	shrinker = shrinker_alloc(SHRINKER_NUMA_AWARE, "dm-mmclock");
	if (!shrinker)
		return -ENOMEM;
	shrinker->count_objects = count_pages;
	shrinker->scan_objects = scan_pages;
	shrinker->batch = MMCK_BATCH_PAGES;
	shrinker->seeks = 0;
	r = mmck_shrinker_register(shrinker) ?: register_oom_notifier(&oom_notifier);
	if (r)
		shrinker_free(shrinker);
	return r;
}

void mmck_reclaim_exit(void)
{
	cancel_delayed_work_sync(&watch_work);
	unregister_oom_notifier(&oom_notifier);
	shrinker_free(shrinker);
}

// SPDX-License-Identifier: GPL-2.0
/* How the kernel asks the caches for RAM: a shrinker, and a last word before the OOM killer. */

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

/* kswapd serves every zone of its node, whatever its flags say. */
static struct mmck_zones zones_of(const struct shrink_control *sc)
{
	bool direct = (current->flags & PF_MEMALLOC) && !current_is_kswapd();

	return (struct mmck_zones){ sc->nid, direct ? gfp_zone(sc->gfp_mask) : ZONE_MOVABLE };
}

/* The pages that must go whatever they are worth, before programs are swapped out or killed. */
static long shortfall(const struct mmck_ram *ram)
{
	/* Not reclaim, but the administrator's drop_caches. */
	if (!(current->flags & PF_MEMALLOC))
		return LONG_MAX;
	return max(MMCK_LOW_MARK * ram->margin - ram->left, 0L);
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

/*
 * A share that follows the priority would wear a cache down during any copy, and yet come too late
 * to save a program from swap. With no seeks the kernel asks for half of this, at any priority.
 */
static unsigned long count_pages(struct shrinker *unused, struct shrink_control *sc)
{
	struct mmck_zones zones = zones_of(sc);
	struct mmck_ram ram = mmck_ram_in(&zones);
	struct mmck_elastic *elastic;
	long pages;

	rcu_read_lock();
	list_for_each_entry_rcu(elastic, &mmck_caches, link) mmck_elastic_update(elastic);
	/* More than a margin at once would be free RAM, for the caches to take again. */
	pages = max(min(all_on_offer(MMCK_SPARE, sc->nid), ram.margin),
		    min(all_on_offer(MMCK_USED, sc->nid), shortfall(&ram)));
	rcu_read_unlock();
	if ((current->flags & PF_MEMALLOC) && !current_is_kswapd())
		pages = min_t(long, pages, DIRECT_PAGES);
	return 2 * round_up(pages, (long)MMCK_BATCH_PAGES);
}

/* Each cache gives its share. */
static unsigned long reclaim(enum mmck_worth worth, const struct mmck_zones *zones, long pages)
{
	long all = all_on_offer(worth, zones->node);
	struct mmck_elastic *elastic;
	unsigned long freed = 0;

	list_for_each_entry_rcu(elastic, &mmck_caches, link)
	{
		long own = min(on_offer(elastic, worth, zones->node), all);

		if (own)
			freed += mmck_elastic_give(elastic, worth, zones,
						   DIV_ROUND_UP(pages * own, all));
	}
	return freed;
}

static unsigned long scan_pages(struct shrinker *unused, struct shrink_control *sc)
{
	struct mmck_zones zones = zones_of(sc);
	struct mmck_ram ram = mmck_ram_in(&zones);
	enum mmck_worth dearest = shortfall(&ram) ? MMCK_USED : MMCK_SPARE;
	unsigned long freed = 0;

	rcu_read_lock();
	for (enum mmck_worth worth = MMCK_SPARE; worth <= dearest && !freed; worth++)
		freed = reclaim(worth, &zones, sc->nr_to_scan);
	rcu_read_unlock();
	mm_account_reclaimed_pages(freed);
	sc->nr_scanned = freed;
	return freed ?: SHRINK_STOP;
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
	unregister_oom_notifier(&oom_notifier);
	shrinker_free(shrinker);
}

// SPDX-License-Identifier: GPL-2.0
/* How the kernel asks the caches for RAM: a shrinker, and a last word before the OOM killer. */

#include <linux/oom.h>
#include <linux/sizes.h>
#include <linux/swap.h>

#include "device/compat.h"
#include "elastic.h"

#define OOM_PAGES (SZ_4M / PAGE_SIZE)
#define MAX_OOM_WAIT (5 * HZ)

/*
 * One for all: to register one can wait for reclaim, and that for the device being set up. So it
 * needs the list of caches, whose lock must let a scan reschedule. Scans that ran side by side
 * would only spin on the stores' size locks. A machine with no elastic cache never takes it.
 */
static struct shrinker *shrinker;

/* A task that reclaims for itself is in need whatever the figure says, which knows no zones. */
static bool ram_is_needed(void)
{
	return !current_is_kswapd() ||
	       mmck_ram_left_to_others() < MMCK_LOW_MARK * mmck_ram_margin();
}

static unsigned long count_pages(struct shrinker *unused, struct shrink_control *sc)
{
	struct mmck_elastic *elastic;
	unsigned long blocks = 0;
	bool needed;

	if (!mmck_any_reclaimable())
		return 0;
	needed = ram_is_needed();
	mutex_lock(&mmck_caches_lock);
	list_for_each_entry(elastic, &mmck_caches, link) {
		struct mmck_usage has = mmck_elastic_usage(elastic);

		blocks += has.size - (needed ? has.floor : has.remembered);
	}
	mutex_unlock(&mmck_caches_lock);
	return blocks / MMCK_BLOCKS_PER_PAGE;
}

/* Takes from the caches in turn, and the one that has given goes last. */
static unsigned long reclaim(unsigned long pages, bool needed, bool to_floor)
{
	struct mmck_elastic *elastic;

	lockdep_assert_held(&mmck_caches_lock);
	list_for_each_entry(elastic, &mmck_caches, link) {
		struct mmck_usage has = mmck_elastic_usage(elastic);
		u32 target = to_floor ? has.floor : needed ? has.working_set : has.remembered;
		unsigned long freed;

		if (has.size <= target)
			continue;
		mmck_elastic_pause_growth(elastic, MMCK_GROWTH_PAUSE);
		freed = mmck_elastic_shrink(elastic, target, pages, MMCK_RECLAIM_COLD);
		if (freed) {
			list_move_tail(&elastic->link, &mmck_caches);
			return freed;
		}
	}
	return 0;
}

static unsigned long scan_pages(struct shrinker *unused, struct shrink_control *sc)
{
	bool needed = ram_is_needed();
	unsigned long freed;

	mutex_lock(&mmck_caches_lock);
	freed = reclaim(sc->nr_to_scan, needed, false);
	if (!freed && needed)
		freed = reclaim(sc->nr_to_scan, needed, true);
	mutex_unlock(&mmck_caches_lock);
	mm_account_reclaimed_pages(freed);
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
		struct mmck_usage has = mmck_elastic_usage(elastic);
		unsigned long got;

		if (has.size == has.floor)
			continue;
		/* Else a task that has run out on its own node would never be found to have. */
		mmck_elastic_pause_growth(elastic, MAX_OOM_WAIT);
		WRITE_ONCE(elastic->oom_asked, true);
		got = mmck_elastic_shrink(elastic, has.floor, OOM_PAGES, MMCK_RECLAIM_CLEAN);
		if (got)
			elastic->oom_from = jiffies;
		*freed += got ?: worth_waiting_for(elastic);
	}
	list_for_each_entry(elastic, &mmck_caches, link) {
		struct mmck_usage has = mmck_elastic_usage(elastic);

		if (!*freed)
			DMWARN_LIMIT(
				"%s: Out of memory while this cache holds %u MiB; its min_cache_size is %u MiB",
				mmck_name(elastic->wb->dev), has.size / (SZ_1M / MMCK_BLOCK_SIZE),
				has.floor / (SZ_1M / MMCK_BLOCK_SIZE));
	}
	mutex_unlock(&mmck_caches_lock);
	return NOTIFY_OK;
}

static struct notifier_block oom_notifier = { .notifier_call = on_oom };

int mmck_reclaim_init(void)
{
	int r;

	shrinker = shrinker_alloc(0, "dm-mmclock");
	if (!shrinker)
		return -ENOMEM;
	shrinker->count_objects = count_pages;
	shrinker->scan_objects = scan_pages;
	shrinker->seeks = DEFAULT_SEEKS;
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

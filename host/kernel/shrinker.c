// SPDX-License-Identifier: GPL-2.0
#include "internal.h"

#define DEFAULT_BATCH 128

/* Covers the list, and is held across the calls, so that shrinker_free() waits for them. */
static DEFINE_MUTEX(lock);
static LIST_HEAD(shrinkers);

struct shrinker *shrinker_alloc(unsigned int flags, const char *name, ...)
{
	return kzalloc(sizeof(struct shrinker), GFP_KERNEL);
}

void shrinker_register(struct shrinker *shrinker)
{
	mutex_lock(&lock);
	list_add(&shrinker->link, &shrinkers);
	mutex_unlock(&lock);
}

void shrinker_free(struct shrinker *shrinker)
{
	mutex_lock(&lock);
	if (shrinker && shrinker->link.next)
		list_del(&shrinker->link);
	mutex_unlock(&lock);
	kfree(shrinker);
}

static unsigned long shrink(struct shrinker *shrinker, int node, unsigned long objects)
{
	struct shrink_control sc = { .gfp_mask = GFP_KERNEL, .nid = node };
	unsigned long freed = 0, some = shrinker->count_objects(shrinker, &sc);

	objects = some == SHRINK_EMPTY ? 0 : min(objects, shrinker->seeks ? some : some / 2);
	while (objects) {
		sc.nr_to_scan = min_t(unsigned long, objects, shrinker->batch ?: DEFAULT_BATCH);
		sc.nr_scanned = sc.nr_to_scan;
		some = shrinker->scan_objects(shrinker, &sc);
		if (some == SHRINK_STOP)
			break;
		freed += some;
		objects -= min(objects, sc.nr_scanned);
	}
	return freed;
}

unsigned long host_shrink(enum host_reclaimer reclaimer, int node, unsigned long objects)
{
	struct shrinker *shrinker;
	unsigned long freed = 0;

	mutex_lock(&lock);
	current->flags |= reclaimer == HOST_KSWAPD ? PF_KSWAPD : 0;
	current->flags |= reclaimer == HOST_DROP_CACHES ? 0 : PF_MEMALLOC;
	list_for_each_entry(shrinker, &shrinkers, link)
		freed += shrink(shrinker, node, objects);
	current->flags &= ~(PF_KSWAPD | PF_MEMALLOC);
	mutex_unlock(&lock);
	return freed;
}

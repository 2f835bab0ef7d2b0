// SPDX-License-Identifier: GPL-2.0
/* Unplugging needs only migration of us, but for one case. */
#include <linux/memory.h>
#include <linux/rculist.h>

#include "elastic.h"

/* Unplugging passes over a poisoned page, and so would leave its slots with no memory. */
static int on_unplug(struct notifier_block *nb, unsigned long event, void *data)
{
	const struct memory_notify *range = data;
	struct mmck_elastic *elastic;
	int r = 0;

	for (unsigned long i = 0; event == MEM_GOING_OFFLINE && i < range->nr_pages && !r; i++) {
		struct page *page = pfn_to_page(range->start_pfn + i);

		if (!PageHWPoison(page))
			continue;
		rcu_read_lock();
		list_for_each_entry_rcu(elastic, &mmck_caches, link) {
			if (!mmck_pages_have(&elastic->pages, page))
				continue;
			DMERR("%s: This cache has a poisoned page, which cannot go offline",
			      mmck_name(elastic->pages.dev));
			r = -EBUSY;
		}
		rcu_read_unlock();
	}
	return notifier_from_errno(r);
}

struct notifier_block mmck_unplug_notifier = { .notifier_call = on_unplug };

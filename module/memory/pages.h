/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The RAM for blocks: single pages, so that any can be given back, and ones that the kernel can
 * migrate. This gets, counts and frees them. Only the slots remember them; see store/frames.h.
 */
#ifndef MMCLOCK_PAGES_H
#define MMCLOCK_PAGES_H

#include "device/device.h"
#include "ram.h"

struct mmck_node_pages {
	atomic_long_t held;
	long reclaimable;
};

struct mmck_pages {
	/* Constant. */
	struct mmck_device *dev;
	struct mmck_node_pages *nodes;
	struct mmck_page_file *files; /* one for each CPU */

	atomic_long_t turn; /* spreads batches over the nodes */
	spinlock_t lock; /* covers the rest, and each node's @reclaimable */
	long floor, dirty; /* how many cannot be reclaimed, for either reason */
	long over_floor; /* its part of the sum */
	struct page *locked; /* a chain of those that were to be freed, but the kernel had locked */
	struct work_struct free_locked;
};

int mmck_pages_mount(void);
void mmck_pages_unmount(void);

int mmck_pages_init(struct mmck_pages *pages, struct mmck_device *dev);
/* When all are freed. Until it returns, the kernel may ask the store to migrate one. */
void mmck_pages_exit(struct mmck_pages *pages);

/* The node for the next batch. @knob is numa_node. */
int mmck_pages_next_node(struct mmck_pages *pages, u32 knob);
/* Gives each group a node, if there are enough to go round. Follows numa_node. */
void mmck_pages_set_homes(struct mmck_pages *pages);
/* Returns how many of @count it has put in @batch. They cannot move until slots have them. */
u32 mmck_pages_alloc(struct mmck_pages *pages, int node, gfp_t gfp, struct page **batch, u32 count);
/* Pages that no slot has, or those of a frozen store. It does not sleep. */
void mmck_pages_free(struct mmck_pages *pages, struct page **batch, u32 count);

long mmck_pages_held(const struct mmck_pages *pages);
/* After a batch: what is held over both @floor and @dirty counts as reclaimable in MemAvailable. */
void mmck_pages_account(struct mmck_pages *pages, long floor, long dirty);
/* For all caches: the sum of that, and of what they hold over their floors. */
long mmck_pages_all_reclaimable(void);
long mmck_pages_all_over_floor(void);
/* Is @page, which may be anybody's, one of these? */
bool mmck_pages_have(const struct mmck_pages *pages, struct page *page);

/* A chain of pages that no slot has. */
static inline void mmck_page_push(struct page **chain, struct page *page)
{
	WRITE_ONCE(page->private, (unsigned long)*chain);
	*chain = page;
}

static inline struct page *mmck_page_pop(struct page **chain)
{
	struct page *page = *chain;

	if (page)
		*chain = (struct page *)page->private;
	return page;
}

#endif

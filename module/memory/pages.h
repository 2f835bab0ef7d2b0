/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The RAM for blocks: single pages, so that fragmentation does not matter and any
 * can be given back. Only the slots remember them; this counts them.
 */
#ifndef MMCLOCK_PAGES_H
#define MMCLOCK_PAGES_H

#include "device/device.h"

struct mmck_node_pages {
	atomic_long_t held;
	long reclaimable;
};

struct mmck_pages {
	struct mmck_node_pages *nodes;
	atomic_long_t turn; /* spreads them over the nodes */
	spinlock_t lock; /* covers @floor, and each node's @reclaimable */
	long floor;
};

int mmck_pages_init(struct mmck_pages *pages);
void mmck_pages_exit(struct mmck_pages *pages);

/* @node is the knob numa_node. */
struct page *mmck_page_alloc(struct mmck_pages *pages, u32 node, gfp_t gfp);
void mmck_page_free(struct mmck_pages *pages, struct page *page);
long mmck_pages_held(const struct mmck_pages *pages);
/* After a batch of those: what is held over the floor counts as reclaimable in MemAvailable. */
void mmck_pages_account(struct mmck_pages *pages);
void mmck_pages_set_floor(struct mmck_pages *pages, long floor);

bool mmck_node_has_ram(u32 node);
/* In pages: what the system needs to go on, and what it has if no cache gives any back. */
long mmck_ram_margin(void);
long mmck_ram_left_to_others(void);
bool mmck_any_reclaimable(void);

#endif

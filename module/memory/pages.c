// SPDX-License-Identifier: GPL-2.0
#include "pages.h"

#include <linux/mm.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/vmstat.h>

#define SPREAD_BITS 16

static atomic_long_t all_reclaimable;

int mmck_pages_init(struct mmck_pages *pages)
{
	spin_lock_init(&pages->lock);
	pages->nodes = kcalloc(nr_node_ids, sizeof(*pages->nodes), GFP_KERNEL);
	return pages->nodes ? 0 : -ENOMEM;
}

void mmck_pages_exit(struct mmck_pages *pages)
{
	if (pages->nodes)
		mmck_pages_account(pages);
	kfree(pages->nodes);
}

/* A node without CPUs is slow memory, or a device's. */
static unsigned long node_weight(int node)
{
	return node_state(node, N_CPU) ? node_present_pages(node) : 0;
}

/* Hits come from any CPU, so no node is the nearest. Each gives the same share of its RAM. */
static int spread_node(unsigned long page)
{
	u64 total = 0, point;
	int node;

	for_each_node_state(node, N_MEMORY)
		total += node_weight(node);
	point = total * hash_64(page, SPREAD_BITS) >> SPREAD_BITS;
	for_each_node_state(node, N_MEMORY) {
		if (point < node_weight(node))
			return node;
		point -= node_weight(node);
	}
	return NUMA_NO_NODE;
}

bool mmck_node_has_ram(u32 node)
{
	return node < nr_node_ids && node_state(node, N_MEMORY);
}

struct page *mmck_page_alloc(struct mmck_pages *pages, u32 node, gfp_t gfp)
{
	int from = mmck_node_has_ram(node) ? node :
					     spread_node(atomic_long_inc_return(&pages->turn));
	struct page *page = alloc_pages_node(from, gfp | __GFP_NOMEMALLOC | __GFP_NOWARN, 0);

	if (page)
		atomic_long_inc(&pages->nodes[page_to_nid(page)].held);
	return page;
}

void mmck_page_free(struct mmck_pages *pages, struct page *page)
{
	atomic_long_dec(&pages->nodes[page_to_nid(page)].held);
	__free_page(page);
}

long mmck_pages_held(const struct mmck_pages *pages)
{
	long held = 0;

	for (int node = 0; node < nr_node_ids; node++)
		held += atomic_long_read(&pages->nodes[node].held);
	return held;
}

/* No page is marked as reclaimable, so the same share of each node's is said to be. */
void mmck_pages_account(struct mmck_pages *pages)
{
	long held, reclaimable;

	spin_lock(&pages->lock);
	held = mmck_pages_held(pages);
	reclaimable = max(held - pages->floor, 0L);
	for (int node = 0; node < nr_node_ids; node++) {
		struct mmck_node_pages *own = &pages->nodes[node];
		long change = reclaimable * atomic_long_read(&own->held) / max(held, 1L) -
			      own->reclaimable;

		if (!change)
			continue;
		own->reclaimable += change;
		atomic_long_add(change, &all_reclaimable);
		mod_node_page_state(NODE_DATA(node), NR_KERNEL_MISC_RECLAIMABLE, change);
	}
	spin_unlock(&pages->lock);
}

void mmck_pages_set_floor(struct mmck_pages *pages, long floor)
{
	spin_lock(&pages->lock);
	pages->floor = floor;
	spin_unlock(&pages->lock);
	mmck_pages_account(pages);
}

long mmck_ram_margin(void)
{
	return clamp_t(long, totalram_pages() / 32, SZ_16M / PAGE_SIZE, SZ_1G / PAGE_SIZE);
}

long mmck_ram_left_to_others(void)
{
	return si_mem_available() - atomic_long_read(&all_reclaimable);
}

bool mmck_any_reclaimable(void)
{
	return atomic_long_read(&all_reclaimable);
}

// SPDX-License-Identifier: GPL-2.0
#include "ram.h"

#include <linux/sizes.h>
#include <linux/vmstat.h>

/* A refault that the kernel finds recent, and so a little RAM would cure, counts this many more. */
#define NEAR_MISS 3

/* si_mem_available() for part of the machine. The kernel has that for no module. */
struct mmck_ram mmck_ram_in(const struct mmck_zones *zones)
{
	struct mmck_ram ram = {};
	long managed = 0;

	for (int i = 0; i <= zones->highest; i++) {
		struct zone *zone = &NODE_DATA(zones->node)->node_zones[i];
		long reserved = high_wmark_pages(zone) + zone->lowmem_reserve[zones->highest];

		if (zones->highest != ZONE_MOVABLE)
			reserved += zone_page_state(zone, NR_FREE_CMA_PAGES);
		managed += zone_managed_pages(zone);
		ram.free += max((long)zone_page_state(zone, NR_FREE_PAGES) - reserved, 0L);
		ram.left += zone_page_state(zone, NR_ZONE_INACTIVE_FILE) +
			    zone_page_state(zone, NR_ZONE_ACTIVE_FILE);
	}
	ram.left += ram.free;
	ram.margin = mmck_ram_margin() * managed / totalram_pages();
	return ram;
}

long mmck_ram_on_cpu_lists(void)
{
	long pages = 0;
	int node, cpu;

	for_each_node_state(node, N_MEMORY)
		for (int i = 0; i <= ZONE_MOVABLE; i++) {
			struct zone *zone = &NODE_DATA(node)->node_zones[i];

			for_each_online_cpu(cpu)
				pages += READ_ONCE(per_cpu_ptr(zone->per_cpu_pageset, cpu)->count);
		}
	return pages;
}

long mmck_ram_margin(void)
{
	return clamp_t(long, totalram_pages() / 32, SZ_16M / PAGE_SIZE, SZ_1G / PAGE_SIZE);
}

long mmck_ram_page_cache(void)
{
	return global_node_page_state(NR_INACTIVE_FILE) + global_node_page_state(NR_ACTIVE_FILE);
}

unsigned long mmck_ram_refaults(void)
{
	return global_node_page_state(WORKINGSET_ACTIVATE_FILE) * NEAR_MISS +
	       global_node_page_state(WORKINGSET_REFAULT_FILE) +
	       global_node_page_state(WORKINGSET_REFAULT_ANON) +
	       global_node_page_state(NR_VMSCAN_WRITE);
}

bool mmck_ram_is_taken(void)
{
	struct mmck_zones zones = { .highest = ZONE_MOVABLE };

	for_each_node_state(zones.node, N_MEMORY) {
		struct mmck_ram ram = mmck_ram_in(&zones);

		if (ram.free <= MMCK_LOW_MARK * ram.margin)
			return true;
	}
	return false;
}

bool mmck_node_has_ram(u32 node)
{
	return node < nr_node_ids && node_state(node, N_MEMORY);
}

/* A node without CPUs is slow memory, or a device's. */
static unsigned long node_weight(int node)
{
	return node_state(node, N_CPU) ? node_present_pages(node) : 0;
}

/* Hits come from any CPU, so no node is the nearest. */
int mmck_spread_node(u32 share)
{
	u64 total = 0, point;
	int node;

	for_each_node_state(node, N_MEMORY)
		total += node_weight(node);
	point = total * (share >> 16) >> 16;
	for_each_node_state(node, N_MEMORY) {
		if (point < node_weight(node))
			return node;
		point -= node_weight(node);
	}
	return numa_mem_id();
}

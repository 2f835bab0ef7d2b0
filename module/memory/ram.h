/* SPDX-License-Identifier: GPL-2.0 */
/* What the rest of the machine has of its RAM, and what it lacks. All figures are pages. */
#ifndef MMCLOCK_RAM_H
#define MMCLOCK_RAM_H

#include "store/frames.h"

/* In margins: caches grow while others have more than the one, and shrink under the other. */
#define MMCK_HIGH_MARK 3
#define MMCK_LOW_MARK 2

struct mmck_ram {
	long free; /* that an allocation can have without reclaim */
	long left; /* that and the page cache: what there is if no cache gives any back */
	long margin; /* these zones' share of mmck_ram_margin() */
};

struct mmck_ram mmck_ram_in(const struct mmck_zones *zones);
/* Free too, but counted nowhere: up to an eighth of all RAM, and for minutes. */
long mmck_ram_on_cpu_lists(void);
/* What the system needs to go on. */
long mmck_ram_margin(void);
long mmck_ram_page_cache(void);
/* Counts the I/O that reclaim has caused: pages read again, and pages swapped out; weighted. */
unsigned long mmck_ram_refaults(void);
/* Has any node no free RAM to spare? */
bool mmck_ram_is_taken(void);

bool mmck_node_has_ram(u32 node);
/* The node that lies at @share of 2^32, if each is to give the same share of its RAM. */
int mmck_spread_node(u32 share);

#endif

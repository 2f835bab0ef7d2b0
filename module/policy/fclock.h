/* SPDX-License-Identifier: GPL-2.0 */
/* FClock's state, apart from its code so that a test can follow the paper's worked example. */
#ifndef MMCLOCK_FCLOCK_H
#define MMCLOCK_FCLOCK_H

#include "list.h"

struct fclock_page {
	u32 time; /* T: when it came in, or its counter last rose */
	u8 counter; /* C */
	bool written; /* on DC, not CC */
	bool in_sub_ring;
};

/* One of the last s accesses. */
struct fclock_access {
	u32 distance; /* I, or 0 for a miss */
	bool hit;
	bool written; /* it counts for DC, not CC */
	bool wrote_back; /* a victim from DC followed it */
};

struct fclock_clock {
	struct mmck_list ring, sub_ring;
	u32 miss_run; /* F */
	/* R and M, over the last s accesses. */
	u32 logical, physical;
};

struct fclock {
	struct mmck_policy policy;
	struct mmck_link *links;
	struct fclock_page *pages;
	struct fclock_clock clocks[2]; /* CC, then DC */
	u32 now;
	struct fclock_access *window;
	u32 window_length, newest;
	/* Over the window. The mean hit distance is distances / hits. */
	u64 distances;
	u32 hits;
};

static inline struct fclock *to_fclock(const struct mmck_policy *p)
{
	return container_of(p, struct fclock, policy);
}

#endif

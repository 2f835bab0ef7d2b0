/* SPDX-License-Identifier: GPL-2.0 */
/* How many distinct blocks the callers use again and again, cached or not. See working-set.c. */
#ifndef MMCLOCK_WORKING_SET_H
#define MMCLOCK_WORKING_SET_H

#include <linux/jiffies.h>
#include <mmclock/port.h>

#define MMCK_WS_ENTRIES 1024
#define MMCK_WS_MARKS 4

struct mmck_ws_entry {
	u32 tag; /* 0 if it is empty */
	u32 stamp; /* jiffies of the last access, above a bit that says it was a reuse */
};

/* A race loses a sample, so only mmck_working_set_age() needs a lock, which is its caller's. */
struct mmck_working_set {
	/* Read by every request. */
	u64 threshold; /* blocks that hash to less are sampled */
	u32 step; /* how many blocks one of those stands for */

	u32 last ____cacheline_aligned_in_smp; /* the tag of the last access */
	u32 reused, touched; /* the results, in blocks */
	unsigned long began, counted_at; /* jiffies */
	unsigned long marks[MMCK_WS_MARKS]; /* likewise, the oldest first */
	u64 refaults; /* since the newest */
	struct mmck_ws_entry entries[MMCK_WS_ENTRIES];
};

/* For a cache of up to @blocks; with 0 nothing is sampled. A new rate makes it start over. */
void mmck_working_set_resize(struct mmck_working_set *ws, u32 blocks);

static inline bool mmck_working_set_samples(const struct mmck_working_set *ws, u64 block)
{
	return unlikely(block * GOLDEN_RATIO_64 < READ_ONCE(ws->threshold));
}

/* An access to a block that is sampled. Returns whether it is a reuse. */
bool mmck_working_set_note(struct mmck_working_set *ws, u64 block);
/* Others, who have @others blocks of RAM for their caching, have read @refaults blocks again. */
void mmck_working_set_age(struct mmck_working_set *ws, u64 refaults, u64 others);

#endif

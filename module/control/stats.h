/* SPDX-License-Identifier: GPL-2.0 */
/* The counters, and the one list of names under which status and sysfs show them. */
#ifndef MMCLOCK_STATS_H
#define MMCLOCK_STATS_H

#include "state.h"

/* After the counters: what is read off the present state. */
enum mmck_stat {
	MMCK_TOTAL_BLOCKS = MMCK_NR_COUNTERS,
	MMCK_CACHED_BLOCKS,
	MMCK_DIRTY_BLOCKS,
	MMCK_FAILED_BLOCKS,
	MMCK_WRITEBACKS_INFLIGHT,
	MMCK_METADATA_BYTES,
	MMCK_EPOCH,
	MMCK_HIT_PERMILLE,
	MMCK_EVICTION_PERMILLE,
	MMCK_THRESHOLD,
	MMCK_WRITE_WEIGHT_NOW,
	MMCK_FREE_LIST,
	MMCK_RAM_BLOCKS,
	MMCK_NR_STATS,
};

extern const char *const mmck_stat_names[MMCK_NR_STATS];

void mmck_stats_read(struct mmck_cache *c, u64 values[MMCK_NR_STATS]);
void mmck_stats_reset(struct mmck_cache *c);

#endif

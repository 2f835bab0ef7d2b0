/* SPDX-License-Identifier: GPL-2.0 */
/* The counters, and the one list of names under which status and sysfs show them. */
#ifndef MMCLOCK_STATS_H
#define MMCLOCK_STATS_H

#include "state.h"

extern const char *const mmck_stat_names[MMCK_NR_COUNTERS];

void mmck_stats_read(struct mmck_cache *c, u64 values[MMCK_NR_COUNTERS]);
void mmck_stats_reset(struct mmck_cache *c);

#endif

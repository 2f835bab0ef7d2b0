/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What has gone wrong with a cache's device or its data. It is read from the counters alone, so
 * asking costs nothing. dist/mmclock-alerts.yml has an alert for each kind, at the same thresholds.
 */
#ifndef MMCLOCKCTL_TROUBLE_H
#define MMCLOCKCTL_TROUBLE_H

#include "cache.h"
#include "system/blockdev.h"

/* The worst first */
enum trouble {
	TROUBLE_DATA_LOST,
	TROUBLE_FAILED_BLOCKS,
	TROUBLE_FAILING_FLUSHES,
	TROUBLE_STALL,
	TROUBLE_OVERDUE,
	TROUBLE_UNDECODABLE,
	NR_TROUBLES,
};

/* If @cache has that trouble, @warning tells it. A module that lacks the counter has none. */
bool trouble_find(const struct cache *cache, enum trouble trouble, struct phrase *warning);

#endif

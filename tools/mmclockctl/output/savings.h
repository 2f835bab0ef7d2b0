/* SPDX-License-Identifier: GPL-2.0 */
/* How much of the callers' I/O the device was spared. */
#ifndef MMCLOCKCTL_SAVINGS_H
#define MMCLOCKCTL_SAVINGS_H

#include "cache/cache.h"

/* In sectors. Read-ahead that nobody used, and retries, can make @saved negative. */
struct saving {
	u64 asked;
	double saved;
};

/* Releases up to 0.2.0 do not count sectors. With those, nothing seems to have been asked. */
bool savings_are_known(const struct cache *cache);
struct saving savings_of_reads(const struct cache *cache);
struct saving savings_of_writes(const struct cache *cache);

/* Something must have been asked. */
static inline double saving_percent(struct saving saving)
{
	double percent = 100 * saving.saved / saving.asked;

	/* It would be printed as -0.0. */
	return percent < 0 && percent > -0.05 ? 0 : percent;
}

#endif

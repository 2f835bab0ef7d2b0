/* SPDX-License-Identifier: GPL-2.0 */
/* Whether flushes and FUA reach a cache from all that is above it, and making them do so. */
#ifndef MMCLOCKCTL_FLUSHES_H
#define MMCLOCKCTL_FLUSHES_H

#include "cache.h"
#include "system/blockdev.h"

/* Something above a cache that drops flushes, or may. */
struct dropper {
	dev_t dev;
	struct phrase why; /* a sentence, with the remedy */
};

/* Does @dev declare no write cache, so that the kernel drops the flushes that it is sent? */
bool flushes_end_at(dev_t dev);

/* Returns how many there are. The caller frees the array. */
unsigned int flushes_find_droppers(const struct cache *cache, struct dropper **droppers);

/* Changes nothing. Fails if flushes_restore() would, once @volume had a cache attached. */
int flushes_check_attach(const struct volume *volume);
/* Reloads the devices that drop flushes. Fails unless all flushes reach the cache after that. */
int flushes_restore(const struct cache *cache);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* Reading saved blocks into a cache. It only ever reads, so no list can harm the data. */
#ifndef MMCLOCKCTL_WARM_H
#define MMCLOCKCTL_WARM_H

#include "cache/cache.h"
#include "hot-file.h"

/* @path is where @set came from. Afterwards @set is only good for freeing. */
int warm_cache(const struct cache *cache, struct hot_set *set, const char *path);

#endif

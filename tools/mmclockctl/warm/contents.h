/* SPDX-License-Identifier: GPL-2.0 */
/* What a running cache holds, and of which device. */
#ifndef MMCLOCKCTL_CONTENTS_H
#define MMCLOCKCTL_CONTENTS_H

#include "cache/cache.h"
#include "hot-file.h"

/* Calls @visit for each cached block. Under load, a few come twice or not at all. */
int contents_visit(const struct cache *cache, void (*visit)(void *data, struct hot_extent block),
		   void *data);
/* Adds them all to @set, and tidies it. */
int contents_list(const struct cache *cache, struct hot_set *set);

/* Names the device below in a way that outlasts a reboot, as its number does not. */
int contents_origin(const struct cache *cache, struct hot_origin *origin);

int contents_save(const struct cache *cache, const char *path);

#endif

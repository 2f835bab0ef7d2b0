/* SPDX-License-Identifier: GPL-2.0 */
/* Holding a cache still and clean, for a snapshot of the device below. */
#ifndef MMCLOCKCTL_FREEZE_H
#define MMCLOCKCTL_FREEZE_H

#include "cache.h"

#define FREEZE_SECONDS 60
#define MAX_FREEZE_SECONDS 86400

/* Succeeds only if @command did, and the filesystems were frozen until its end. */
int freeze_and_run(const struct cache *cache, char **command, unsigned int seconds);

#endif

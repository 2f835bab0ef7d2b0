/* SPDX-License-Identifier: GPL-2.0 */
/* What more or less RAM would buy for the running load. */
#ifndef MMCLOCKCTL_ADVISE_H
#define MMCLOCKCTL_ADVISE_H

#include "cache/cache.h"

/* SIGINT ends the watching early, with the advice so far. */
int advise(const struct cache *cache, double seconds, bool json);

#endif

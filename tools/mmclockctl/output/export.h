/* SPDX-License-Identifier: GPL-2.0 */
/* Caches as programs read them, on standard output. */
#ifndef MMCLOCKCTL_EXPORT_H
#define MMCLOCKCTL_EXPORT_H

#include "cache/cache.h"

/* One object, with no line end. */
void export_json(const struct cache *cache);
void export_prometheus(const struct cache *caches, unsigned int count);
/* @names is as from dropped_list(). */
void export_prometheus_dropped(char **names);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* Caches as people read them, on standard output. */
#ifndef MMCLOCKCTL_SHOW_H
#define MMCLOCKCTL_SHOW_H

#include "cache/cache.h"

/* @dropped is as from dropped_list(). */
void show_list(const struct cache *caches, unsigned int count, char **dropped);
void show_status(const struct cache *cache);
/* Prints a line every @seconds, @count times or, if that is 0, for ever. */
int show_watch(const struct cache *cache, double seconds, u64 count);

#endif

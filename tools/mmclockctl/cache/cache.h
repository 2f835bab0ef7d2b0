/* SPDX-License-Identifier: GPL-2.0 */
/* A running cache: finding it, and reading its status. */
#ifndef MMCLOCKCTL_CACHE_H
#define MMCLOCKCTL_CACHE_H

#include "system/mapper.h"

#define TARGET_NAME "mmclock"
/* How the UUID starts of the device that attach puts below a cache. */
#define HIDDEN_UUID "MMCLOCK-"
#define HIDDEN_SUFFIX "-uncached"
/* And that of a linear device which has the name of a cache that could not start. */
#define STAND_IN_UUID "mmclock-stand-in-"

/* A knob or a counter. */
struct field {
	char name[48];
	char value[32];
};

struct cache {
	struct volume volume;
	u64 sectors;
	dev_t below;
	u64 offset; /* on that device */
	struct field fields[128];
	unsigned int nr_fields;
};

/* Finds a device-mapper device by its name or its path. */
int volume_find(const char *name, struct volume *volume);
/* Whoever suspended it or loaded a table is in the middle of a change of their own. */
int volume_check_settled(const struct volume *volume);
bool volume_is_hidden(const struct volume *volume);

/* Prints nothing. Returns 0 or an errno, which is EMEDIUMTYPE if @volume is no cache. */
int cache_read(const struct volume *volume, struct cache *cache);
int cache_find(const char *name, struct cache *cache);
bool cache_is_running(const char *name, struct cache *cache);
/* The caller frees the array. */
int cache_list(struct cache **caches, unsigned int *count);

/* Was this cache made by attach? */
bool cache_find_hidden(const struct cache *cache, struct volume *hidden);
/* Was it unplugged? It then returns as another device, since the cache holds its number. */
bool cache_device_is_gone(const struct cache *cache);
/* The length that it would have if it went to the end of the device below. */
u64 cache_room(const struct cache *cache);
bool cache_is_writeback(const struct cache *cache);

/* These give "" and 0 for a field that the module does not have. */
const char *cache_text(const struct cache *cache, const char *name);
u64 cache_number(const struct cache *cache, const char *name);

/* In blocks, read or written. Those that bypassed the cache are accesses too. */
u64 cache_hits(const struct cache *cache);
u64 cache_accesses(const struct cache *cache);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* Making, growing and ending a cache that is a device of its own. */
#ifndef MMCLOCKCTL_LIFECYCLE_H
#define MMCLOCKCTL_LIFECYCLE_H

#include "cache.h"
#include "config/knobs.h"
#include "system/blockdev.h"

int cache_create(const char *name, const char *device_spec, const struct mmck_config *config,
		 bool partitions);
/* The same, but a cache that keeps LVM from its volume group is removed again. */
int cache_create_at_boot(const char *name, const char *device, const struct mmck_config *config,
			 bool partitions);
/* As blockdev_find_user(), but its own partitions count only if they are in use. */
bool cache_find_user(const struct cache *cache, struct phrase *use);
int cache_remove(const char *name, bool force);
/* Follows the device below to its new length. */
int cache_grow(const char *name);

/* A device with the name of a cache, which passes everything straight to the one below. */
int stand_in_create(const char *name, const char *device, bool partitions);
int stand_in_remove(const struct volume *volume);

#endif

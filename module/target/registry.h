/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All the tables that exist, from constructor to destructor. This is how a
 * reload finds the cache to share, how two caches are kept off the same sectors,
 * and how a reboot or a sleep reaches every cache.
 *
 * Lock order: dm's suspend lock, the registry's, a cache's control lock.
 */
#ifndef MMCLOCK_REGISTRY_H
#define MMCLOCK_REGISTRY_H

#include "control/state.h"

struct mmck_table {
	/* Constant once the constructor has returned. */
	struct mmck_cache *cache;
	struct mapped_device *md;
	struct dm_dev *dev;
	sector_t offset;
	sector_t length;
	struct mmck_config config; /* as loaded */

	/* Under the registry's lock. */
	struct list_head link;
	bool adopted; /* it has been resumed, and its knobs applied */
	bool in_charge; /* and no later table has taken over its cache */
};

int mmck_registry_init(void);
void mmck_registry_exit(void);

/* Gives the table a cache, its forerunner's or a new one. Logs why not. */
int mmck_registry_add(struct mmck_table *table);
/* At the table's first resume. */
int mmck_registry_take_over(struct mmck_table *table);
void mmck_registry_remove(struct mmck_table *table);

void mmck_sysfs_init(void);

/* Both do nothing if it is so already. Removal waits for running stores, which take @control. */
int mmck_sysfs_add(struct mmck_cache *c);
void mmck_sysfs_remove(struct mmck_cache *c);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A line of mmclocktab claims the first device that udev finds for it. Until the line's service has
 * had its turn, that device is held: it shows neither its links by content nor its type. So all
 * that is above it waits for the cache as for any disk, and nothing else waits at all.
 */
#ifndef MMCLOCKCTL_CLAIM_H
#define MMCLOCKCTL_CLAIM_H

#include "system/blockdev.h"
#include "tab.h"

/* The hooks put this file into an initramfs, where udev itself starts the caches. */
#define INITRAMFS_MARK "/etc/mmclock-initramfs"

/* Is the line's service sure to run? Only then may its device be held. */
bool claim_will_end(const struct tab_entry *entry);
/* Returns false if the line has a device already. */
bool claim_take(const struct tab_entry *entry, dev_t dev);
/* The device that the line has claimed, or 0. */
dev_t claim_device(const struct tab_entry *entry);
/* The line's device, even while its link is hidden or leads to the cache; 0 if it is absent. */
dev_t claim_resolve(const struct tab_entry *entry);
/* Is @dev a cache, or the stand-in for one? */
bool claim_is_ours(dev_t dev);
/* The cache or the stand-in that is on @dev, or 0. */
dev_t claim_find_cache_on(dev_t dev);
/* Finds the name of the line that has claimed @dev. */
bool claim_find(dev_t dev, struct phrase *name);
bool claim_is_held(const char *name);
/* Has the hold ended? */
bool claim_is_settled(const char *name);

/* Ends the hold, for a device that is in use by now: by the cache, or by something else. */
void claim_settle(const char *name);
/* Ends the hold, if there is one, and has udev offer the bare device. */
void claim_release(const char *name);
/* Gives the device its links back, after something else has removed the cache. */
void claim_offer(const char *name);
/* For a device that has gone. */
void claim_remove(const char *name);

#endif

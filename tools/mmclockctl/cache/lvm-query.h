/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Which devices LVM uses depends on two filters, on every alias of a device, on a devices file and
 * on how LVM was built. So LVM itself is asked. These functions print nothing.
 */
#ifndef MMCLOCKCTL_LVM_QUERY_H
#define MMCLOCKCTL_LVM_QUERY_H

#include <stdbool.h>
#include <sys/types.h>

/* A device has a link in there while it is below a cache. */
#define LVM_BELOW_DIR "/dev/mmclock/"
/* A regular expression that matches none. */
#define LVM_NO_DEVICE "^/dev/null$"

struct lvm_device {
	dev_t dev;
	bool is_pv;
};

bool lvm_is_installed(void);

/*
 * The devices that LVM looks at, and then one with no dev; NULL if it gives no answer. The caller
 * frees the array. Unless @below is NULL, the answer is for a system that has our filter, and where
 * the devices below caches are those with a name that this regular expression matches.
 */
struct lvm_device *lvm_query_devices(const char *below);

/* It then ignores its filters. */
bool lvm_uses_devices_file(void);
/* Does such a file have @dev or a partition of it, but not the cache @name, which need not run? */
bool lvm_devices_file_lacks(const char *name, dev_t dev);

#endif

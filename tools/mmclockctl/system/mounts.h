/* SPDX-License-Identifier: GPL-2.0 */
/* The filesystem that is mounted from a block device. */
#ifndef MMCLOCKCTL_MOUNTS_H
#define MMCLOCKCTL_MOUNTS_H

#include <sys/types.h>

#include <mmclock/port.h>

struct mount {
	u64 id;
	dev_t dev; /* of a btrfs, one of its devices; 0 if it has none */
	char dir[PATH_MAX];
	bool no_barriers; /* it was told to send no flushes */
};

/* Finds the @nth of its mounts in our namespace, from 0. */
bool mount_find(dev_t dev, unsigned int nth, struct mount *mount);
/* The device of the mount with that ID, or 0. */
dev_t mount_source(u64 id);
/* Is the mount with that ID one of @dev? */
bool mount_is_of(dev_t dev, u64 id);
/* Also true if it is mounted only in another namespace, for those that show in /sys/fs. */
bool mount_exists(dev_t dev);
/* A descriptor of one of its directories; -1 if all are covered, or in other namespaces. */
int mount_open(dev_t dev, struct mount *mount);

#endif

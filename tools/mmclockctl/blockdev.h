/* SPDX-License-Identifier: GPL-2.0 */
/* What sysfs and procfs know about a block device. */
#ifndef MMCLOCKCTL_BLOCKDEV_H
#define MMCLOCKCTL_BLOCKDEV_H

#include <sys/types.h>

#include <mmclock/port.h>

struct blockdev {
	dev_t dev;
	u64 sectors;
	bool read_only;
};

struct phrase {
	char text[512];
};

/* Turns UUID=, LABEL=, PARTUUID= and PARTLABEL= into udev's links. The caller frees the path. */
char *blockdev_resolve(const char *spec);

/* Fails unless @path is a block device that nothing has claimed, and no program writes. */
int blockdev_probe(const char *path, struct blockdev *device);

/* "MAJOR:MINOR", as tables have it. */
struct phrase blockdev_number(dev_t dev);
/* Its node in /dev. */
struct phrase blockdev_path(dev_t dev);
/* A device that is stacked on @dev, other than @except; 0 if there is none. */
dev_t blockdev_find_holder(dev_t dev, dev_t except);
/* Such as "is mounted on /srv; unmount it first". Returns false if no user is known. */
bool blockdev_find_user(dev_t dev, struct phrase *use);

/* One number from the device's folder in sysfs; 0 if it cannot be read. */
u64 blockdev_read_number(dev_t dev, const char *file);
/*
 * Writes and empties the device's own page cache, which I/O through device-mapper goes past.
 * The kernel does so only at the last close.
 */
void blockdev_drop_buffers(dev_t dev);
/* Has udev look at the device's content again. */
void blockdev_announce(dev_t dev);

#endif

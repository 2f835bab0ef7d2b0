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

#define say(to, ...) snprintf((to)->text, sizeof(struct phrase), __VA_ARGS__)

/* Turns UUID=, LABEL=, PARTUUID= and PARTLABEL= into udev's links. The caller frees the path. */
char *blockdev_resolve(const char *spec);
/* Is it a link that a cache takes over, since it shows the same content? */
bool blockdev_link_is_by_content(const char *path);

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

/* For reading. Returns a descriptor, or -1 with errno set. */
int blockdev_open(dev_t dev, int flags);
/* Has anything opened it exclusively? For a moment, this does. */
bool blockdev_is_claimed(dev_t dev);

/* The device of a node; 0 if @path is none. */
dev_t blockdev_of_node(const char *path);
/* Does any file that matches @pattern hold the path of a node of @dev? */
bool blockdev_is_named_in(dev_t dev, const char *pattern);
/* Finds an entry with the kernel's name for @dev, in the @directories that a pattern matches. */
bool blockdev_glob_name(const char *directories, dev_t dev, struct phrase *found);
/* The devices of the "dev" files that match @pattern, and then 0. The caller frees the array. */
dev_t *blockdev_glob(const char *pattern);
/* The same, for a pattern within the device's directory in sysfs. */
dev_t *blockdev_related(dev_t dev, const char *pattern);
dev_t *blockdev_partitions(dev_t dev);
/* The disk that @dev is a partition of, or 0. */
dev_t blockdev_disk_of(dev_t dev);

/* A line or a number from that directory; empty or 0 if it cannot be read. */
struct phrase blockdev_read_text(dev_t dev, const char *file);
u64 blockdev_read_number(dev_t dev, const char *file);
/* Writes the device's own page cache, and flushes the device. Returns 0 or an errno. */
int blockdev_sync(dev_t dev);
/*
 * Writes and empties the device's own page cache, which I/O through device-mapper bypasses.
 * The kernel does so only at the last close.
 */
void blockdev_drop_buffers(dev_t dev);
/* Has the kernel send udev an event for it. */
void blockdev_announce(dev_t dev, const char *action);

#endif

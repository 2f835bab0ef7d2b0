// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <libmount.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "blockdev.h"
#include "mounts.h"
#include "util/text.h"

/* The directory in /sys/fs of the btrfs that @dev is a part of. */
static bool find_btrfs(dev_t dev, struct phrase *directory)
{
	if (!blockdev_glob_name("/sys/fs/btrfs/*/devices/", dev, directory))
		return false;
	*strrchr(directory->text, '/') = '\0';
	return true;
}

static bool is_same_filesystem(dev_t a, dev_t b)
{
	struct phrase of_a, of_b;

	return a == b ||
	       (a && find_btrfs(a, &of_a) && find_btrfs(b, &of_b) && !strcmp(of_a.text, of_b.text));
}

static bool has_no_barriers(struct libmnt_fs *fs)
{
	char *options = must(strdup(mnt_fs_get_fs_options(fs) ?: "")), *rest = options;
	const char *option;

	while ((option = strsep(&rest, ",")))
		if (!strcmp(option, "nobarrier") || !strcmp(option, "barrier=0") ||
		    !strcmp(option, "barrier=none") || !strcmp(option, "fsync_mode=nobarrier"))
			break;
	free(options);
	return option;
}

/* btrfs and FUSE have numbers of their own. */
static dev_t device_of(struct libmnt_fs *fs)
{
	dev_t dev = mnt_fs_get_devno(fs);

	return major(dev) ? dev : blockdev_of_node(mnt_fs_get_source(fs) ?: "");
}

/* By its device, or if that is 0 by its ID. */
static bool find(dev_t dev, u64 id, unsigned int nth, struct mount *mount)
{
	struct libmnt_table *table = mnt_new_table_from_file("/proc/self/mountinfo");
	struct libmnt_iter *iter = must(mnt_new_iter(MNT_ITER_FORWARD));
	struct libmnt_fs *fs;
	bool found = false;

	while (table && !found && !mnt_table_next_fs(table, iter, &fs))
		found = (dev ? is_same_filesystem(device_of(fs), dev) :
			       (u64)mnt_fs_get_id(fs) == id) &&
			!nth--;
	if (found) {
		mount->id = mnt_fs_get_id(fs);
		mount->dev = device_of(fs);
		mount->no_barriers = has_no_barriers(fs);
		snprintf(mount->dir, sizeof(mount->dir), "%s", mnt_fs_get_target(fs));
	}
	mnt_free_iter(iter);
	mnt_unref_table(table);
	return found;
}

bool mount_find(dev_t dev, unsigned int nth, struct mount *mount)
{
	return find(dev, 0, nth, mount);
}

dev_t mount_source(u64 id)
{
	struct mount mount;

	return find(0, id, 0, &mount) ? mount.dev : 0;
}

bool mount_is_of(dev_t dev, u64 id)
{
	return is_same_filesystem(mount_source(id), dev);
}

bool mount_exists(dev_t dev)
{
	struct phrase directory;
	struct mount mount;

	return blockdev_glob_name("/sys/fs/*/", dev, &directory) || find_btrfs(dev, &directory) ||
	       mount_find(dev, 0, &mount);
}

int mount_open(dev_t dev, struct mount *mount)
{
	struct statx st;

	for (unsigned int i = 0; mount_find(dev, i, mount); i++) {
		int fd = open(mount->dir, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

		if (fd < 0)
			continue;
		if (!statx(fd, "", AT_EMPTY_PATH, STATX_MNT_ID, &st) && st.stx_mnt_id == mount->id)
			return fd;
		close(fd);
	}
	return -1;
}

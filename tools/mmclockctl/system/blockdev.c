// SPDX-License-Identifier: GPL-2.0
#include <blkid.h>
#include <fcntl.h>
#include <glob.h>
#include <libmount.h>
#include <linux/fs.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "blockdev.h"
#include "util/text.h"

/* The value of TAG=VALUE, as udev spells it in a link's name. */
static char *encode_value(const char *spec)
{
	const char *written = strchr(spec, '=') + 1;
	char *value = NULL, *encoded;
	size_t size = 4 * strlen(written) + 8;

	/* blkid prints values in double quotes. In an mmclocktab, single ones are part of a name. */
	if (*written != '"' || blkid_parse_tag_string(spec, NULL, &value))
		value = must(strdup(strcmp(written, "\"\"") ? written : ""));
	/* A space, as fstab and crypttab spell it. */
	for (char *space = value; (space = strstr(space, "\\040"));) {
		*space++ = ' ';
		memmove(space, space + 3, strlen(space + 3) + 1);
	}
	encoded = must(calloc(size, 1));
	blkid_encode_string(value, encoded, size);
	free(value);
	return encoded;
}

char *blockdev_resolve(const char *spec)
{
	static const char *const tags[][2] = {
		{ "UUID=", "uuid" },
		{ "LABEL=", "label" },
		{ "PARTUUID=", "partuuid" },
		{ "PARTLABEL=", "partlabel" },
	};

	for (unsigned int i = 0; i < ARRAY_SIZE(tags); i++) {
		char *value, *path;

		if (!after(spec, tags[i][0]))
			continue;
		value = encode_value(spec);
		if (asprintf(&path, "/dev/disk/by-%s/%s", tags[i][1], value) < 0)
			path = NULL;
		free(value);
		return must(path);
	}
	return must(strdup(spec));
}

bool blockdev_link_is_by_content(const char *path)
{
	return after(path, "/dev/disk/by-uuid/") || after(path, "/dev/disk/by-label/");
}

static struct phrase sysfs_path(dev_t dev, const char *file)
{
	struct phrase path;

	say(&path, "/sys/dev/block/%u:%u/%s", major(dev), minor(dev), file);
	return path;
}

/* Finds the first line that starts with @key, and stores the rest of it. */
static bool read_line(const char *path, const char *key, char *value, size_t size)
{
	FILE *file = fopen(path, "re");
	bool found = false;
	char line[512];

	if (!file)
		return false;
	while (!found && fgets(line, sizeof(line), file))
		found = !strncmp(line, key, strlen(key));
	fclose(file);
	if (found)
		snprintf(value, size, "%.*s", (int)strcspn(line + strlen(key), "\n"),
			 line + strlen(key));
	return found;
}

struct phrase blockdev_read_text(dev_t dev, const char *file)
{
	struct phrase value = {};

	read_line(sysfs_path(dev, file).text, "", value.text, sizeof(value.text));
	return value;
}

u64 blockdev_read_number(dev_t dev, const char *file)
{
	return strtoull(blockdev_read_text(dev, file).text, NULL, 10);
}

struct phrase blockdev_number(dev_t dev)
{
	struct phrase number;

	say(&number, "%u:%u", major(dev), minor(dev));
	return number;
}

struct phrase blockdev_path(dev_t dev)
{
	struct phrase path = blockdev_number(dev);
	char name[256];

	if (read_line(sysfs_path(dev, "dm/name").text, "", name, sizeof(name)))
		say(&path, "/dev/mapper/%s", name);
	else if (read_line(sysfs_path(dev, "uevent").text, "DEVNAME=", name, sizeof(name)))
		say(&path, "/dev/%s", name);
	return path;
}

/* The device of the "dev" file at @path. */
static dev_t read_dev(const char *path)
{
	unsigned int maj, min;
	char value[32];

	if (!read_line(path, "", value, sizeof(value)) || sscanf(value, "%u:%u", &maj, &min) != 2)
		return 0;
	return makedev(maj, min);
}

dev_t *blockdev_glob(const char *pattern)
{
	glob_t files = {};
	size_t count = 0;
	dev_t *devs;

	glob(pattern, 0, NULL, &files);
	devs = must(calloc(files.gl_pathc + 1, sizeof(*devs)));
	for (size_t i = 0; i < files.gl_pathc; i++) {
		devs[count] = read_dev(files.gl_pathv[i]);
		count += !!devs[count];
	}
	globfree(&files);
	return devs;
}

dev_t *blockdev_related(dev_t dev, const char *pattern)
{
	return blockdev_glob(sysfs_path(dev, pattern).text);
}

dev_t *blockdev_partitions(dev_t dev)
{
	return blockdev_related(dev, "*[0-9]/dev");
}

dev_t blockdev_disk_of(dev_t dev)
{
	return blockdev_read_number(dev, "partition") ? read_dev(sysfs_path(dev, "../dev").text) :
							0;
}

bool blockdev_glob_name(const char *directories, dev_t dev, struct phrase *found)
{
	char name[256];
	glob_t paths;

	if (!read_line(sysfs_path(dev, "uevent").text, "DEVNAME=", name, sizeof(name)))
		return false;
	say(found, "%s%s", directories, name);
	if (glob(found->text, 0, NULL, &paths))
		return false;
	say(found, "%s", paths.gl_pathv[0]);
	globfree(&paths);
	return true;
}

dev_t blockdev_of_node(const char *path)
{
	struct stat st;

	return *path == '/' && !stat(path, &st) && S_ISBLK(st.st_mode) ? st.st_rdev : 0;
}

bool blockdev_is_named_in(dev_t dev, const char *pattern)
{
	bool found = false;
	char path[512];
	glob_t files;

	if (glob(pattern, 0, NULL, &files))
		return false;
	for (size_t i = 0; !found && i < files.gl_pathc; i++)
		found = read_line(files.gl_pathv[i], "", path, sizeof(path)) &&
			blockdev_of_node(path) == dev;
	globfree(&files);
	return found;
}

static int has_source(struct libmnt_fs *fs, void *dev)
{
	return blockdev_of_node(mnt_fs_get_source(fs) ?: "") == *(dev_t *)dev;
}

/* Is @dev in the table that @parse reads from @path? Stores its mount point, if it has one. */
static bool find_listed(int (*parse)(struct libmnt_table *table, const char *path),
			const char *path, dev_t dev, struct phrase *dir)
{
	struct libmnt_iter *iter = must(mnt_new_iter(MNT_ITER_FORWARD));
	struct libmnt_table *table = must(mnt_new_table());
	struct libmnt_fs *fs;
	bool found = !parse(table, path) &&
		     !mnt_table_find_next_fs(table, iter, has_source, &dev, &fs);

	if (found)
		say(dir, "%s", mnt_fs_get_target(fs) ?: "");
	mnt_unref_table(table);
	mnt_free_iter(iter);
	return found;
}

dev_t blockdev_find_holder(dev_t dev, dev_t except)
{
	dev_t *holders = blockdev_related(dev, "holders/*/dev");
	dev_t holder = holders[0] && holders[0] == except ? holders[1] : holders[0];

	free(holders);
	return holder;
}

static bool find_direct_user(dev_t dev, struct phrase *use)
{
	dev_t holder = blockdev_find_holder(dev, 0);
	struct phrase dir;

	if (find_listed(mnt_table_parse_file, "/proc/self/mountinfo", dev, &dir)) {
		say(use, "is mounted on %.255s; unmount it first", dir.text);
		return true;
	}
	if (find_listed(mnt_table_parse_swaps, "/proc/swaps", dev, &dir)) {
		say(use, "is in use as swap; run swapoff first");
		return true;
	}
	if (holder)
		say(use, "is held by %.256s; deactivate that first", blockdev_path(holder).text);
	return holder;
}

bool blockdev_find_user(dev_t dev, struct phrase *use)
{
	dev_t *partitions = blockdev_partitions(dev);
	bool found = find_direct_user(dev, use);
	struct phrase inner;

	for (const dev_t *partition = partitions; !found && *partition; partition++) {
		found = find_direct_user(*partition, &inner);
		if (found)
			say(use, "has a partition, %.128s, that %.320s",
			    blockdev_path(*partition).text, inner.text);
	}
	free(partitions);
	return found;
}

/* Is the descriptor at @link, in /proc, open for writing on @dev or on a partition of it? */
static bool writes_to(const char *link, dev_t dev)
{
	char directory[5];
	struct stat st;

	/* The link has the mode of the open. Follow none out of /dev: a dead server would hang. */
	if (lstat(link, &st) || !(st.st_mode & 0200) ||
	    readlink(link, directory, sizeof(directory)) != sizeof(directory) ||
	    memcmp(directory, "/dev/", sizeof(directory)) || stat(link, &st) ||
	    !S_ISBLK(st.st_mode))
		return false;
	return st.st_rdev == dev || read_dev(sysfs_path(st.st_rdev, "../dev").text) == dev;
}

/* A VM or a database seldom claims its device, and would go on writing behind the cache. */
static bool find_writer(dev_t dev, struct phrase *use)
{
	char path[32], program[32] = "a program";
	glob_t links;
	int pid = 0;

	if (glob("/proc/[0-9]*/fd/*", 0, NULL, &links))
		return false;
	for (size_t i = 0; !pid && i < links.gl_pathc; i++)
		if (writes_to(links.gl_pathv[i], dev))
			pid = atoi(links.gl_pathv[i] + strlen("/proc/"));
	globfree(&links);
	if (!pid)
		return false;
	snprintf(path, sizeof(path), "/proc/%d/comm", pid);
	read_line(path, "", program, sizeof(program));
	say(use, "is open for writing in %s (PID %d); stop that first", program, pid);
	return true;
}

int blockdev_probe(const char *path, struct blockdev *device)
{
	int fd, read_only, r = 0;
	struct phrase use;
	struct stat st;
	u64 bytes;

	if (stat(path, &st))
		return fail("cannot find %s: %s", path, strerror(errno));
	if (!S_ISBLK(st.st_mode))
		return fail("%s is not a block device; for a file, use losetup first", path);
	if (blockdev_find_user(st.st_rdev, &use) || find_writer(st.st_rdev, &use))
		return fail("%s %s", path, use.text);

	/* This also sees the claims of other namespaces, and of programs. */
	fd = open(path, O_RDONLY | O_EXCL | O_CLOEXEC);
	if (fd < 0 && errno == EBUSY)
		return fail("%s is in use; lsblk and fuser may show by what", path);
	if (fd < 0)
		return fail("cannot open %s: %s", path, strerror(errno));

	if (ioctl(fd, BLKGETSIZE64, &bytes) || ioctl(fd, BLKROGET, &read_only))
		r = fail("cannot examine %s: %s", path, strerror(errno));
	else if (!bytes)
		r = fail("%s has a size of zero", path);
	else
		*device = (struct blockdev){ st.st_rdev, bytes / SECTOR_BYTES, read_only };
	close(fd);
	return r;
}

/* By the kernel's name for it, since /dev/mapper may lack a node, or have a stale one. */
int blockdev_open(dev_t dev, int flags)
{
	char path[256] = "/dev/";
	size_t len = strlen(path);

	read_line(sysfs_path(dev, "uevent").text, "DEVNAME=", path + len, sizeof(path) - len);
	if (blockdev_of_node(path) != dev)
		snprintf(path, sizeof(path), "%.255s", blockdev_path(dev).text);
	errno = ENODEV;
	return blockdev_of_node(path) == dev ? open(path, O_RDONLY | O_CLOEXEC | flags) : -1;
}

bool blockdev_is_claimed(dev_t dev)
{
	int fd = blockdev_open(dev, O_EXCL);

	if (fd < 0)
		return errno == EBUSY;
	close(fd);
	return false;
}

int blockdev_sync(dev_t dev)
{
	int fd = blockdev_open(dev, 0), r = fd < 0 || fsync(fd) ? errno : 0;

	if (fd >= 0)
		close(fd);
	return r;
}

void blockdev_drop_buffers(dev_t dev)
{
	int fd = blockdev_open(dev, 0);

	if (fd >= 0) {
		ioctl(fd, BLKFLSBUF);
		close(fd);
	}
}

void blockdev_announce(dev_t dev, const char *action)
{
	FILE *file = fopen(sysfs_path(dev, "uevent").text, "we");

	if (file) {
		fputs(action, file);
		fclose(file);
	}
}

// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "blockdev.h"
#include "mounts.h"

/* The kernel writes a space, a tab, a newline and a backslash in octal. */
static char *unescape(char *text)
{
	char *to = text;

	for (const char *from = text; *from; to++) {
		if (*from == '\\' && strlen(from) >= 4 && sscanf(from + 1, "%3hho", (u8 *)to) == 1)
			from += 4;
		else
			*to = *from++;
	}
	*to = '\0';
	return text;
}

/* The folder in /sys/fs of the btrfs that @dev is a part of. */
static bool find_btrfs(dev_t dev, struct phrase *folder)
{
	if (!blockdev_glob_name("/sys/fs/btrfs/*/devices/", dev, folder))
		return false;
	*strrchr(folder->text, '/') = '\0';
	return true;
}

static bool is_same_filesystem(dev_t a, dev_t b)
{
	struct phrase of_a, of_b;

	return a == b ||
	       (a && find_btrfs(a, &of_a) && find_btrfs(b, &of_b) && !strcmp(of_a.text, of_b.text));
}

static bool has_no_barriers(char *options)
{
	const char *option;

	while ((option = strsep(&options, ",\n")))
		if (!strcmp(option, "nobarrier") || !strcmp(option, "barrier=0") ||
		    !strcmp(option, "barrier=none") || !strcmp(option, "fsync_mode=nobarrier"))
			return true;
	return false;
}

/* "ID PARENT MAJOR:MINOR ROOT DIR OPTIONS [TAG]... - TYPE SOURCE OPTIONS" */
static bool parse_line(char *line, struct mount *mount)
{
	char *tail = strstr(line, " - "), *dir = NULL, *source = NULL;
	unsigned int maj, min;

	if (!tail || sscanf(line, "%llu %*u %u:%u", &mount->id, &maj, &min) != 3)
		return false;
	for (int i = 0; i < 4; i++)
		source = strsep(&tail, " ");
	for (int i = 0; i < 5; i++)
		dir = strsep(&line, " ");
	if (!dir || !tail)
		return false;
	/* btrfs and FUSE have numbers of their own. */
	mount->dev = maj ? makedev(maj, min) : blockdev_of_node(unescape(source));
	snprintf(mount->dir, sizeof(mount->dir), "%s", unescape(dir));
	mount->no_barriers = has_no_barriers(tail);
	return true;
}

/* By its device, or if that is 0 by its ID. */
static bool find(dev_t dev, u64 id, unsigned int nth, struct mount *mount)
{
	FILE *file = fopen("/proc/self/mountinfo", "re");
	bool found = false;
	char *line = NULL;
	size_t size;

	if (!file)
		return false;
	while (!found && getline(&line, &size, file) > 0)
		found = parse_line(line, mount) &&
			(dev ? is_same_filesystem(mount->dev, dev) : mount->id == id) && !nth--;
	free(line);
	fclose(file);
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
	struct phrase folder;
	struct mount mount;

	return blockdev_glob_name("/sys/fs/*/", dev, &folder) || find_btrfs(dev, &folder) ||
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

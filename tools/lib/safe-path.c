// SPDX-License-Identifier: GPL-2.0
/* Each step is taken from a descriptor, so nothing can be swapped after it has been checked. */
#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <stdbool.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "safe-path.h"

/* The kernel's own limit */
#define MAX_LINKS 40
/* Two errors that no file operation gives */
#define EFOREIGN_LINK EL2HLT
#define EFOREIGN_FILE EL3HLT

struct walk {
	int dir;
	char rest[PATH_MAX];
	unsigned int links;
};

static bool is_trusted(uid_t owner)
{
	return !owner || owner == geteuid();
}

static bool is_shared(int dir)
{
	struct stat st;

	return fstat(dir, &st) || st.st_mode & 0002;
}

/* Only the kernel makes links there, and only it can follow those such as /proc/self/fd/1. */
static bool is_in_proc(int dir)
{
	struct statfs fs;

	return !fstatfs(dir, &fs) && fs.f_type == PROC_SUPER_MAGIC;
}

/* This and the next two return 0 or an errno. */
static int enter(struct walk *walk, const char *name, int flags)
{
	int fd = openat(walk->dir, name, O_PATH | O_DIRECTORY | O_CLOEXEC | flags);

	if (fd < 0)
		return errno;
	if (walk->dir >= 0)
		close(walk->dir);
	walk->dir = fd;
	return 0;
}

/* Puts the target of @link before the rest of the path. */
static int follow(struct walk *walk, int link, uid_t owner)
{
	size_t rest = strlen(walk->rest);
	char target[PATH_MAX];
	ssize_t len;

	if (!is_trusted(owner) && (!geteuid() || is_shared(walk->dir)))
		return EFOREIGN_LINK;
	if (++walk->links > MAX_LINKS)
		return ELOOP;
	len = readlinkat(link, "", target, sizeof(target));
	if (len < 0)
		return errno;
	if (len + rest >= PATH_MAX)
		return ENAMETOOLONG;
	memmove(walk->rest + len, walk->rest, rest + 1);
	memcpy(walk->rest, target, len);
	return *walk->rest == '/' ? enter(walk, "/", 0) : 0;
}

/* Moves one component from the rest of the path to @name, and goes there unless it is the last. */
static int step(struct walk *walk, char *name, bool *done)
{
	const char *start = walk->rest + strspn(walk->rest, "/");
	size_t len = strcspn(start, "/");
	struct stat st;
	int fd, r = 0;

	if (len > NAME_MAX)
		return ENAMETOOLONG;
	snprintf(name, NAME_MAX + 1, "%.*s", len ? (int)len : 1, len ? start : ".");
	memmove(walk->rest, start + len, strlen(start + len) + 1);
	*done = !*walk->rest;
	if (is_in_proc(walk->dir))
		return *done ? 0 : enter(walk, name, 0);

	fd = openat(walk->dir, name, O_PATH | O_NOFOLLOW | O_CLOEXEC);
	if (fd < 0)
		return errno == ENOENT && *done ? 0 : errno;
	if (fstat(fd, &st)) {
		r = errno;
	} else if (S_ISLNK(st.st_mode)) {
		*done = false;
		r = follow(walk, fd, st.st_uid);
	} else if (!*done) {
		r = enter(walk, name, O_NOFOLLOW);
	}
	close(fd);
	return r;
}

int safe_open_parent(const char *path, char name[NAME_MAX + 1])
{
	struct walk walk = { .dir = AT_FDCWD };
	bool done = false;
	int r;

	if (snprintf(walk.rest, PATH_MAX, "%s", path) >= PATH_MAX)
		r = ENAMETOOLONG;
	else
		r = *path ? enter(&walk, *path == '/' ? "/" : ".", 0) : ENOENT;
	/* Each step shortens the path, or uses up one of MAX_LINKS. */
	while (!r && !done)
		r = step(&walk, name, &done);
	if (!r)
		return walk.dir;
	if (walk.dir >= 0)
		close(walk.dir);
	errno = r;
	return -1;
}

static int create_in(int dir, const char *name, int flags)
{
	struct stat st;

	flags |= O_CREAT | O_CLOEXEC | (is_in_proc(dir) ? 0 : O_NOFOLLOW);
	if (!is_shared(dir))
		return openat(dir, name, flags, 0666);
	if (fstatat(dir, name, &st, AT_SYMLINK_NOFOLLOW))
		return openat(dir, name, flags | O_EXCL, 0666);
	/* A hard link redirects as a symbolic one does, and does not tell who made it. */
	if (!is_trusted(st.st_uid) || (S_ISREG(st.st_mode) && st.st_nlink > 1)) {
		errno = EFOREIGN_FILE;
		return -1;
	}
	return openat(dir, name, flags, 0666);
}

FILE *safe_fopen(const char *path, const char *mode)
{
	char name[NAME_MAX + 1];
	int fd, dir = safe_open_parent(path, name);
	FILE *file;

	if (dir < 0)
		return NULL;
	fd = create_in(dir, name, O_WRONLY | (*mode == 'a' ? O_APPEND : O_TRUNC));
	close(dir);
	file = fd < 0 ? NULL : fdopen(fd, mode);
	if (fd >= 0 && !file)
		close(fd);
	return file;
}

int safe_mkdir(const char *path, mode_t mode)
{
	char name[NAME_MAX + 1];
	int r, dir = safe_open_parent(path, name);

	if (dir < 0)
		return -1;
	r = mkdirat(dir, name, mode);
	close(dir);
	return r;
}

const char *safe_strerror(int error)
{
	if (error == EFOREIGN_LINK)
		return "the path leads through another user's symbolic link";
	if (error == EFOREIGN_FILE)
		return "it is another user's file, or a hard link, in a directory that all may write";
	return strerror(error);
}

// SPDX-License-Identifier: GPL-2.0
/*
 * A freeze hands all of a filesystem's data to its device, but need not end with a flush, so the
 * cache is flushed after it. The thaw is left to a process of its own, the guard, which needs
 * nothing of the tool: it acts when the tool closes a pipe or dies, or when the time is up.
 */
#include <fcntl.h>
#include <linux/fs.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "control.h"
#include "freeze.h"
#include "system/blockdev.h"
#include "system/mounts.h"
#include "system/stack.h"
#include "util/text.h"

/* The guard's exit status if the time ran out. */
#define GUARD_TIMED_OUT 2

/* In memory that the tool and the guard share. */
struct filesystem {
	struct mount mount;
	int fd; /* -1 if the layer has none */
	/* Set before the freeze, which the tool may not outlive. */
	bool ours;
};

struct freeze {
	struct stack stack;
	struct filesystem *filesystems; /* one a layer */
	pid_t guard;
	int lifeline;
};

static int open_filesystems(struct freeze *freeze)
{
	for (unsigned int i = 0; i < freeze->stack.count; i++) {
		const struct layer *layer = &freeze->stack.layers[i];
		struct filesystem *fs = &freeze->filesystems[i];

		if (layer->volume.suspended)
			return volume_check_settled(&layer->volume);
		fs->fd = mount_open(layer->dev, &fs->mount);
		if (fs->fd < 0 && mount_exists(layer->dev))
			return fail(
				"cannot reach the filesystem on %s: another mount covers it, or it is in another namespace",
				blockdev_path(layer->dev).text);
	}
	return 0;
}

/* From the bottom up, since a thaw writes. */
static int thaw(const struct freeze *freeze)
{
	int r = 0;

	for (unsigned int i = 0; i < freeze->stack.count; i++) {
		struct filesystem *fs = &freeze->filesystems[i];

		/* EINVAL says that it is not frozen. */
		if (READ_ONCE(fs->ours) && ioctl(fs->fd, FITHAW, 0) && errno != EINVAL)
			r = fail("cannot thaw %s: %s; try \"fsfreeze -u\"", fs->mount.dir,
				 strerror(errno));
	}
	return r;
}

static int guard(const struct freeze *freeze, int lifeline, unsigned int seconds)
{
	struct pollfd end = { lifeline };
	int timeout = seconds * 1000;
	bool timed_out = false;
	sigset_t all;

	/* Out of reach of what is aimed at the tool's name, its process group or its terminal. */
	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, NULL);
	setsid();
	prctl(PR_SET_NAME, "mmclock-thaw");

	/* Again and again, since the tool may be in the middle of a slow freeze. */
	while (poll(&end, 1, timeout) <= 0) {
		timed_out = true;
		timeout = 1000;
		thaw(freeze);
	}
	return thaw(freeze) ?: timed_out ? GUARD_TIMED_OUT : 0;
}

static int start_guard(struct freeze *freeze, unsigned int seconds)
{
	int ends[2];

	if (pipe2(ends, O_CLOEXEC))
		return fail("cannot make a pipe: %s", strerror(errno));
	freeze->guard = fork();
	if (freeze->guard < 0)
		return fail("cannot start a process: %s", strerror(errno));
	if (!freeze->guard) {
		close(ends[1]);
		_exit(guard(freeze, ends[0], seconds));
	}
	close(ends[0]);
	freeze->lifeline = ends[1];
	return 0;
}

static int end_guard(const struct freeze *freeze, unsigned int seconds)
{
	int status;

	close(freeze->lifeline);
	if (waitpid(freeze->guard, &status, 0) < 0 || !WIFEXITED(status))
		return thaw(freeze);
	if (WEXITSTATUS(status) == GUARD_TIMED_OUT)
		return fail(
			"thawed after %u s, before the command ended: do not trust its snapshot; see --timeout",
			seconds);
	return WEXITSTATUS(status);
}

static int freeze_filesystem(struct filesystem *fs)
{
	WRITE_ONCE(fs->ours, true);
	if (!ioctl(fs->fd, FIFREEZE, 0))
		return 0;
	WRITE_ONCE(fs->ours, false);
	/* Frozen already: by someone else, or through another of its devices. */
	if (errno == EBUSY)
		return 0;
	if (errno != EOPNOTSUPP || syncfs(fs->fd))
		return fail("cannot freeze %s: %s", fs->mount.dir, strerror(errno));
	tell("warning: %s cannot be frozen, only synced; let nothing write to it", fs->mount.dir);
	return 0;
}

/* A cache gets a message, which ignore_flush does not stop. */
static int flush_layer(const struct layer *layer)
{
	struct cache cache;
	int r = blockdev_sync(layer->dev);

	if (layer_has_target(layer, TARGET_NAME) && !cache_read(&layer->volume, &cache) &&
	    control_flush(&cache))
		return EXIT_FAILURE;
	return r ? fail("cannot flush %s: %s", blockdev_path(layer->dev).text, strerror(r)) : 0;
}

/* Takes all data down, from the top. */
static int write_out(const struct freeze *freeze, bool and_freeze)
{
	for (unsigned int i = freeze->stack.count; i--;) {
		struct filesystem *fs = &freeze->filesystems[i];

		if (fs->fd >= 0 && !and_freeze)
			syncfs(fs->fd);
		if (fs->fd >= 0 && and_freeze && freeze_filesystem(fs))
			return EXIT_FAILURE;
		if (flush_layer(&freeze->stack.layers[i]))
			return EXIT_FAILURE;
	}
	return 0;
}

int freeze_and_run(const struct cache *cache, char **command, unsigned int seconds)
{
	struct freeze freeze;
	size_t size;
	int r;

	stack_above(cache->volume.dev, &freeze.stack);
	size = freeze.stack.count * sizeof(*freeze.filesystems);
	freeze.filesystems = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS,
				  -1, 0);
	must(freeze.filesystems == MAP_FAILED ? NULL : freeze.filesystems);

	/* Most of the data is written beforehand, so that the freeze is short. */
	r = open_filesystems(&freeze) ?: write_out(&freeze, false) ?: start_guard(&freeze, seconds);
	if (!r) {
		r = write_out(&freeze, true) ?: control_run(command);
		r |= end_guard(&freeze, seconds);
	}
	munmap(freeze.filesystems, size);
	stack_free(&freeze.stack);
	return r;
}

// SPDX-License-Identifier: GPL-2.0
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "compression.h"
#include "config.h"
#include "control.h"
#include "system/blockdev.h"
#include "system/kmsg.h"
#include "util/text.h"
#include "warnings.h"

static sigset_t held, held_before;

void control_hold_signals(void)
{
	static const int endings[] = { SIGHUP, SIGINT, SIGQUIT, SIGTERM };
	struct sigaction action;

	sigemptyset(&held);
	/* What nohup has turned off would be queued all the same, once blocked. */
	for (unsigned int i = 0; i < ARRAY_SIZE(endings); i++)
		if (!sigaction(endings[i], NULL, &action) && action.sa_handler != SIG_IGN)
			sigaddset(&held, endings[i]);
	sigaddset(&held, SIGCHLD);
	sigprocmask(SIG_BLOCK, &held, &held_before);
	signal(SIGCHLD, SIG_DFL);
	signal(SIGPIPE, SIG_IGN);
}

static struct pretty dirty_now(const struct cache *cache)
{
	u64 blocks = blockdev_read_number(cache->volume.dev, "mmclock/stats/dirty_blocks");

	return pretty_size(blocks * BLOCK_BYTES);
}

/* A terminal gets one line that is redrawn; a log gets a line a second. */
static void show_progress(const struct cache *cache, bool resizing, bool last)
{
	u64 blocks = blockdev_read_number(cache->volume.dev, "mmclock/stats/ram_blocks");
	bool tty = isatty(STDERR_FILENO);

	fprintf(stderr, "%s%s: ", tty ? "\r" : "", cache->volume.name);
	if (resizing && blocks)
		fprintf(stderr, "%s of RAM, ", pretty_size(blocks * BLOCK_BYTES).text);
	fprintf(stderr, "%s dirty%s%s", dirty_now(cache).text, tty ? "\033[K" : "",
		tty && !last ? "" : "\n");
}

static int wait_with_progress(const struct cache *cache, pid_t child, bool resizing)
{
	bool tty = isatty(STDERR_FILENO), shown = false;
	struct timespec interval = { tty ? 0 : 1, tty ? 250000000 : 0 };
	int status = 0;

	while (!waitpid(child, &status, WNOHANG)) {
		int caught = sigtimedwait(&held, NULL, &interval);

		if (caught < 0) {
			show_progress(cache, resizing, false);
			shown = true;
		} else if (caught != SIGCHLD) {
			kill(child, SIGKILL);
		}
	}
	if (shown)
		show_progress(cache, resizing, true);
	return WIFEXITED(status) ? WEXITSTATUS(status) : EINTR;
}

/* Returns 0 or an errno. The ioctl blocks, and only a fatal signal ends it: so a child makes it. */
static int ask(const struct cache *cache, const char *message, FILE *replies)
{
	pid_t child;

	kmsg_mark_for(cache->volume.dev);
	child = fork();
	if (child < 0)
		return errno;
	if (!child) {
		int r;

		prctl(PR_SET_PDEATHSIG, SIGKILL);
		r = mapper_message(&cache->volume, message, replies);
		fflush(replies);
		_exit(r);
	}
	return wait_with_progress(cache, child, strstr(message, "cache_size"));
}

static int send_message(const struct cache *cache, const char *message)
{
	return ask(cache, message, stderr);
}

/* A write fails with the device's own error, which can be any but these of ours. */
static bool is_write_error(int error)
{
	return error != EINTR && error != EINVAL && error != EBUSY && error != ENOMEM &&
	       error != ENXIO && error != EPROTO;
}

static int tell_failure(const struct cache *cache, const char *what, int error)
{
	const char *name = cache->volume.name;

	if (error == EINTR)
		tell("cannot %s %s: interrupted", what, name);
	else if (error == EBUSY && cache->volume.suspended)
		tell("cannot %s %s: it is suspended; run \"dmsetup resume\" first", what, name);
	else if (is_write_error(error) &&
		 !blockdev_read_number(cache->volume.dev, "mmclock/stats/dirty_blocks"))
		tell("cannot %s %s: nothing is dirty, but %s failed a flush: %s", what, name,
		     blockdev_path(cache->below).text, strerror(error));
	else if (is_write_error(error))
		tell("cannot %s %s: writing to %s failed, and %s is still dirty: %s", what, name,
		     blockdev_path(cache->below).text, dirty_now(cache).text, strerror(error));
	else
		tell("cannot %s %s: %s", what, name, strerror(error));
	kmsg_tell();
	if (error != EINTR &&
	    blockdev_read_number(cache->volume.dev, "mmclock/stats/failed_blocks"))
		tell("repair the device and try again, or give up what it refuses with \"mmclockctl abandon %s\"",
		     name);
	return EXIT_FAILURE;
}

/* Is write-back safe, or can it be made so? */
static int prepare_writeback(const struct cache *cache)
{
	if (!flushes_restore(cache))
		return 0;
	if (cache_number(cache, "ignore_flush")) {
		tell("warning: that does no harm only while ignore_flush is on");
		return 0;
	}
	if (cache_is_writeback(cache))
		return fail(
			"%s is in writeback mode, and a crash can lose synced data; set it to writethrough",
			cache->volume.name);
	return fail("%s is not put in writeback mode, since a crash could lose synced data",
		    cache->volume.name);
}

int control_set(const struct cache *cache, const struct mmck_knob *knob,
		const struct mmck_config *config)
{
	bool writeback = knob->kind == MMCK_KNOB_MODE && config->mode == MMCK_WRITEBACK;
	/* From then on, flushes are expected to count. */
	bool heeds = !strcmp(knob->name, "ignore_flush") && !config->ignore_flush;
	char value[MMCK_VALUE_LEN], message[128];
	int r;

	if (writeback && prepare_writeback(cache))
		return EXIT_FAILURE;
	if (heeds && cache_is_writeback(cache) && flushes_restore(cache))
		return fail(
			"%s would still lose synced data in a crash; set it to writethrough first",
			cache->volume.name);
	if (knob->kind == MMCK_KNOB_COMPRESS)
		compression_load_codec(config);
	mmck_knob_format(knob, config, value);
	snprintf(message, sizeof(message), "%s %s", knob->name, value);
	r = send_message(cache, message);
	if (!r) {
		/* Some values come with a warning. */
		kmsg_tell();
		if (writeback)
			warn_if_thin(cache->below);
		return 0;
	}
	tell_failure(cache, mmck_knob_is_size(knob) ? "resize" : "change", r);
	if (r == ENOMEM && mmck_knob_is_size(knob))
		config_tell_no_memory(config);
	return EXIT_FAILURE;
}

#define LEAST_STEP 2048 /* sectors: whole pages of any size */

int control_set_sizes(const struct cache *cache, const struct mmck_config *config)
{
	const struct mmck_knob *floor = mmck_knob_find("min_cache_size");
	const struct mmck_knob *ceiling = mmck_knob_find("cache_size");
	struct mmck_config step = *config;

	if (!config_is_elastic(config))
		return control_set(cache, ceiling, config) ?:
			       *cache_text(cache, floor->name) && control_set(cache, floor, config);

	/* The module takes a floor only under the ceiling. */
	step.cache_size = min(config->min_cache_size + LEAST_STEP, config->cache_size);
	if (cache_number(cache, ceiling->name) < step.cache_size &&
	    control_set(cache, ceiling, &step))
		return EXIT_FAILURE;
	return control_set(cache, floor, config) ?: control_set(cache, ceiling, config);
}

int control_flush(const struct cache *cache)
{
	int r = send_message(cache, "flush");

	return r ? tell_failure(cache, "flush", r) : 0;
}

int control_drop(const struct cache *cache)
{
	int r = send_message(cache, "drop");

	return r ? tell_failure(cache, "empty", r) : 0;
}

int control_reset_stats(const struct cache *cache)
{
	int r = send_message(cache, "reset_stats");

	return r ? tell_failure(cache, "reset the counters of", r) : 0;
}

/* Passes the ranges on, and returns how many sectors they have. */
static u64 print_ranges(FILE *ranges)
{
	u64 sector, count, total = 0;

	rewind(ranges);
	while (fscanf(ranges, "%llu %llu", &sector, &count) == 2) {
		printf("%llu %llu\n", sector, count);
		total += count;
	}
	return total;
}

int control_abandon(const struct cache *cache)
{
	/* In RAM, since /tmp may be on the very device that fails. */
	FILE *ranges = fdopen(memfd_create("ranges", MFD_CLOEXEC), "w+");
	const char *name = cache->volume.name;
	u64 sectors;
	int r;

	if (!ranges)
		return fail("cannot make a file in RAM: %s", strerror(errno));
	r = ask(cache, "abandon", ranges);
	sectors = print_ranges(ranges);
	fclose(ranges);
	if (r == EINVAL)
		return fail(
			"the dm-mmclock module that is loaded is too old for abandon; \"mmclockctl remove --force\" or \"detach --force\" gives up the data, and the cache too");
	if (r)
		return tell_failure(cache, "abandon blocks of", r);
	if (sectors)
		tell("%s: gave up %s; those sectors have their old content again, so check the filesystem",
		     name, pretty_size(sectors * SECTOR_BYTES).text);
	else
		tell("%s: the device took all dirty data, so nothing was given up", name);
	return 0;
}

/*
 * A failed flush makes dirty again all that the cache could still give the device. If that is
 * nothing, no more can come, and the flush has lost nothing either, then it was not needed.
 */
static bool has_nothing_to_lose(const struct cache *cache)
{
	struct cache now;

	return !cache_read(&cache->volume, &now) && !cache_is_writeback(&now) &&
	       !cache_number(&now, "dirty_blocks") &&
	       cache_number(&now, "data_loss_events") == cache_number(cache, "data_loss_events");
}

int control_drain(const struct cache *cache, bool force)
{
	int r = cache_is_writeback(cache) ? send_message(cache, "mode writethrough") : 0;

	r = r ?: send_message(cache, "flush");
	if (!r)
		return 0;
	if (is_write_error(r) && has_nothing_to_lose(cache)) {
		tell("warning: %s %s, but %s has no dirty data", blockdev_path(cache->below).text,
		     cache_device_is_gone(cache) ? "has gone" : "failed a flush",
		     cache->volume.name);
		kmsg_tell();
		return 0;
	}
	tell_failure(cache, "flush", r);
	if (force && r != EINTR)
		return 0;
	control_undrain(cache);
	return fail("%s is kept%s", cache->volume.name,
		    is_write_error(r) ? "; --force ends it all the same, and loses the data" : "");
}

void control_undrain(const struct cache *cache)
{
	struct cache now;

	if (!cache_is_writeback(cache) || cache_read(&cache->volume, &now) ||
	    cache_is_writeback(&now))
		return;
	if (mapper_message(&cache->volume, "mode writeback", stderr))
		tell("%s is left in writethrough mode", cache->volume.name);
}

static int spawn(char **command, pid_t *child)
{
	posix_spawnattr_t attributes;
	sigset_t ignored;
	int r;

	sigemptyset(&ignored);
	sigaddset(&ignored, SIGPIPE);
	posix_spawnattr_init(&attributes);
	posix_spawnattr_setsigmask(&attributes, &held_before);
	posix_spawnattr_setsigdefault(&attributes, &ignored);
	posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
	r = posix_spawnp(child, *command, NULL, &attributes, command, environ);
	posix_spawnattr_destroy(&attributes);
	return r;
}

int control_run(char **command)
{
	int status, r;
	pid_t child;

	r = spawn(command, &child);
	if (r)
		return fail("cannot run %s: %s", *command, strerror(r));
	while (waitpid(child, &status, WNOHANG) != child) {
		int caught = sigwaitinfo(&held, NULL);

		/* It may not be able to end before the caller has undone its part. */
		if (caught > 0 && caught != SIGCHLD) {
			kill(child, caught);
			return fail("interrupted before %s ended", *command);
		}
	}
	if (WIFSIGNALED(status))
		return fail("%s was ended by a signal: %s", *command, strsignal(WTERMSIG(status)));
	return status ? fail("%s failed with status %d", *command, WEXITSTATUS(status)) : 0;
}

void control_try(char **command)
{
	pid_t child;

	if (!spawn(command, &child))
		waitpid(child, NULL, 0);
}

bool control_pause(unsigned int ms)
{
	int caught = sigtimedwait(&held, NULL,
				  &(struct timespec){ ms / 1000, ms % 1000 * 1000000 });

	return caught < 0 || caught == SIGCHLD;
}

// SPDX-License-Identifier: GPL-2.0
/*
 * attach moves a volume's table to a hidden device, and gives the volume a cache over that:
 *
 *	vg-lv (linear) -> disk    becomes    vg-lv (mmclock) -> vg-lv-uncached (linear) -> disk
 */
#include <stdlib.h>
#include <unistd.h>

#include "blockdev.h"
#include "config.h"
#include "control.h"
#include "kmsg.h"
#include "lifecycle.h"
#include "text.h"

#define HIDDEN_SUFFIX "-uncached"
#define HIDDEN_UUID "MMCLOCK-"

static struct table cache_table(const struct blockdev *below, const struct mmc_config *config)
{
	char *args = config_table_args(config, blockdev_number(below->dev).text);
	struct table table = { .read_only = below->read_only };

	table_add(&table, 0, below->sectors, TARGET_NAME, args);
	free(args);
	return table;
}

static int tell_refusal(const char *what, const char *name, int error)
{
	tell("cannot %s %s: %s", what, name, mapper_strerror(error));
	kmsg_tell();
	return EXIT_FAILURE;
}

/* Tells how the loading of a cache's table went. */
static int tell_outcome(const char *what, const char *name, const struct mmc_config *config,
			int error)
{
	if (!error) {
		kmsg_tell();
		return 0;
	}
	tell_refusal(what, name, error);
	/* Loading a table makes the kernel look for the module. */
	if (error == EINVAL && access("/sys/module/dm_mmclock", F_OK))
		tell("the dm-mmclock module is missing: install it for the running kernel; "
		     "\"modprobe dm-mmclock\" says what is wrong");
	else if (error == ENOMEM)
		config_tell_no_memory(config);
	return EXIT_FAILURE;
}

static bool is_hidden(const struct volume *volume)
{
	return !strncmp(volume->uuid, HIDDEN_UUID, strlen(HIDDEN_UUID));
}

/* Was this cache made by attach? */
static bool find_hidden_below(const struct cache *cache, struct volume *hidden)
{
	return !mapper_find_dev(cache->below, hidden) && is_hidden(hidden);
}

static bool is_cache(const struct volume *volume)
{
	struct cache cache;

	return !cache_read(volume, &cache);
}

int cache_create(const char *name, const char *device_spec, const struct mmc_config *config)
{
	struct blockdev below;
	struct volume volume;
	struct table table;
	char *path;
	int r;

	if (!mapper_find(name, &volume))
		return fail("a device named %s exists already; choose another name", name);
	path = blockdev_resolve(device_spec);
	r = blockdev_probe(path, &below);
	free(path);
	if (r)
		return r;
	if (!mapper_find_dev(below.dev, &volume) && is_cache(&volume))
		return fail("%s is the cache %s; to make it larger, use \"mmclockctl resize\"",
			    device_spec, volume.name);

	blockdev_drop_buffers(below.dev);
	table = cache_table(&below, config);
	kmsg_mark();
	r = mapper_create(name, &table);
	table_free(&table);
	return tell_outcome("create", name, config, r);
}

int cache_remove(const char *name, bool force)
{
	struct volume hidden;
	struct cache cache;
	struct phrase use;
	int r;

	if (cache_find(name, &cache))
		return EXIT_FAILURE;
	if (find_hidden_below(&cache, &hidden))
		return fail("%s is a volume with a cache attached; use \"mmclockctl detach\"",
			    name);
	if (cache.volume.open && blockdev_find_user(cache.volume.dev, &use))
		return fail("%s %s", name, use.text);
	if (control_drain(&cache, force))
		return EXIT_FAILURE;

	kmsg_mark();
	r = mapper_remove(&cache.volume);
	if (r) {
		control_undrain(&cache);
		if (r == EBUSY)
			return fail("%s is in use; fuser may show by what", name);
		return tell_refusal("remove", name, r);
	}
	kmsg_tell();
	blockdev_drop_buffers(cache.below);
	/* udev has not seen what was written through the cache, such as a new filesystem. */
	blockdev_announce(cache.below);
	return 0;
}

/* Whoever suspended it or loaded a table is in the middle of a change of their own. */
static int check_settled(const struct volume *volume)
{
	if (volume->suspended)
		return fail("%s is suspended; run \"dmsetup resume\" first", volume->name);
	if (volume->has_inactive_table)
		return fail("%s has a table waiting; run \"dmsetup resume\" or \"dmsetup clear\"",
			    volume->name);
	return 0;
}

/* For a moment the table is live twice, which only targets without state of their own can bear. */
static int check_movable(const struct volume *volume, const struct table *table)
{
	if (is_hidden(volume))
		return fail("%s is the hidden part of an attached cache", volume->name);
	if (!table->count)
		return fail("%s has no table", volume->name);
	for (unsigned int i = 0; i < table->count; i++) {
		const char *type = table->targets[i].type;

		if (!strcmp(type, TARGET_NAME))
			return fail("%s is cached already", volume->name);
		if (strcmp(type, "linear") && strcmp(type, "striped") && strcmp(type, "crypt"))
			return fail(
				"%s has a %s target, which cannot move; use create on top of it",
				volume->name, type);
	}
	return 0;
}

/* Returns false if it would be too long. */
static bool hidden_name(const char *kernel_name, char name[VOLUME_NAME_LEN])
{
	return snprintf(name, VOLUME_NAME_LEN, "%s" HIDDEN_SUFFIX, kernel_name) < VOLUME_NAME_LEN;
}

/* LVM drops the cache when it reloads or removes the volume, and the hidden device stays. */
static bool find_leftover(const char *kernel_name, struct volume *hidden)
{
	char name[VOLUME_NAME_LEN];

	return hidden_name(kernel_name, name) && !mapper_find(name, hidden) && is_hidden(hidden) &&
	       !hidden->open;
}

static int remove_hidden(const struct volume *hidden)
{
	int r = mapper_remove(hidden);

	return r ? tell_refusal("remove the hidden device", hidden->name, r) : 0;
}

static int create_hidden(const struct volume *volume, const struct table *table,
			 struct volume *hidden)
{
	char name[VOLUME_NAME_LEN], uuid[sizeof(HIDDEN_UUID) + VOLUME_NAME_LEN];
	int r;

	if (!hidden_name(volume->kernel_name, name))
		return fail("the name %s is too long to take " HIDDEN_SUFFIX, volume->name);
	if (find_leftover(volume->kernel_name, hidden) && remove_hidden(hidden))
		return EXIT_FAILURE;
	if (!mapper_find(name, hidden))
		return fail("a device named %s is in the way; rename it", hidden->name);

	snprintf(uuid, sizeof(uuid), HIDDEN_UUID "%s", volume->kernel_name);
	r = mapper_create_hidden(name, uuid, table, hidden);
	if (!r)
		return 0;
	tell_refusal("copy the table of", volume->name, r);
	if (r == ENOKEY)
		tell("run \"cryptsetup refresh --disable-keyring %s\" first", volume->name);
	return EXIT_FAILURE;
}

static int attach_over(const struct volume *volume, const struct table *old,
		       const struct volume *hidden, const struct mmc_config *config)
{
	struct blockdev below = { hidden->dev, table_sectors(old), old->read_only };
	struct table next = cache_table(&below, config);
	int r = mapper_replace(volume, old, &next);

	table_free(&next);
	r = tell_outcome("attach a cache to", volume->name, config, r);
	if (r)
		remove_hidden(hidden);
	return r;
}

int cache_attach(const char *name, const struct mmc_config *config)
{
	struct volume volume, hidden;
	struct table old;
	int r;

	if (volume_find(name, &volume) || check_settled(&volume))
		return EXIT_FAILURE;
	kmsg_mark();
	r = mapper_table(&volume, &old);
	if (r)
		return tell_refusal("read the table of", name, r);
	r = check_movable(&volume, &old) ?: create_hidden(&volume, &old, &hidden);
	if (!r)
		r = attach_over(&volume, &old, &hidden, config);
	table_free(&old);
	return r;
}

static int detach_from(const struct cache *cache, const struct volume *hidden, bool force)
{
	struct table cached, bare = {};
	const char *name = cache->volume.name;
	int r;

	/* Before the drain changes the mode, which the table shows. */
	r = mapper_table(&cache->volume, &cached) ?: mapper_table(hidden, &bare);
	if (r)
		r = tell_refusal("read the table of", name, r);
	else if (table_sectors(&bare) != cache->sectors)
		r = fail("%s and %s differ in size; reload one to match", name, hidden->name);
	else
		r = control_drain(cache, force);

	if (!r) {
		kmsg_mark();
		bare.read_only = cached.read_only;
		r = mapper_replace(&cache->volume, &cached, &bare);
		if (r) {
			r = tell_refusal("detach the cache from", name, r);
			control_undrain(cache);
		} else {
			kmsg_tell();
			r = remove_hidden(hidden);
		}
	}
	table_free(&cached);
	table_free(&bare);
	return r;
}

int cache_detach(const char *name, bool force)
{
	struct volume volume, hidden;
	struct cache cache;

	/* A plain name need not exist: the volume may have gone and left its hidden device. */
	if (strchr(name, '/')) {
		if (volume_find(name, &volume))
			return EXIT_FAILURE;
		name = volume.name;
	}
	if (find_leftover(name, &hidden)) {
		tell("the cache has left %s already; removing %s", name, hidden.name);
		return remove_hidden(&hidden);
	}
	if (cache_find(name, &cache) || check_settled(&cache.volume))
		return EXIT_FAILURE;
	if (!find_hidden_below(&cache, &hidden))
		return fail("%s was not made by attach; use \"mmclockctl remove\"", name);
	return detach_from(&cache, &hidden, force);
}

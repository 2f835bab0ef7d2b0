// SPDX-License-Identifier: GPL-2.0
/*
 * attach moves a volume's table to a hidden device, and gives the volume a cache over that:
 *
 *	vg-lv (linear) -> disk    becomes    vg-lv (mmclock) -> vg-lv-uncached (linear) -> disk
 */
#include <stdlib.h>
#include <unistd.h>

#include "config.h"
#include "control.h"
#include "dropped.h"
#include "flushes.h"
#include "lifecycle.h"
#include "lvm-check.h"
#include "lvm-filter.h"
#include "lvm.h"
#include "partitions.h"
#include "system/blockdev.h"
#include "system/kmsg.h"
#include "udev.h"
#include "util/text.h"
#include "warnings.h"

static struct table cache_table(const struct blockdev *below, const struct mmck_config *config)
{
	char *args = config_table_args(config, blockdev_number(below->dev).text);
	struct table table = { .read_only = below->read_only };

	table_add(&table, 0, below->sectors, TARGET_NAME, args);
	free(args);
	return table;
}

/* Tells how the loading of a cache's table went. */
static int tell_outcome(const char *what, const char *name, const struct mmck_config *config,
			int error)
{
	if (!error) {
		kmsg_tell();
		return 0;
	}
	kmsg_tell_refusal(what, name, error);
	/* Loading a table makes the kernel look for the module. */
	if (error == EINVAL && access("/sys/module/dm_mmclock", F_OK))
		tell("the dm-mmclock module is missing: install it for the running kernel; "
		     "\"modprobe dm-mmclock\" says what is wrong");
	else if (error == ENOMEM)
		config_tell_no_memory(config);
	return EXIT_FAILURE;
}

static bool is_cache(const struct volume *volume)
{
	struct cache cache;

	return !cache_read(volume, &cache);
}

static int check_new(const char *name, const char *device_spec, struct blockdev *below)
{
	struct volume volume;
	char *path;
	int r;

	if (!mapper_find(name, &volume) && after(volume.uuid, STAND_IN_UUID))
		return fail(
			"%s runs with no cache, which could not start; unmount it, and run \"mmclockctl stop %s\" first",
			name, name);
	if (!mapper_find(name, &volume))
		return fail("a device named %s exists already; choose another name", name);
	path = blockdev_resolve(device_spec);
	r = blockdev_probe(path, below);
	free(path);
	if (!r && !mapper_find_dev(below->dev, &volume) && is_cache(&volume))
		return fail("%s is the cache %s; to make it larger, use \"mmclockctl resize\"",
			    device_spec, volume.name);
	return r;
}

/* A cache, or without @config a stand-in for one. */
static int create_whole(const char *name, const struct blockdev *below,
			const struct mmck_config *config, struct volume *volume)
{
	struct table table = { .read_only = below->read_only };
	struct phrase uuid, args;
	int r;

	say(&uuid, STAND_IN_UUID "%.32s", blockdev_number(below->dev).text);
	r = mapper_create(name, config ? NULL : uuid.text, volume);
	if (r)
		return fail("cannot create %s: %s", name, mapper_strerror(r));
	say(&args, "%.32s 0", blockdev_number(below->dev).text);
	if (config)
		table = cache_table(below, config);
	else
		table_add(&table, 0, below->sectors, "linear", args.text);
	kmsg_mark_for(volume->dev);
	r = mapper_activate(volume, &table);
	if (config)
		r = tell_outcome("create", name, config, r);
	else if (r)
		r = kmsg_tell_refusal("create", name, r);
	table_free(&table);
	volume->read_only = below->read_only;
	/* Only now, or another cache could get its number, and that one's lines be told as ours. */
	if (r)
		mapper_remove(volume);
	return r;
}

static int create(const char *name, const char *device_spec, const struct mmck_config *config,
		  bool partitions, enum lvm_verdict *lvm)
{
	struct content content;
	struct blockdev below;
	struct volume volume;
	int r;

	if (check_new(name, device_spec, &below))
		return EXIT_FAILURE;
	probe_content(below.dev, &content);
	lvm_filter_prepare(&content);
	blockdev_drop_buffers(below.dev);
	r = create_whole(name, &below, config, &volume);
	if (!r && partitions && partitions_belong_on(below.dev) &&
	    partitions_map(&volume, &content)) {
		/* With a partition missing, the disk is of more use bare. */
		if (!partitions_unmap(&volume))
			mapper_remove(&volume);
		r = fail(
			"%s is left without a cache, since its partitions could not be made on one",
			device_spec);
	}
	if (!r) {
		udev_refresh(below.dev);
		*lvm = lvm_check(&volume, below.dev, &content);
	}
	probe_free(&content);
	if (r)
		return r;
	if (config && partitions_exist(&volume))
		tell("the partitions %s-partN hold %s open; mkfs on all of it, or \"dmsetup remove\", needs --no-partitions (in mmclocktab, nopartitions)",
		     name, name);
	if (config && config->mode == MMCK_WRITEBACK)
		warn_if_thin(below.dev);
	return 0;
}

int cache_create(const char *name, const char *device_spec, const struct mmck_config *config,
		 bool partitions)
{
	enum lvm_verdict lvm;

	return create(name, device_spec, config, partitions, &lvm);
}

int cache_create_at_boot(const char *name, const char *device, const struct mmck_config *config,
			 bool partitions)
{
	enum lvm_verdict lvm;

	if (create(name, device, config, partitions, &lvm))
		return EXIT_FAILURE;
	if (lvm != LVM_MISSES_CACHE || cache_remove(name, false))
		return 0;
	return fail("%s is not started: LVM would not find its physical volume", name);
}

int stand_in_create(const char *name, const char *device, bool partitions)
{
	enum lvm_verdict lvm;

	return create(name, device, NULL, partitions, &lvm);
}

static int remove_whole(const struct volume *volume, dev_t below)
{
	bool had_partitions = partitions_exist(volume);
	int r = 0;

	if (!partitions_unmap(volume)) {
		kmsg_mark_for(volume->dev);
		r = mapper_remove(volume);
		if (!r) {
			kmsg_tell();
			/* Neither the kernel nor udev has seen what was written through the cache. */
			blockdev_drop_buffers(below);
			partitions_reread(below);
			udev_refresh(below);
			return 0;
		}
	}
	if (r == EBUSY)
		tell("%s is in use; fuser may show by what", volume->name);
	else if (r)
		kmsg_tell_refusal("remove", volume->name, r);
	if (had_partitions)
		partitions_update(volume);
	return EXIT_FAILURE;
}

static bool find_user(const struct volume *volume, struct phrase *use)
{
	return partitions_exist(volume) ? partitions_find_user(volume, use) :
					  volume->open && blockdev_find_user(volume->dev, use);
}

bool cache_find_user(const struct cache *cache, struct phrase *use)
{
	return find_user(&cache->volume, use);
}

int cache_remove(const char *name, bool force)
{
	struct volume hidden;
	struct cache cache;
	struct phrase use;

	if (cache_find(name, &cache))
		return EXIT_FAILURE;
	if (cache_find_hidden(&cache, &hidden))
		return fail("%s is a volume with a cache attached; use \"mmclockctl detach\"",
			    name);
	if (cache_find_user(&cache, &use))
		return fail("%s %s", name, use.text);
	if (control_drain(&cache, force))
		return EXIT_FAILURE;
	if (!remove_whole(&cache.volume, cache.below))
		return 0;
	control_undrain(&cache);
	return EXIT_FAILURE;
}

int stand_in_remove(const struct volume *volume)
{
	dev_t *below = blockdev_related(volume->dev, "slaves/*/dev");
	struct phrase use;
	int r = find_user(volume, &use) ? fail("%s %s", volume->name, use.text) :
					  remove_whole(volume, *below);

	free(below);
	return r;
}

static int set_length(const struct cache *cache, u64 sectors)
{
	struct table old, next = {};
	int r;

	kmsg_mark_for(cache->volume.dev);
	r = mapper_table(&cache->volume, &old);
	if (!r) {
		next.read_only = old.read_only;
		table_add(&next, 0, sectors, TARGET_NAME, old.targets[0].args);
		r = mapper_replace(&cache->volume, &old, &next, 0);
	}
	table_free(&old);
	table_free(&next);
	return r ? kmsg_tell_refusal("grow", cache->volume.name, r) : 0;
}

int cache_grow(const char *name)
{
	struct cache cache;
	u64 sectors;

	if (cache_find(name, &cache) || volume_check_settled(&cache.volume))
		return EXIT_FAILURE;
	sectors = cache_room(&cache);
	if (sectors < cache.sectors)
		return fail("%s has shrunk to %s, less than the %s of %s; give it its length back",
			    blockdev_path(cache.below).text,
			    pretty_size(sectors * SECTOR_BYTES).text,
			    pretty_size(cache.sectors * SECTOR_BYTES).text, name);
	if (sectors == cache.sectors && !partitions_exist(&cache.volume))
		tell("%s is as long as %s already; for more RAM, use \"mmclockctl resize\"", name,
		     blockdev_path(cache.below).text);
	if (sectors > cache.sectors && set_length(&cache, sectors))
		return EXIT_FAILURE;
	return partitions_exist(&cache.volume) ? partitions_update(&cache.volume) : 0;
}

/* For a moment the table is live twice, which only targets without state of their own can bear. */
static int check_movable(const struct volume *volume, const struct table *table)
{
	if (volume_is_hidden(volume))
		return fail("%s is the hidden part of an attached cache", volume->name);
	if (!table->count)
		return fail("%s has no table", volume->name);
	for (unsigned int i = 0; i < table->count; i++) {
		const char *type = table->targets[i].type;

		if (!strcmp(type, TARGET_NAME))
			return fail("%s is cached already", volume->name);
		if (!target_is_stateless(type))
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

	return hidden_name(kernel_name, name) && !mapper_find(name, hidden) &&
	       volume_is_hidden(hidden) && !hidden->open;
}

static int remove_hidden(const struct volume *hidden)
{
	int r = mapper_remove(hidden);

	return r ? kmsg_tell_refusal("remove the hidden device", hidden->name, r) : 0;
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
	kmsg_tell_refusal("copy the table of", volume->name, r);
	if (r == ENOKEY)
		tell("run \"cryptsetup refresh --disable-keyring %s\" first", volume->name);
	return EXIT_FAILURE;
}

/* The cache starts without write-back: until the devices above are reloaded, flushes may not arrive. */
static int attach_over(const struct volume *volume, const struct table *old,
		       const struct volume *hidden, const struct mmck_config *config)
{
	struct blockdev below = { hidden->dev, table_sectors(old), old->read_only };
	/* Or a filesystem's FUA writes would lose that bit as they wait for the new table. */
	unsigned int how = flushes_end_at(volume->dev) ? REPLACE_FREEZE : 0;
	struct mmck_config first = *config;
	struct table next;
	int r;

	if (first.mode == MMCK_WRITEBACK)
		first.mode = MMCK_WRITETHROUGH;
	next = cache_table(&below, &first);
	kmsg_mark_for(volume->dev);
	r = mapper_replace(volume, old, &next, how);
	table_free(&next);
	return tell_outcome("attach a cache to", volume->name, config, r);
}

static int start_attached(const struct volume *volume, const struct mmck_config *config)
{
	struct cache cache;
	int r = cache_read(volume, &cache);

	if (r)
		return kmsg_tell_refusal("read the status of", volume->name, r);
	if (config->mode == MMCK_WRITEBACK)
		return control_set(&cache, mmck_knob_find("mode"), config);
	/* So that a later change of mode is safe, also one that is made without this tool. */
	if (flushes_restore(&cache))
		tell("warning: that does no harm in this mode, but rules out writeback");
	return 0;
}

/* The cache has never written back, so it holds nothing that would be lost. */
static int take_back(const struct volume *volume, const struct table *old)
{
	struct table cached;
	int r = mapper_table(volume, &cached) ?: mapper_replace(volume, &cached, old, 0);

	table_free(&cached);
	if (r)
		return kmsg_tell_refusal("detach the cache from", volume->name, r);
	return 0;
}

static int check_attach(const struct volume *volume, const struct table *table,
			const struct mmck_config *config)
{
	if (check_movable(volume, table) || lvm_check_attach(volume))
		return EXIT_FAILURE;
	if (config->mode != MMCK_WRITEBACK || config->ignore_flush || !flushes_check_attach(volume))
		return 0;
	return fail(
		"%s is left as it was, since a crash could lose synced data; attach with --mode writethrough, which is safe, and set writeback later",
		volume->name);
}

static int attach(const struct volume *volume, const struct table *old,
		  const struct mmck_config *config)
{
	struct content content;
	struct volume hidden;

	if (check_attach(volume, old, config) || create_hidden(volume, old, &hidden))
		return EXIT_FAILURE;
	/* LVM keeps out of its own volumes, such as a VM's disk, but not out of the hidden device. */
	probe_content(hidden.dev, &content);
	lvm_filter_prepare(&content);
	lvm_check(volume, hidden.dev, &content);
	probe_free(&content);
	if (!attach_over(volume, old, &hidden, config)) {
		if (!start_attached(volume, config))
			return 0;
		if (take_back(volume, old))
			return EXIT_FAILURE;
		tell("%s is left without a cache", volume->name);
	}
	remove_hidden(&hidden);
	return EXIT_FAILURE;
}

int cache_attach(const char *name, const struct mmck_config *config)
{
	struct volume volume;
	struct table old;
	int r;

	dropped_hold_off();
	if (volume_find(name, &volume) || volume_check_settled(&volume))
		return EXIT_FAILURE;
	kmsg_mark();
	r = mapper_table(&volume, &old);
	if (r)
		return kmsg_tell_refusal("read the table of", name, r);
	r = attach(&volume, &old, config);
	table_free(&old);
	if (!r)
		dropped_forget(volume.name);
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
		r = kmsg_tell_refusal("read the table of", name, r);
	else if (table_sectors(&bare) != cache->sectors)
		r = fail("%s and %s differ in size; reload one to match", name, hidden->name);
	else
		r = control_drain(cache, force);

	if (!r) {
		kmsg_mark_for(cache->volume.dev);
		bare.read_only = cached.read_only;
		r = mapper_replace(&cache->volume, &cached, &bare, 0);
		if (r) {
			r = kmsg_tell_refusal("detach the cache from", name, r);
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
	bool dropped;

	dropped_hold_off();
	/* A plain name need not exist: the volume may have gone and left its hidden device. */
	if (strchr(name, '/')) {
		if (volume_find(name, &volume))
			return EXIT_FAILURE;
		name = volume.name;
	}
	dropped = dropped_forget(name);
	if (find_leftover(name, &hidden)) {
		tell("the cache has left %s already; removing %s", name, hidden.name);
		return remove_hidden(&hidden);
	}
	if (dropped && (mapper_find(name, &volume) || !is_cache(&volume))) {
		tell("the cache has left %s already", name);
		return 0;
	}
	if (cache_find(name, &cache) || volume_check_settled(&cache.volume))
		return EXIT_FAILURE;
	if (!cache_find_hidden(&cache, &hidden))
		return fail("%s was not made by attach; use \"mmclockctl remove\"", name);
	return detach_from(&cache, &hidden, force);
}

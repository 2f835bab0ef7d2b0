// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "compression.h"
#include "control.h"
#include "lifecycle.h"
#include "load.h"
#include "lvm-check.h"
#include "lvm-filter.h"
#include "partitions.h"
#include "system/blockdev.h"
#include "system/kmsg.h"
#include "udev.h"
#include "util/text.h"
#include "warnings.h"

static int check_new(const char *name, const char *device_spec, struct blockdev *below)
{
	struct volume volume;
	struct cache cache;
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
	if (!r && !mapper_find_dev(below->dev, &volume) && !cache_read(&volume, &cache))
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

	if (config)
		compression_load_codec(config);
	say(&uuid, STAND_IN_UUID "%.32s", blockdev_number(below->dev).text);
	r = mapper_create(name, config ? NULL : uuid.text, volume);
	if (r)
		return fail("cannot create %s: %s", name, mapper_strerror(r));
	say(&args, "%.32s 0", blockdev_number(below->dev).text);
	if (config)
		table = load_make_table(below, config);
	else
		table_add(&table, 0, below->sectors, "linear", args.text);
	kmsg_mark_for(volume->dev);
	r = mapper_activate(volume, &table);
	if (config)
		r = load_tell_outcome("create", name, config, r);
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

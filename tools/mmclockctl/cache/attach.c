// SPDX-License-Identifier: GPL-2.0
/*
 * attach moves a volume's table to a hidden device, and gives the volume a cache over that:
 *
 *	vg-lv (linear) -> disk    becomes    vg-lv (mmclock) -> vg-lv-uncached (linear) -> disk
 */
#include "attach.h"
#include "compression.h"
#include "control.h"
#include "dropped.h"
#include "flushes.h"
#include "load.h"
#include "lvm-check.h"
#include "lvm-filter.h"
#include "lvm.h"
#include "system/kmsg.h"
#include "util/text.h"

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
	compression_load_codec(config);
	next = load_make_table(&below, &first);
	kmsg_mark_for(volume->dev);
	r = mapper_replace(volume, old, &next, how);
	table_free(&next);
	return load_tell_outcome("attach a cache to", volume->name, config, r);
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
		dropped_clear(volume.name);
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
	dropped = dropped_clear(name);
	if (find_leftover(name, &hidden)) {
		tell("the cache has left %s already; removing %s", name, hidden.name);
		return remove_hidden(&hidden);
	}
	if (dropped && (mapper_find(name, &volume) || cache_read(&volume, &cache))) {
		tell("the cache has left %s already", name);
		return 0;
	}
	if (cache_find(name, &cache) || volume_check_settled(&cache.volume))
		return EXIT_FAILURE;
	if (!cache_find_hidden(&cache, &hidden))
		return fail("%s was not made by attach; use \"mmclockctl remove\"", name);
	return detach_from(&cache, &hidden, force);
}

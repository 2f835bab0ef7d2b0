// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "cache/config.h"
#include "cache/control.h"
#include "cache/lifecycle.h"
#include "cache/partitions.h"
#include "claim.h"
#include "service.h"
#include "system/blockdev.h"
#include "util/text.h"

/* An older module lacks some knobs, which matters only if the line sets them. */
static bool differs(const struct cache *cache, const struct mmck_knob *knob,
		    const struct mmck_config *config)
{
	const char *now = cache_text(cache, knob->name);
	u64 page_sectors = sysconf(_SC_PAGESIZE) / SECTOR_BYTES;
	char wanted[MMCK_VALUE_LEN];

	if (!*now)
		return config_is_changed(config, knob);
	mmck_knob_format(knob, config, wanted);
	if (mmck_knob_is_size(knob))
		return strtoull(now, NULL, 10) / page_sectors !=
		       strtoull(wanted, NULL, 10) / page_sectors;
	return strcmp(now, wanted);
}

static bool is_on_its_device(const struct cache *cache, const struct tab_entry *entry)
{
	return claim_resolve(entry) == cache->below;
}

static bool matches(const struct cache *cache, const struct tab_entry *entry)
{
	for (const struct mmck_knob *knob = mmck_knobs; knob < mmck_knobs + mmck_nr_knobs; knob++)
		if (differs(cache, knob, &entry->config))
			return false;
	return is_on_its_device(cache, entry);
}

int service_reload(const struct tab_entry *entry)
{
	char value[MMCK_VALUE_LEN];
	struct cache cache;
	int r = 0;

	if (!cache_is_running(entry->name, &cache))
		return fail("%s is not running; start it", entry->name);
	if (!is_on_its_device(&cache, entry))
		return fail(
			"%s runs on %s, but line %u names %s; to move it, unmount it and restart it",
			entry->name, blockdev_path(cache.below).text, entry->line, entry->device);
	for (const struct mmck_knob *knob = mmck_knobs; knob < mmck_knobs + mmck_nr_knobs; knob++) {
		if (!differs(&cache, knob, &entry->config))
			continue;
		mmck_knob_format(knob, &entry->config, value);
		if (mmck_knob_is_size(knob) ? control_set_sizes(&cache, &entry->config) :
					      control_set(&cache, knob, &entry->config))
			r = EXIT_FAILURE;
		else
			tell("%s: %s is now %s", entry->name, knob->name,
			     mmck_knob_is_size(knob) ?
				     pretty_size(strtoull(value, NULL, 10) * SECTOR_BYTES).text :
				     value);
		/* What one knob allows depends on the others. */
		if (cache_find(entry->name, &cache))
			return EXIT_FAILURE;
	}
	if (!entry->partitions)
		r |= partitions_unmap(&cache.volume);
	else if (partitions_belong_on(cache.below))
		r |= partitions_update(&cache.volume);
	return r;
}

int service_clear_stale(const char *name)
{
	struct cache cache;

	if (!cache_is_running(name, &cache) || !cache_device_is_gone(&cache))
		return 0;
	if (cache_remove(name, false))
		return fail("%s is not started anew: the old one's disk has been unplugged", name);
	return 0;
}

int service_start(const struct tab_entry *entry)
{
	struct cache cache;
	dev_t dev = claim_device(entry);

	if (service_clear_stale(entry->name))
		return EXIT_FAILURE;
	if (!cache_is_running(entry->name, &cache))
		return cache_create(entry->name,
				    dev && !blockdev_of_node(entry->device) ?
					    blockdev_path(dev).text :
					    entry->device,
				    &entry->config, entry->partitions);
	tell("%s is running already, and is left as it is", entry->name);
	if (!matches(&cache, entry))
		tell("warning: it differs from line %u; \"mmclockctl reload %s\" applies that",
		     entry->line, entry->name);
	return 0;
}

/* At shutdown, LVM's blkdeactivate may have been first. */
int service_stop(const char *name)
{
	struct volume volume;
	struct cache cache;
	struct phrase use;
	int r = strchr(name, '/') ? EINVAL : mapper_find(name, &volume);

	if (r == ENXIO) {
		tell("%s is not running", name);
		claim_offer(name);
		return 0;
	}
	if (!r && after(volume.uuid, STAND_IN_UUID))
		return stand_in_remove(&volume);
	if (cache_find(name, &cache))
		return EXIT_FAILURE;
	/* If it is still in use, at least its data is written. */
	if (cache_find_user(&cache, &use))
		control_flush(&cache);
	return cache_remove(name, false);
}

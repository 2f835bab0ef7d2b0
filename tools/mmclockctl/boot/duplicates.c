// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "claim.h"
#include "duplicates.h"
#include "system/udev-db.h"
#include "util/text.h"

#define ALL_DEVICES "/sys/class/block/*/dev"
/* LVM sets it for a snapshot, so that the origin wins their links. */
#define SNAPSHOT_FLAG "DM_UDEV_LOW_PRIORITY_FLAG"
/* Set from the event that announces a device-mapper device's first table. */
#define ACTIVATED_FLAG "DM_UDEV_PRIMARY_SOURCE_FLAG"

/* The wait must end, since udev may have no worker free until we do. */
#define EVICT_POLLS 200
#define EVICT_POLL_US 50000

static dev_t first_slave(dev_t dev)
{
	dev_t *slaves = blockdev_related(dev, "slaves/*/dev"), slave = *slaves;

	free(slaves);
	return slave;
}

static bool is_stacked_on(dev_t dev, dev_t base)
{
	dev_t *slaves = blockdev_related(dev, "slaves/*/dev"), disk = blockdev_disk_of(dev);
	bool found = dev == base || (disk && is_stacked_on(disk, base));

	for (const dev_t *slave = slaves; !found && *slave; slave++)
		found = is_stacked_on(*slave, base);
	free(slaves);
	return found;
}

static bool is_mapped_partition(dev_t dev)
{
	return after(blockdev_read_text(dev, "dm/uuid").text, "part");
}

/* The origin may not be active yet, but its data is in VG-LV-real, which its snapshots are on. */
static unsigned int shared_with_origin(dev_t snapshot, const struct names *names)
{
	dev_t *slaves = blockdev_related(snapshot, "slaves/*/dev");
	struct names origin = {};

	for (const dev_t *slave = slaves; *slave; slave++) {
		struct phrase name = blockdev_read_text(*slave, "dm/name");

		if (!strcmp(strrchr(name.text, '-') ?: "", "-real"))
			names_on_lvm_layer(*slave, &origin);
	}
	free(slaves);
	return names_shared(names, &origin);
}

/*
 * LVM may activate a snapshot before its origin, when nothing tells yet whether a line has that.
 * But a snapshot never keeps a link that its origin wants, so it loses nothing by not asking.
 */
unsigned int duplicate_of_origin(const struct tab *tab, dev_t dev, const struct names *names)
{
	if (claim_is_ours(dev)) {
		dev = first_slave(dev);
		if (strcmp(udev_db_property(dev, SNAPSHOT_FLAG).text, "1"))
			return 0;
	} else if (!tab->count || strcmp(getenv(SNAPSHOT_FLAG) ?: "", "1")) {
		return 0;
	}
	return shared_with_origin(dev, names);
}

/* A duplicate's event may come first, so a line has its device as soon as its path leads there. */
static dev_t device_of(const struct tab_entry *entry)
{
	dev_t dev = claim_device(entry);

	if (dev || blockdev_link_is_by_content(entry->device))
		return dev;
	dev = blockdev_of_node(entry->device);
	return dev && claim_will_end(entry) ? dev : 0;
}

static dev_t find_mapped_partition(dev_t cache, u64 number)
{
	dev_t *holders = blockdev_related(cache, "holders/*/dev"), found = 0;
	struct phrase prefix;

	say(&prefix, "part%llu-", number);
	for (const dev_t *holder = holders; *holder; holder++)
		if (after(blockdev_read_text(*holder, "dm/uuid").text, prefix.text))
			found = *holder;
	free(holders);
	return found;
}

/* @cached is @bare as it is on a cache, or 0. */
static unsigned int shared_with(dev_t bare, dev_t cached, bool starting, const struct names *names)
{
	struct names own;

	/* A new label that is written through the cache shows only there, once udev has seen it. */
	if (cached && *udev_db_property(cached, ACTIVATED_FLAG).text)
		names_in_udev(cached, &own);
	/* udev may not have come to the device yet, or be in the middle of its event. */
	else if (!names_in_udev(bare, &own) && starting)
		names_on_device(bare, &own);
	return names_shared(names, &own);
}

static unsigned int shared_with_line(const struct tab_entry *entry, dev_t dev,
				     const struct names *names)
{
	dev_t cache = claim_find_cache_on(dev), *partitions;
	bool starting = cache || !claim_is_settled(entry->name);
	unsigned int kinds = shared_with(dev, cache, starting, names) & NAMES_OF_CONTENT;

	/* What a VM calls its partitions must not take names from the host. */
	if (!entry->partitions)
		return kinds;
	partitions = blockdev_partitions(dev);
	for (const dev_t *partition = partitions; *partition; partition++) {
		u64 number = blockdev_read_number(*partition, "partition");

		kinds |= shared_with(*partition, cache ? find_mapped_partition(cache, number) : 0,
				     starting, names);
	}
	free(partitions);
	return kinds;
}

/* The members of one btrfs have the same names, and each may have a line. */
static bool has_own_line(const struct tab *tab, dev_t dev)
{
	if (is_mapped_partition(dev) && claim_is_ours(first_slave(dev)))
		dev = first_slave(dev);
	if (claim_is_ours(dev))
		dev = first_slave(dev);
	for_each_entry(entry, tab) {
		dev_t own = device_of(entry);

		if (own && (own == dev || own == blockdev_disk_of(dev)))
			return true;
	}
	return false;
}

/* systemd would unmount a filesystem whose link went away. */
static unsigned int links_in_use(dev_t dev, const struct names *names)
{
	unsigned int kinds = 0;
	struct phrase use;

	for (int kind = 0; kind < NR_NAME_KINDS; kind++)
		if (blockdev_of_node(names->links[kind].text) == dev)
			kinds |= 1U << kind;
	return kinds && blockdev_find_user(dev, &use) ? kinds : 0;
}

unsigned int duplicate_of_line(const struct tab *tab, dev_t dev, const struct names *names)
{
	unsigned int kinds = 0;

	if (!names_shared(names, names))
		return 0;
	for_each_entry(entry, tab) {
		dev_t owner = device_of(entry);
		unsigned int shared;

		if (!owner || is_stacked_on(dev, owner))
			continue;
		shared = shared_with_line(entry, owner, names);
		/* A leg or a path is in use by the owner itself. */
		if (shared && !is_stacked_on(owner, dev))
			shared &= ~links_in_use(dev, names);
		kinds |= shared;
	}
	return kinds && !has_own_line(tab, dev) ? kinds : 0;
}

static bool asks_for(dev_t dev, const struct names *names, unsigned int kinds)
{
	for (int kind = 0; kind < NR_NAME_KINDS; kind++)
		if (kinds & 1U << kind && udev_db_has_link(dev, names->links[kind].text))
			return true;
	return false;
}

void duplicates_evict(const struct tab *tab, dev_t dev, const struct names *names)
{
	dev_t *all = blockdev_glob(ALL_DEVICES);
	int polls = EVICT_POLLS;

	for (const dev_t *other = all; *other; other++) {
		unsigned int kinds = names_shared(names, names);
		struct names its;

		if (*other == dev || !asks_for(*other, names, kinds))
			continue;
		names_in_udev(*other, &its);
		kinds = names_shared(names, &its) & duplicate_of_line(tab, *other, &its);
		if (!asks_for(*other, names, kinds))
			continue;
		blockdev_announce(*other, "change");
		while (polls-- > 0 && asks_for(*other, names, kinds))
			usleep(EVICT_POLL_US);
	}
	free(all);
}

void duplicates_release(void)
{
	dev_t *all = blockdev_glob(ALL_DEVICES);

	for (const dev_t *dev = all; *dev; dev++)
		if (*udev_db_property(*dev, DUPLICATE_PROPERTY).text)
			blockdev_announce(*dev, "change");
	free(all);
}

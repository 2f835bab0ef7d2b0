// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <linux/fs.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "partitions.h"
#include "system/kmsg.h"
#include "util/text.h"

/*
 * A partition's UUID is "partN-" and the UUID of the whole. By that, libblkid looks for a PARTUUID
 * in the device below, and kpartx takes the partition for one of its own.
 */
#define WHOLE_UUID "mmclock-"
#define UUID_FORMAT "part%u-" WHOLE_UUID

#define REREAD_TRIES 20
#define REREAD_PAUSE_US 100000

bool partitions_belong_on(dev_t below)
{
	return !*blockdev_read_text(below, "dm/name").text &&
	       !blockdev_read_number(below, "partition");
}

/* Returns 0 if it is not one of ours. */
static unsigned int number_of(dev_t dev)
{
	unsigned int number;
	int len = 0;

	return sscanf(blockdev_read_text(dev, "dm/uuid").text, UUID_FORMAT "%n", &number, &len) ==
				       1 &&
			       len ?
		       number :
		       0;
}

/* The devices, and then 0. The caller frees the array. */
static dev_t *find_mapped(const struct volume *whole)
{
	dev_t *devs = blockdev_related(whole->dev, "holders/*/dev"), *to = devs;

	for (const dev_t *from = devs; *from; from++)
		if (number_of(*from))
			*to++ = *from;
	*to = 0;
	return devs;
}

bool partitions_exist(const struct volume *whole)
{
	dev_t *devs = find_mapped(whole);
	bool exist = *devs;

	free(devs);
	return exist;
}

bool partitions_find_user(const struct volume *whole, struct phrase *use)
{
	dev_t *devs = find_mapped(whole);
	struct phrase inner;
	bool found = false;

	for (const dev_t *dev = devs; !found && *dev; dev++) {
		found = blockdev_find_user(*dev, &inner);
		if (found)
			say(use, "has a partition, %.128s, that %.320s", blockdev_path(*dev).text,
			    inner.text);
	}
	free(devs);
	return found;
}

/* A cache gets its UUID with its first partition. A foreign one stays, and is not passed on. */
static int share_uuid(const struct volume *whole, struct phrase *uuid)
{
	struct phrase now = blockdev_read_text(whole->dev, "dm/uuid");

	if (after(now.text, WHOLE_UUID))
		*uuid = now;
	else
		say(uuid, WHOLE_UUID "%.32s", blockdev_number(whole->dev).text);
	return *now.text ? 0 : mapper_set_uuid(whole, uuid->text);
}

static int add(const struct volume *whole, unsigned int number, const struct table *table)
{
	struct phrase name, shared, uuid;
	struct volume volume;
	int r = share_uuid(whole, &shared);

	say(&name, "%s-part%u", whole->name, number);
	say(&uuid, "part%u-%.128s", number, shared.text);
	r = r ?: mapper_create(name.text, uuid.text, &volume);
	if (r)
		return fail("cannot create %s: %s", name.text, mapper_strerror(r));
	kmsg_mark_for(volume.dev);
	r = mapper_activate(&volume, table);
	if (!r)
		return 0;
	kmsg_tell_refusal("create", name.text, r);
	mapper_remove(&volume);
	return EXIT_FAILURE;
}

/* One that is in use may grow, but neither move nor shrink. */
static int change(dev_t dev, const struct table *table)
{
	struct volume volume;
	struct table old = {};
	struct phrase use;
	bool moves;
	int r;

	kmsg_mark_for(dev);
	r = mapper_find_dev(dev, &volume) ?: mapper_table(&volume, &old);
	moves = old.count != 1 || strcmp(old.targets[0].args, table->targets[0].args);
	if (!r && (moves || table_sectors(table) < table_sectors(&old)) &&
	    blockdev_find_user(dev, &use)) {
		table_free(&old);
		return fail("%s has moved or shrunk, but %s", volume.name, use.text);
	}
	if (!r && (moves || table_sectors(table) != table_sectors(&old)))
		r = mapper_replace(&volume, &old, table, 0);
	table_free(&old);
	return r ? kmsg_tell_refusal("change", blockdev_path(dev).text, r) : 0;
}

static int map(const struct volume *whole, const struct partition *partition, const dev_t *mapped)
{
	struct table table = { .read_only = whole->read_only };
	struct phrase args;
	int r;

	while (*mapped && number_of(*mapped) != partition->number)
		mapped++;
	say(&args, "%.32s %llu", blockdev_number(whole->dev).text, partition->start);
	table_add(&table, 0, partition->sectors, "linear", args.text);
	r = *mapped ? change(*mapped, &table) : add(whole, partition->number, &table);
	table_free(&table);
	return r;
}

static int unmap(dev_t dev)
{
	struct volume volume;
	int r = mapper_find_dev(dev, &volume) ?: mapper_remove(&volume);

	return r ? fail("cannot remove %s: %s", blockdev_path(dev).text, mapper_strerror(r)) : 0;
}

static bool has_number(const struct content *content, unsigned int number)
{
	for (unsigned int i = 0; i < content->nr_partitions; i++)
		if (content->partitions[i].number == number)
			return true;
	return false;
}

int partitions_map(const struct volume *whole, const struct content *content)
{
	u64 end = blockdev_read_number(whole->dev, "size");
	dev_t *mapped = find_mapped(whole);
	int r = 0;

	for (const dev_t *dev = mapped; *dev; dev++)
		if (!has_number(content, number_of(*dev)))
			r |= unmap(*dev);
	for (unsigned int i = 0; i < content->nr_partitions; i++) {
		struct partition partition = content->partitions[i];

		/* As the kernel treats a partition that goes beyond its disk. */
		if (partition.start >= end)
			continue;
		partition.sectors = min_t(u64, partition.sectors, end - partition.start);
		r |= map(whole, &partition, mapped);
	}
	free(mapped);
	return r;
}

int partitions_update(const struct volume *whole)
{
	struct content content;
	int r = probe_content(whole->dev, &content) ?
			partitions_map(whole, &content) :
			fail("cannot read the partition table of %s", whole->name);

	probe_free(&content);
	return r;
}

int partitions_unmap(const struct volume *whole)
{
	struct phrase use;

	if (partitions_find_user(whole, &use))
		return fail("%s %s", whole->name, use.text);
	return partitions_map(whole, &(struct content){});
}

void partitions_reread(dev_t disk)
{
	dev_t *known = blockdev_partitions(disk);
	struct content content = {};
	int fd = -1, tries = REREAD_TRIES;

	if (partitions_belong_on(disk) && probe_content(disk, &content) &&
	    (*known || content.nr_partitions))
		fd = blockdev_open(disk, 0);
	/* udev has a partition open for a moment after each event. */
	while (fd >= 0 && ioctl(fd, BLKRRPART) && errno == EBUSY && --tries)
		usleep(REREAD_PAUSE_US);
	if (!tries)
		tell("warning: a partition of %s is open, so the kernel keeps its old table",
		     blockdev_path(disk).text);
	if (fd >= 0)
		close(fd);
	probe_free(&content);
	free(known);
}

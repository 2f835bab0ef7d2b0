// SPDX-License-Identifier: GPL-2.0
#include <blkid.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "names.h"
#include "system/udev-db.h"
#include "util/text.h"

#define COPY_BYTES (2 << 20)

static const struct {
	const char *directory, *property, *tag;
} sources[NR_NAME_KINDS] = {
	[NAME_UUID] = { "by-uuid", "ID_FS_UUID_ENC", "UUID" },
	[NAME_LABEL] = { "by-label", "ID_FS_LABEL_ENC", "LABEL" },
	[NAME_PARTUUID] = { "by-partuuid", "ID_PART_ENTRY_UUID", "PART_ENTRY_UUID" },
	[NAME_PARTLABEL] = { "by-partlabel", "ID_PART_ENTRY_NAME", "PART_ENTRY_NAME" },
};

static bool set(struct names *names, enum name_kind kind, const char *value)
{
	*names->links[kind].text = '\0';
	if (*value)
		say(&names->links[kind], "/dev/disk/%s/%.480s", sources[kind].directory, value);
	return *value;
}

void names_of_event(struct names *names)
{
	for (int kind = 0; kind < NR_NAME_KINDS; kind++)
		set(names, kind, getenv(sources[kind].property) ?: "");
}

bool names_in_udev(dev_t dev, struct names *names)
{
	bool any = false;

	for (int kind = 0; kind < NR_NAME_KINDS; kind++)
		any |= set(names, kind, udev_db_property(dev, sources[kind].property).text);
	return any;
}

static bool run_probe(blkid_probe probe, int fd)
{
	if (blkid_probe_set_device(probe, fd, 0, 0))
		return false;
	blkid_probe_set_superblocks_flags(probe, BLKID_SUBLKS_UUID | BLKID_SUBLKS_LABEL);
	blkid_probe_enable_partitions(probe, true);
	blkid_probe_set_partitions_flags(probe, BLKID_PARTS_ENTRY_DETAILS);
	return !blkid_do_safeprobe(probe);
}

/* Closes @fd, which may be -1. */
static void read_names(int fd, struct names *names)
{
	struct phrase encoded;
	blkid_probe probe;
	const char *value;

	*names = (struct names){};
	if (fd < 0)
		return;
	probe = must(blkid_new_probe());
	if (run_probe(probe, fd))
		for (int kind = 0; kind < NR_NAME_KINDS; kind++)
			if (!blkid_probe_lookup_value(probe, sources[kind].tag, &value, NULL) &&
			    !blkid_encode_string(value, encoded.text, sizeof(encoded.text)))
				set(names, kind, encoded.text);
	blkid_free_probe(probe);
	close(fd);
}

void names_on_device(dev_t dev, struct names *names)
{
	read_names(blockdev_open(dev, 0), names);
}

/* libblkid refuses to probe such a device, so it gets a copy of the start, in a sparse file. */
void names_on_lvm_layer(dev_t dev, struct names *names)
{
	void *start = must(aligned_alloc(COPY_BYTES, COPY_BYTES));
	int in = blockdev_open(dev, O_DIRECT), copy = memfd_create("start", MFD_CLOEXEC);
	ssize_t len = read(in, start, COPY_BYTES);

	if (len <= 0 || write(copy, start, len) != len ||
	    ftruncate(copy, blockdev_read_number(dev, "size") * SECTOR_BYTES)) {
		close(copy);
		copy = -1;
	}
	close(in);
	free(start);
	read_names(copy, names);
}

unsigned int names_shared(const struct names *a, const struct names *b)
{
	unsigned int kinds = 0;

	for (int kind = 0; kind < NR_NAME_KINDS; kind++)
		if (*a->links[kind].text && !strcmp(a->links[kind].text, b->links[kind].text))
			kinds |= 1U << kind;
	return kinds;
}

bool names_include(const struct names *names, unsigned int kinds, const char *path)
{
	for (int kind = 0; kind < NR_NAME_KINDS; kind++)
		if (kinds & 1U << kind && !strcmp(names->links[kind].text, path))
			return true;
	return false;
}

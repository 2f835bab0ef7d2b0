// SPDX-License-Identifier: GPL-2.0
#include <blkid.h>
#include <fcntl.h>
#include <unistd.h>

#include "probe.h"
#include "util/text.h"

static bool has_value(blkid_probe probe, const char *name, const char *wanted)
{
	const char *value;

	return !blkid_probe_lookup_value(probe, name, &value, NULL) && !strcmp(value, wanted);
}

/* As blkid_do_safeprobe(): 1 if there is no superblock in that range. 0 sectors are all. */
static int read_superblock(int fd, u64 start, u64 sectors, struct content *content)
{
	blkid_probe probe = must(blkid_new_probe());
	int r = blkid_probe_set_device(probe, fd, start * SECTOR_BYTES, sectors * SECTOR_BYTES);

	blkid_probe_set_superblocks_flags(probe, BLKID_SUBLKS_TYPE | BLKID_SUBLKS_USAGE);
	r = r ?: blkid_do_safeprobe(probe);
	if (!r) {
		content->has_lvm |= has_value(probe, "TYPE", "LVM2_member");
		content->is_filesystem = !sectors && has_value(probe, "USAGE", "filesystem");
	}
	blkid_free_probe(probe);
	return r;
}

static void read_partitions(int fd, struct content *content)
{
	blkid_probe probe = must(blkid_new_probe());
	blkid_partlist list = blkid_probe_set_device(probe, fd, 0, 0) ?
				      NULL :
				      blkid_probe_get_partitions(probe);
	int count = list ? blkid_partlist_numof_partitions(list) : 0;

	content->partitions = must(calloc(max_t(int, count, 1), sizeof(struct partition)));
	for (int i = 0; i < count; i++) {
		blkid_partition found = blkid_partlist_get_partition(list, i);
		struct partition partition = { blkid_partition_get_partno(found),
					       blkid_partition_get_start(found),
					       blkid_partition_get_size(found) };

		if (blkid_partition_is_extended(found) || !partition.sectors)
			continue;
		content->partitions[content->nr_partitions++] = partition;
		read_superblock(fd, partition.start, partition.sectors, content);
	}
	blkid_free_probe(probe);
}

bool probe_content(dev_t dev, struct content *content)
{
	int fd = blockdev_open(dev, 0), r;

	*content = (struct content){};
	if (fd < 0)
		return false;
	r = read_superblock(fd, 0, 0, content);
	/* Beside a superblock, a partition table is a remnant, or belongs to an array above. */
	if (r == 1)
		read_partitions(fd, content);
	close(fd);
	return r != -1;
}

void probe_free(struct content *content)
{
	free(content->partitions);
}

dev_t probe_find_tag(const char *tag)
{
	char *path = blkid_evaluate_spec(tag, NULL);
	dev_t dev = path ? blockdev_of_node(path) : 0;

	free(path);
	return dev;
}

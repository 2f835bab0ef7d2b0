/* SPDX-License-Identifier: GPL-2.0 */
/* What a device holds, as libblkid reads it. */
#ifndef MMCLOCKCTL_PROBE_H
#define MMCLOCKCTL_PROBE_H

#include "blockdev.h"

struct partition {
	unsigned int number;
	u64 start, sectors;
};

struct content {
	bool is_filesystem;
	bool has_lvm; /* it is a physical volume, or a partition of it is */
	struct partition *partitions;
	unsigned int nr_partitions;
};

/* Returns false, and finds nothing, if the device cannot be read. */
bool probe_content(dev_t dev, struct content *content);
void probe_free(struct content *content);

/* The device with a tag such as UUID=, even if udev has no link for it; or 0. */
dev_t probe_find_tag(const char *tag);

#endif

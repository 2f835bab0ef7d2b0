/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel makes no partitions on a device-mapper device, so each is a device NAME-partN. */
#ifndef MMCLOCKCTL_PARTITIONS_H
#define MMCLOCKCTL_PARTITIONS_H

#include "system/mapper.h"
#include "system/probe.h"

/* Does the kernel show the partitions of such a device? Those in a volume are a VM's, as a rule. */
bool partitions_belong_on(dev_t below);

bool partitions_exist(const struct volume *whole);
/* Adds, changes and removes devices until they are those of @content. */
int partitions_map(const struct volume *whole, const struct content *content);
/* The same, for the table that @whole has now. */
int partitions_update(const struct volume *whole);
/* As blockdev_find_user(). */
bool partitions_find_user(const struct volume *whole, struct phrase *use);
int partitions_unmap(const struct volume *whole);

/* Has the kernel read the table of a disk again, which may have changed through a cache. */
void partitions_reread(dev_t disk);

#endif

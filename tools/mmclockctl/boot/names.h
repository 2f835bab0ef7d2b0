/* SPDX-License-Identifier: GPL-2.0 */
/* The links that udev gives a device for what is on it, and so gives to each copy of it too. */
#ifndef MMCLOCKCTL_NAMES_H
#define MMCLOCKCTL_NAMES_H

#include "system/blockdev.h"

enum name_kind {
	NAME_UUID,
	NAME_LABEL,
	NAME_PARTUUID,
	NAME_PARTLABEL,
	NR_NAME_KINDS
};

/* A set of kinds is a mask. */
#define NAMES_OF_CONTENT (1U << NAME_UUID | 1U << NAME_LABEL)

/* Paths in /dev/disk, or empty. A physical volume or an array's member has names, but no links. */
struct names {
	struct phrase links[NR_NAME_KINDS];
};

/* From the environment, as udev has it for a program. */
void names_of_event(struct names *names);
/* Returns false if udev knows none. */
bool names_in_udev(dev_t dev, struct names *names);
/* These read the device. The second is for one of LVM's private ones, such as VG-LV-real. */
void names_on_device(dev_t dev, struct names *names);
void names_on_lvm_layer(dev_t dev, struct names *names);

/* The kinds in which both have the same name. */
unsigned int names_shared(const struct names *a, const struct names *b);
/* Is @path its name of one of these @kinds? */
bool names_include(const struct names *names, unsigned int kinds, const char *path);

#endif

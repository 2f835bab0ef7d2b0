/* SPDX-License-Identifier: GPL-2.0 */
/*
 * udev gives a link to the best of the devices that ask for it. So the links of a device that we
 * hide would pass to a duplicate: a snapshot, a clone, another path to it, or a leg of its mirror.
 * The names of a line's device are therefore reserved for it, and for what is stacked on it.
 */
#ifndef MMCLOCKCTL_DUPLICATES_H
#define MMCLOCKCTL_DUPLICATES_H

#include "names.h"
#include "tab.h"

/* udev's property for a device that has had to do without a name. */
#define DUPLICATE_PROPERTY "MMCLOCK_DUPLICATE"

/*
 * Both return the kinds of its @names that @dev must do without. The first is for the device of
 * the event, if that is an LVM snapshot or a cache on one.
 */
unsigned int duplicate_of_origin(const struct tab *tab, dev_t dev, const struct names *names);
unsigned int duplicate_of_line(const struct tab *tab, dev_t dev, const struct names *names);

/* For a device that is about to drop its @names: has its duplicates drop them first. */
void duplicates_evict(const struct tab *tab, dev_t dev, const struct names *names);
/* For a line's device that has gone. */
void duplicates_release(void);

#endif

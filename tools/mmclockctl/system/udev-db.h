/* SPDX-License-Identifier: GPL-2.0 */
/* What udev made of a device's last event. Where udev does not run, it has nothing. */
#ifndef MMCLOCKCTL_UDEV_DB_H
#define MMCLOCKCTL_UDEV_DB_H

#include "blockdev.h"

/* Empty if the device has no such property. */
struct phrase udev_db_property(dev_t dev, const char *key);
/* Does the device ask for the link at @path? Another one may have won it. */
bool udev_db_has_link(dev_t dev, const char *path);

#endif

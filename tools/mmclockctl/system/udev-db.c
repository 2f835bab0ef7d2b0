// SPDX-License-Identifier: GPL-2.0
#include <libudev.h>

#include "udev-db.h"
#include "util/text.h"

static struct udev_device *find(dev_t dev)
{
	static struct udev *udev;

	if (!udev)
		udev = must(udev_new());
	return udev_device_new_from_devnum(udev, 'b', dev);
}

struct phrase udev_db_property(dev_t dev, const char *key)
{
	struct udev_device *device = find(dev);
	struct phrase value = {};

	if (device) {
		say(&value, "%s", udev_device_get_property_value(device, key) ?: "");
		udev_device_unref(device);
	}
	return value;
}

bool udev_db_has_link(dev_t dev, const char *path)
{
	struct udev_device *device = find(dev);
	bool found;

	if (!device)
		return false;
	found = udev_list_entry_get_by_name(udev_device_get_devlinks_list_entry(device), path);
	udev_device_unref(device);
	return found;
}

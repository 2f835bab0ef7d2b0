// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <unistd.h>

#include "control.h"
#include "system/blockdev.h"
#include "udev.h"

static bool waits = true;

void udev_never_wait(void)
{
	waits = false;
}

bool udev_is_running(void)
{
	return !access("/run/udev/control", F_OK);
}

bool udev_may_lag(void)
{
	return !waits && udev_is_running();
}

static void announce(dev_t dev, const char *action)
{
	dev_t *partitions = blockdev_partitions(dev);

	blockdev_announce(dev, action);
	for (const dev_t *partition = partitions; *partition; partition++)
		blockdev_announce(*partition, action);
	free(partitions);
}

void udev_refresh(dev_t dev)
{
	announce(dev, "change");
	if (waits && udev_is_running())
		control_try((char *[]){ "udevadm", "settle", "--timeout=10", NULL });
}

/* LVM's rules heed "add" for a disk, but "change" for an array or a loop device. */
void udev_offer(dev_t dev)
{
	announce(dev, "add");
	announce(dev, "change");
}

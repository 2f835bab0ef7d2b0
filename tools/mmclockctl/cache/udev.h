/* SPDX-License-Identifier: GPL-2.0 */
/* Having udev look at a device, and at its partitions, again. */
#ifndef MMCLOCKCTL_UDEV_H
#define MMCLOCKCTL_UDEV_H

#include <stdbool.h>
#include <sys/types.h>

bool udev_is_running(void);
/* For a device that a cache has just taken or left. Waits a while for udev, where it runs. */
void udev_refresh(dev_t dev);
/* At boot its queue is long, and in an initramfs it is waiting for us. */
void udev_never_wait(void);
/* Is that so, with udev running? It may then not have handled a refresh yet. */
bool udev_may_lag(void);
/* As if it had just been plugged in, so that LVM activates what is on it. Does not wait. */
void udev_offer(dev_t dev);

#endif

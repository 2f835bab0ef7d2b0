/* SPDX-License-Identifier: GPL-2.0 */
/* The program behind 63-mmclock-below.rules. */
#ifndef MMCLOCKCTL_UEVENT_H
#define MMCLOCKCTL_UEVENT_H

/* Takes a block device's event from the environment, and prints properties for it. */
int uevent_handle(void);

#endif

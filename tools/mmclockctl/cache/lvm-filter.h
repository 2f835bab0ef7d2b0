/* SPDX-License-Identifier: GPL-2.0 */
/* LVM sees a physical volume twice, on a cache and below it, and then activates neither. */
#ifndef MMCLOCKCTL_LVM_FILTER_H
#define MMCLOCKCTL_LVM_FILTER_H

#include <stdbool.h>

/* Has LVM pass over each device that is below a cache, unless it does already or is not there. */
int lvm_filter_add(void);
/* Does LVM look only at the devices of a list, which lacks the cache @name? */
bool lvm_filter_omits(const char *name);

#define LVM_DEVICES_FILE "/etc/lvm/devices/system.devices"

#endif

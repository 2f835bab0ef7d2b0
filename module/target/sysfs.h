/* SPDX-License-Identifier: GPL-2.0 */
/* /sys/block/dm-N/mmclock: a file for each knob, and one in stats/ for each counter. */
#ifndef MMCLOCK_SYSFS_H
#define MMCLOCK_SYSFS_H

#include "control/state.h"

void mmck_sysfs_init(void);

/* Both do nothing if it is so already. Removal waits for running stores, which take @control. */
int mmck_sysfs_add(struct mmck_cache *c);
void mmck_sysfs_remove(struct mmck_cache *c);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* The caches that would keep grub-install from leaving a machine that boots. */
#ifndef MMCLOCKCTL_GRUB_H
#define MMCLOCKCTL_GRUB_H

#include "system/blockdev.h"
#include "tab.h"

/* Must @dev stay uncached for the boot loader's sake? @why then says so, with the remedy. */
bool grub_needs_bare(const struct tab_entry *entry, dev_t dev, struct phrase *why);

#endif

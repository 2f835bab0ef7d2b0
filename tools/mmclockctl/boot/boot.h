/* SPDX-License-Identifier: GPL-2.0 */
/* A line's turn at boot: its cache starts, or else the bare device takes its place. */
#ifndef MMCLOCKCTL_BOOT_H
#define MMCLOCKCTL_BOOT_H

#include "system/blockdev.h"
#include "tab.h"

/* Would the cache on @dev stop the boot? @why then says how, with the remedy. */
bool boot_is_at_risk(const struct tab_entry *entry, dev_t dev, struct phrase *why);

/* Waits for the device. A cache that is running is made to match its line. */
int boot_start(const struct tab_entry *entry);
/* As service_stop(), but at shutdown it is enough to drain a cache that is still in use. */
int boot_stop(const char *name);

/* Prints the lines that an initramfs has to start, as an mmclocktab. */
void boot_print_early(const struct tab *tab);

#endif

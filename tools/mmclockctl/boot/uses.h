/* SPDX-License-Identifier: GPL-2.0 */
/* What the boot does with a cache's device, by fstab, crypttab and the kernel's command line. */
#ifndef MMCLOCKCTL_USES_H
#define MMCLOCKCTL_USES_H

#include "system/blockdev.h"
#include "tab.h"

/* Does the kernel's command line say mmclock=off? */
bool uses_caches_are_off(void);

/* Is the cache, or a partition of it, named by its node in /dev/mapper? */
bool uses_name_the_cache(const struct tab_entry *entry);
/* Does the boot go on without its device, by nofail, noauto or _netdev? */
bool uses_are_optional(const struct tab_entry *entry);
/* Is @dev needed by a name that would not lead to the cache? @why then says so, with the remedy. */
bool uses_need_bare(const struct tab_entry *entry, dev_t dev, struct phrase *why);

#endif

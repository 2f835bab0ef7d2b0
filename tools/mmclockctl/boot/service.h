/* SPDX-License-Identifier: GPL-2.0 */
/* Starting, reloading and stopping the caches of /etc/mmclocktab. */
#ifndef MMCLOCKCTL_SERVICE_H
#define MMCLOCKCTL_SERVICE_H

#include "tab.h"

/* Removes the cache if its disk has been unplugged, unless that loses data. */
int service_clear_stale(const char *name);
/* Any other that is running is left as it is. */
int service_start(const struct tab_entry *entry);
/* Gives a running cache the size and the knobs of its line. */
int service_reload(const struct tab_entry *entry);
int service_stop(const char *name);

#endif

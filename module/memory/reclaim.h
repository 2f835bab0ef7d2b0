/* SPDX-License-Identifier: GPL-2.0 */
/* How the kernel asks the caches for RAM: a shrinker, and a last word before the OOM killer. */
#ifndef MMCLOCK_RECLAIM_H
#define MMCLOCK_RECLAIM_H

int mmck_reclaim_init(void);
void mmck_reclaim_exit(void);

#endif

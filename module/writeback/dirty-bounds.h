/* SPDX-License-Identifier: GPL-2.0 */
/* Keeping dirty data within its age and its limit. All of this is under the writer's lock. */
#ifndef MMCLOCK_DIRTY_BOUNDS_H
#define MMCLOCK_DIRTY_BOUNDS_H

#include "state.h"

/* Queues a batch of blocks. Returns 0 if there is more to do, or else for how long there is not. */
long mmck_bounds_work(struct mmck_writeback *wb);

#endif

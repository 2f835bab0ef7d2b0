/* SPDX-License-Identifier: GPL-2.0 */
/* Turning max_backlog_ms into a number of dirty blocks, by measuring the device. */
#ifndef MMCLOCK_BACKLOG_H
#define MMCLOCK_BACKLOG_H

#include "state.h"

void mmck_backlog_init(struct mmck_writeback *wb);
/* A bio of the writer's, sent at @began, has been written. Any context. */
void mmck_backlog_written(struct mmck_bandwidth *bw, u32 blocks, u64 began);
void mmck_backlog_update(struct mmck_writeback *wb);

#endif

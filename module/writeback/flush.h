/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Flushes, in rounds. A round serves all who asked before it began: it marks
 * the blocks that were dirty by then MMCK_TOWRITE, waits until none is, and flushes the
 * device. Blocks dirtied later are not its business, so they cannot hold it up.
 */
#ifndef MMCLOCK_FLUSH_H
#define MMCLOCK_FLUSH_H

#include "state.h"

/* A bio with data is not ended by its round, but resumed. */
void mmck_flush_add(struct mmck_flush *flush, struct bio *bio);

/* For a flush without a bio. The result is -EINPROGRESS until its round has ended. */
u64 mmck_flush_ask(struct mmck_writeback *wb);
int mmck_flush_result(struct mmck_flush *flush, u64 ticket);
bool mmck_flush_pending(struct mmck_flush *flush);

/*
 * Asks for a round that takes only the store's pending blocks, among which are all that
 * were dirty by @until. Returns 0 if that is not allowed.
 */
u64 mmck_flush_ask_aged(struct mmck_flush *flush, unsigned long until);
void mmck_flush_allow_aged(struct mmck_flush *flush, bool allow);

/* A failed flush of the device may have dropped data that the cache does not have. */
void mmck_flush_report_loss(struct mmck_writeback *wb);
/* On MMCK_EVENT_ALL_WRITTEN, in any context. */
void mmck_flush_all_written(struct mmck_writeback *wb);

/* The writer's share. Returns 0 if there is more to do, or else for how long there is not. */
long mmck_flush_work(struct mmck_writeback *wb, bool in_map);

#endif

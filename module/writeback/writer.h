/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The writer: one thread that writes the blocks on the store's queues, in merged
 * bios and many at a time. It never waits for a bio, and sleeps without a timer
 * once callers have stopped writing and all is durable.
 */
#ifndef MMCLOCK_WRITER_H
#define MMCLOCK_WRITER_H

#include "state.h"

/* The thread starts out stopped. */
int mmck_writer_create(struct mmck_writeback *wb);
void mmck_writer_destroy(struct mmck_writeback *wb);
/* Bios in flight go on. The store may be replaced before mmck_writer_start(). */
void mmck_writer_stop(struct mmck_writer *writer);
void mmck_writer_start(struct mmck_writer *writer);

/* From map: takes a flush, and starts a small one without a switch to the thread. */
void mmck_writer_flush(struct mmck_writeback *wb, struct bio *bio);

/* For a write over the mark. Returns true if it has kept @bio, to resume it for one step. */
bool mmck_throttle_wait(struct mmck_writeback *wb, struct bio *bio);
/* In ns. */
u64 mmck_throttle_cost(const struct mmck_throttle *throttle, struct mmck_amount amount);
/* max_backlog_ms, or what max_dirty_age_ms needs of it. 0 is no bound. */
u32 mmck_backlog_bound_ms(const struct mmck_store_owner *owner);

/* Any context. */
void mmck_depth_ended(struct mmck_writeback *wb, const struct mmck_io *io);
bool mmck_callers_read(const struct mmck_writeback *wb);
/* A caller flushes. Returns whether the writer must hear of that. */
bool mmck_bounds_note_flush(struct mmck_bounds *bounds);

/* The rest is under the writer's lock. */

void mmck_throttle_update(struct mmck_writeback *wb);
/* Lets as many writes go on as the bios sent have earned. @idle: the writer has no more. */
void mmck_throttle_release(struct mmck_writeback *wb, bool idle);

void mmck_depth_sent(struct mmck_depth *depth, struct mmck_io *io);
/* For how long the writer may wait for a completion. Acts if it has. */
long mmck_depth_patience(struct mmck_writeback *wb);
/* How many more bios may be sent; with @refill, to begin a batch. */
u32 mmck_depth_room(struct mmck_writeback *wb, bool refill);

/* Keeps the age, and sets the target. Returns 0 if there is more to do, or for how long not. */
long mmck_bounds_work(struct mmck_writeback *wb);

#endif

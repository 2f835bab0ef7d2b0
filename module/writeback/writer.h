/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The writers: threads that write the blocks on the store's queues, in merged bios and many at a
 * time. They never wait for a bio, and sleep without a timer once callers have stopped writing
 * and all is durable.
 *
 * The lead writer hears of all work, and sees to it that it is done. It also keeps the bounds, and
 * moves flushes on. Where the device is quicker than one thread, it wakes helpers. Each of those
 * writes for one group until it runs out of blocks or room, and keeps nothing back.
 */
#ifndef MMCLOCK_WRITER_H
#define MMCLOCK_WRITER_H

#include "depth.h"

/* The threads start out stopped. */
int mmck_writers_create(struct mmck_writeback *wb);
void mmck_writers_destroy(struct mmck_writeback *wb);
/* Bios in flight go on. The store may be replaced before mmck_writers_start(). */
void mmck_writers_stop(struct mmck_writeback *wb);
void mmck_writers_start(struct mmck_writeback *wb);

/* From map: takes a flush, and starts a small one without a switch to a thread. */
void mmck_writer_flush(struct mmck_writeback *wb, struct bio *bio);

static inline u32 mmck_bios_in_flight(const struct mmck_writeback *wb)
{
	/* Pairs with write_end(): the others' blocks are no longer MMCK_WRITING. */
	return smp_load_acquire(&wb->depth.inflight.runs) + atomic_read_acquire(&wb->own_inflight);
}

/* For a write over the mark. Returns true if it has kept @bio, to resume it for one step. */
bool mmck_throttle_wait(struct mmck_writeback *wb, struct bio *bio);
/* In ns. */
u64 mmck_throttle_cost(const struct mmck_throttle *throttle, struct mmck_amount amount);
/* max_backlog_ms, or what max_dirty_age_ms needs of it. 0 is no bound. */
u32 mmck_backlog_bound_ms(const struct mmck_store_owner *owner);

/* A caller flushes. Returns whether the lead writer must hear of that. */
bool mmck_bounds_note_flush(struct mmck_bounds *bounds);

/* For a caller who flushes: begins the writes of what its CPU has just dirtied. */
void mmck_write_own(struct mmck_writeback *wb);

/* These are under the lock of @writer. */

bool mmck_writer_has_work(struct mmck_writer *writer, enum mmck_queue queue);
/* Prepares some bios. Returns whether that changed @queue, if only to known empty. */
bool mmck_write_batch(struct mmck_writer *writer, enum mmck_queue queue);
void mmck_unlock_and_submit(struct mmck_writer *writer);

/* The rest is under the lead writer's. */

void mmck_throttle_update(struct mmck_writeback *wb);
/* Lets as many writes go on as the bios sent have earned. @idle: the writer has no more. */
void mmck_throttle_release(struct mmck_writeback *wb, bool idle);

/* Keeps the age, and sets the target. Returns 0 if there is more to do, or for how long not. */
long mmck_bounds_work(struct mmck_writeback *wb);

#endif

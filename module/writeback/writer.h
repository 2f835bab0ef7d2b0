/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The writer: one thread that writes the blocks on the store's queues, in merged
 * bios and many at a time. It never waits for a bio, and sleeps without a timer
 * while nothing is dirty.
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

/* The dirty bounds, under the writer's lock. */
/* Queues a batch of blocks. Returns 0 if there is more to do, or else for how long there is not. */
long mmck_bounds_work(struct mmck_writeback *wb);

/* A bio of the writer's, sent at @began, has been written. Any context. */
void mmck_backlog_written(struct mmck_bandwidth *bw, u32 blocks, u64 began);
void mmck_backlog_update(struct mmck_writeback *wb);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* Flushes, and what follows from the end of a write. */
#ifndef MMCLOCK_FLUSH_H
#define MMCLOCK_FLUSH_H

#include "state.h"

/*
 * After so long with failures and no success, a round does not try its other blocks, and
 * retries back off no further.
 */
#define MMCK_GIVE_UP_AFTER (3 * HZ)

/*
 * Returns a ticket, whose result is -EINPROGRESS until its round has ended. That ends @bio,
 * if one is given; or resumes it, if it has data. The writer must be kicked.
 */
u64 mmck_flush_ask(struct mmck_flush *flush, struct bio *bio);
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

/* The lead's share. Returns 0 if there is more to do, or else for how long there is not. */
long mmck_flush_work(struct mmck_writeback *wb, bool in_map);

/* Any context, but with no slot locked. */
static inline void mmck_act_on(struct mmck_writeback *wb, u32 id, unsigned int events)
{
	mmck_notify(wb, id, events);
	if (events & MMCK_EVENT_ALL_WRITTEN)
		mmck_flush_all_written(wb);
}

/* Ends MMCK_WRITING on the blocks of @run. */
void mmck_run_end_write(struct mmck_writeback *wb, const struct mmck_run *run,
			enum mmck_write_result result);
/* Counts a write that has ended. Call inside the same RCU section as the above. */
enum mmck_write_result mmck_io_write_result(struct mmck_writeback *wb, struct mmck_io *io);

#endif

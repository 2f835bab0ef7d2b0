/* SPDX-License-Identifier: GPL-2.0 */
/* What follows from a change to a block, and from the end of a write. */
#ifndef MMCLOCK_EVENTS_H
#define MMCLOCK_EVENTS_H

#include "device/io.h"
#include "flush.h"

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

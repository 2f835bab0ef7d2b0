/* SPDX-License-Identifier: GPL-2.0 */
/* Which block a writer takes next from a queue. Under its lock. */
#ifndef MMCLOCK_ORDER_H
#define MMCLOCK_ORDER_H

#include "state.h"

/* Where blocks go that are newly tagged, which come after all in the other of two sets. */
static inline enum mmck_queue mmck_order_tagged(const struct mmck_writeback *wb, bool newly)
{
	return READ_ONCE(wb->flush.tagged_second) == newly ? MMCK_QUEUE_TAGGED : MMCK_QUEUE_FLUSH;
}

/* The flags by which a block belongs to @queue. */
u64 mmck_order_wanted(struct mmck_writeback *wb, enum mmck_queue queue);
void mmck_order_sent(struct mmck_writer *writer, const struct mmck_run *run);
bool mmck_order_has_work(struct mmck_writer *writer, enum mmck_queue queue);
/* The next slot to try, or MMCK_NO_SLOT if this batch has none. A new one takes at least @room. */
u32 mmck_order_next(struct mmck_writer *writer, enum mmck_queue queue, u32 room);
void mmck_order_put_back(struct mmck_writer *writer, enum mmck_queue queue, u32 id);
/* Likewise, all that is left of its batch. */
void mmck_order_put_back_all(struct mmck_writer *writer, enum mmck_queue queue);

#endif

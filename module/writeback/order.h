/* SPDX-License-Identifier: GPL-2.0 */
/* Which block the writer takes next from a queue. Under its lock. */
#ifndef MMCLOCK_ORDER_H
#define MMCLOCK_ORDER_H

#include "state.h"

/* The flags by which a block belongs to @queue. */
u64 mmck_order_wanted(struct mmck_writeback *wb, enum mmck_queue queue);
void mmck_order_sent(struct mmck_writeback *wb, const struct mmck_run *run);
bool mmck_order_has_work(struct mmck_writeback *wb, enum mmck_queue queue);
/* The next slot to try, or MMCK_NO_SLOT if this batch has none. A new one takes at least @room. */
u32 mmck_order_next(struct mmck_writeback *wb, enum mmck_queue queue, u32 room);
void mmck_order_put_back(struct mmck_writeback *wb, enum mmck_queue queue, u32 id);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* How much the writers may have in flight, and how many of them that takes. See depth.c. */
#ifndef MMCLOCK_DEPTH_H
#define MMCLOCK_DEPTH_H

#include "state.h"

/* Any context. Returns whether the lead writer must hear of it. */
bool mmck_depth_ended(struct mmck_writeback *wb, const struct mmck_io *io);
/* How many writers the device could keep busy with so many bios, besides one. */
u32 mmck_depth_helpers(const struct mmck_writeback *wb, u32 bios);
/* Is the device quicker than one writer? */
bool mmck_depth_is_fast(const struct mmck_writeback *wb);
/* How many more bios may be sent. A hint. */
u32 mmck_depth_room(const struct mmck_writeback *wb);
bool mmck_callers_read(const struct mmck_writeback *wb);

/* These two are under the lock of @writer. */

/* Takes room for some bios, and returns it. If there is none, the lead writer awaits some. */
struct mmck_amount mmck_depth_reserve(struct mmck_writer *writer);
/* Of the @reserved bios, @bios are about to be sent. So many of them have to seek. */
void mmck_depth_sent(struct mmck_writer *writer, u32 reserved, struct bio_list *bios, u32 seeks);

/* The rest is under the lead writer's. */

/* Has the next completion wake it, if one is to come; or not. Returns whether it will. */
bool mmck_depth_await(struct mmck_depth *depth, bool await);
/* What has been sent since the last call. */
struct mmck_amount mmck_depth_collect(struct mmck_depth *depth);
/* For how long the writer may wait for a completion. Acts if it has. */
long mmck_depth_patience(struct mmck_writeback *wb);

#endif

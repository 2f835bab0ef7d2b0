/* SPDX-License-Identifier: GPL-2.0 */
/* Reading ahead of streams, for as long as that turns out right. */
#ifndef MMCLOCK_READ_AHEAD_H
#define MMCLOCK_READ_AHEAD_H

#include "request.h"

/* What is to be read after a request's own bios have been sent, when that may be gone. */
struct mmck_ra_window {
	u64 block, end;
	unsigned int kind;
	unsigned short ioprio;
	bool gen; /* in which it counts as active, so that the store stays */
};

int mmck_read_ahead_init(struct mmck_read_ahead *ahead);
void mmck_read_ahead_exit(struct mmck_read_ahead *ahead);

/* In map, for an active read. If this returns true, mmck_read_ahead() must follow. */
bool mmck_read_ahead_plan(struct mmck_request *request, union mmck_stream *stream,
			  struct mmck_ra_window *ra);
void mmck_read_ahead(struct mmck_dispatcher *disp, const struct mmck_ra_window *ra);

/* As mmck_try_hit(), if the block was read ahead into slot @id. */
bool mmck_ra_hit(struct mmck_request *request, u32 id);

static inline bool mmck_ra_in_flight(struct mmck_dispatcher *disp)
{
	return atomic_read(&disp->ahead.inflight[0]) || atomic_read(&disp->ahead.inflight[1]);
}

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* Reading ahead of streams, for as long as that turns out right. */
#ifndef MMCLOCK_READ_AHEAD_H
#define MMCLOCK_READ_AHEAD_H

#include "request.h"

/* What is to be read after a request's own bios have been sent, when that may be gone. */
struct mmck_guess {
	u64 block, end;
	unsigned int kind;
	unsigned short ioprio;
	bool phase; /* of the gate, which it keeps the store from passing */
};

int mmck_read_ahead_init(struct mmck_read_ahead *ahead);

/* In map, for a read inside the gate. If this returns true, mmck_read_ahead() must follow. */
bool mmck_read_ahead_plan(struct mmck_request *request, union mmck_stream *stream,
			  struct mmck_guess *guess);
void mmck_read_ahead(struct mmck_front *front, const struct mmck_guess *guess);

/* As mmck_try_hit(), if the block was read ahead into slot @id. */
bool mmck_read_guessed(struct mmck_request *request, u32 id);

static inline bool mmck_guessing(struct mmck_front *front)
{
	return atomic_read(&front->ahead.inflight[0]) || atomic_read(&front->ahead.inflight[1]);
}

#endif

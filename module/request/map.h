/* SPDX-License-Identifier: GPL-2.0 */
/* Where the callers' bios come in, and where control can hold them back. */
#ifndef MMCLOCK_MAP_H
#define MMCLOCK_MAP_H

#include "request.h"

/* It starts out quiesced. The next two follow in turn, also after a failure. */
int mmck_dispatcher_init(struct mmck_dispatcher *disp);
/* With no request left: ends the threads, which may still have been on their way out. */
void mmck_dispatcher_stop(struct mmck_dispatcher *disp);
void mmck_dispatcher_exit(struct mmck_dispatcher *disp);
void mmck_dispatch(struct mmck_dispatcher *disp, struct bio *bio);
/* For write-back, which has kept the bio of a request. */
void mmck_dispatch_resume(struct bio *bio);

/* Returns false if the request is deferred; mmck_unquiesce() then lets it go on. */
bool mmck_request_enter(struct mmck_request *request);

/* The rest is control's. */

/* From here on, requests come in the other generation. */
void mmck_gen_flip(struct mmck_dispatcher *disp);
/* Is none of @gen active? Only for a generation in which none can come. */
bool mmck_gen_is_idle(struct mmck_dispatcher *disp, bool gen);
/* After this, requests only leave. */
void mmck_quiesce(struct mmck_dispatcher *disp);
void mmck_unquiesce(struct mmck_dispatcher *disp);

#endif

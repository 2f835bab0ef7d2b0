/* SPDX-License-Identifier: GPL-2.0 */
/* Where the callers' bios come in. */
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

#endif

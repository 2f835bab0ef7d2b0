/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every request counts as active, in one of two generations. That is how control
 * learns that none still goes by old mode flags, and how it keeps the store from
 * changing under one. Hits within one block are covered by RCU instead.
 */
#ifndef MMCLOCK_QUIESCE_H
#define MMCLOCK_QUIESCE_H

#include "request.h"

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

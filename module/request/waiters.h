/* SPDX-License-Identifier: GPL-2.0 */
/* Requests that wait for a slot, for room, or for the right to hold. None keeps a thread. */
#ifndef MMCLOCK_WAITERS_H
#define MMCLOCK_WAITERS_H

#include "request.h"

void mmck_waiters_init(struct mmck_dispatcher *disp);

/* Sleeps until the slot has moved on from @seen, or if @timed a while. Then it must look again. */
enum mmck_step mmck_wait_for_slot(struct mmck_request *request, u32 id, u64 seen, bool timed);
/* The same, for a block being read ahead. If that takes long, requests stop waiting for any. */
enum mmck_step mmck_wait_for_ra(struct mmck_request *request, u32 id, u64 seen);
enum mmck_step mmck_wait_a_jiffy(struct mmck_request *request);
/* Also wakes those who share the slot's queue; they go back to sleep. Any context. */
void mmck_wake_slot(struct mmck_dispatcher *disp, u32 id);

/* Is a slot still worth waiting for? Victims that are stuck must not hold up other callers. */
bool mmck_may_wait_for_room(struct mmck_request *request);
/* As mmck_wait_for_slot(), for request->victim, and not for long. */
enum mmck_step mmck_wait_for_room(struct mmck_request *request, u64 seen);

/* Sets request->holds for the blocks of its walk, once earlier holders of any are done. */
enum mmck_step mmck_hold_acquire(struct mmck_request *request);
void mmck_hold_release(struct mmck_request *request);

#endif

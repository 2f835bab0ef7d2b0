/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every request is inside the gate from start to finish. That is how control
 * learns that none still goes by old rules, and how it keeps the store from
 * changing under one. Hits within one block are covered by RCU instead.
 */
#ifndef MMCLOCK_GATE_H
#define MMCLOCK_GATE_H

#include "request.h"

/* Returns false if the request now sleeps at the gate; it goes on inside it. */
bool mmck_gate_enter(struct mmck_request *request);

/* The rest is control's. */

/* From here on, requests come in the other phase. */
void mmck_gate_turn(struct mmck_front *front);
/* Is none of @phase inside? Only for a phase in which none can come. */
bool mmck_gate_has_left(struct mmck_front *front, bool phase);
/* After this, requests only leave. */
void mmck_gate_shut(struct mmck_front *front);
void mmck_gate_open(struct mmck_front *front);

#endif

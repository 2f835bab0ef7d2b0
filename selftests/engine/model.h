/* SPDX-License-Identifier: GPL-2.0 */
/* What the disk, the ledger and the checks share: one lock, one clock, and a life's facts. */
#ifndef ENGINE_MODEL_H
#define ENGINE_MODEL_H

#include "plan.h"

#ifdef __SANITIZE_THREAD__
void AnnotateIgnoreReadsBegin(const char *file, int line);
void AnnotateIgnoreReadsEnd(const char *file, int line);
#else
#define AnnotateIgnoreReadsBegin(...)
#define AnnotateIgnoreReadsEnd(...)
#endif

/* Events in their order, which is finer than time. */
typedef u32 tick_t;
#define FIRST_TICK 1
#define NEVER U32_MAX

extern struct model {
	tick_t clock;
	bool power_off; /* from here on, only progress is checked */
	bool suspended; /* the cache may start no I/O */
	bool loss_logged;
	bool abandoning, may_have_abandoned;

	tick_t last_failure[NR_KINDS]; /* of the disk; 0 if none */
	tick_t last_any_failure;
	/* A request that began after the tick ran wholly under that setting. */
	tick_t flushes_count_since, write_through_since;
	tick_t never_suspended_since;

	unsigned int requests, commands, admin_operations; /* under way */
	tick_t last_admin_operation;
	u64 idle_at_last_event;
} model;

/*
 * Covers @model, the ledger and the disk. Nothing under it may switch fibers.
 * ThreadSanitizer sees neither it nor what it covers, so it hides no race.
 */
void model_lock(void);
void model_unlock(void);

void model_begin_life(void);
/* Call before each change of what is under way. Checks that the cache has not been stuck. */
tick_t model_event(void);

#endif

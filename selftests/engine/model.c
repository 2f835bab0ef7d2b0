// SPDX-License-Identifier: GPL-2.0
#include "model.h"

#include <sched.h>

/* How long callers may wait while no task and no disk has anything to do. */
#define IDLE_LIMIT_NS (20 * NSEC_PER_MSEC)
#define IDLE_LIMIT_AFTER_FAILURE_NS (30 * NSEC_PER_SEC)

struct model model;
static bool locked;

__attribute__((no_sanitize_thread)) noinline void model_lock(void)
{
	if (!plan.threads)
		return;
	while (__atomic_exchange_n(&locked, true, __ATOMIC_ACQUIRE))
		sched_yield();
	/* In spite of its name, this covers writes too. */
	AnnotateIgnoreReadsBegin(__FILE__, __LINE__);
}

__attribute__((no_sanitize_thread)) noinline void model_unlock(void)
{
	if (!plan.threads)
		return;
	AnnotateIgnoreReadsEnd(__FILE__, __LINE__);
	__atomic_store_n(&locked, false, __ATOMIC_RELEASE);
}

void model_begin_life(void)
{
	model_lock();
	model = (struct model){
		.clock = FIRST_TICK,
		.flushes_count_since = plan.may_ignore_flush ? NEVER : 0,
		.write_through_since = NEVER,
	};
	model_unlock();
}

/* A timer or another request would often end such a wait, and hide the wake-up that was lost. */
tick_t model_event(void)
{
	u64 idle = host_idle_ns() - model.idle_at_last_event;

	if (model.requests && !model.commands && !model.admin_operations &&
	    idle > (model.last_any_failure ? IDLE_LIMIT_AFTER_FAILURE_NS : IDLE_LIMIT_NS)) {
		host_show_tasks();
		host_bug("lost wake-up: %u requests waited %llu ms while all was idle",
			 model.requests, idle / NSEC_PER_MSEC);
	}
	model.idle_at_last_event += idle;
	return ++model.clock;
}

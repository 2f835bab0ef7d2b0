// SPDX-License-Identifier: GPL-2.0
/*
 * Every request counts as active, in one of two generations. That is how control
 * learns that none still goes by old mode flags, and how it keeps the store from
 * changing under one. Hits within one block are covered by RCU instead.
 */
#include "map.h"

static void count_in(struct mmck_request *request)
{
	request->gen = smp_load_acquire(&request->disp->gen); /* see mmck_gen_flip() */
	this_cpu_inc(request->disp->active->requests[request->gen]);
}

bool mmck_request_enter(struct mmck_request *request)
{
	struct mmck_dispatcher *disp = request->disp;
	bool accepting;

	rcu_read_lock();
	/* Pairs with mmck_unquiesce(): whoever sees it open sees the new store. */
	accepting = smp_load_acquire(&disp->accepting);
	if (unlikely(!accepting)) {
		spin_lock_irq(&disp->sleep_lock);
		accepting = disp->accepting;
		if (!accepting)
			bio_list_add(&disp->deferred, request->bio);
		spin_unlock_irq(&disp->sleep_lock);
	}
	if (accepting)
		count_in(request);
	rcu_read_unlock();
	return accepting;
}

void mmck_gen_flip(struct mmck_dispatcher *disp)
{
	/* Whoever comes in the new generation sees the new mode flags. */
	smp_store_release(&disp->gen, !disp->gen);
	synchronize_rcu_expedited();
}

bool mmck_gen_is_idle(struct mmck_dispatcher *disp, bool gen)
{
	long inside = 0;
	int cpu;

	/* The counts only fall, so a sum that races can only be too high. */
	for_each_possible_cpu(cpu)
		inside += READ_ONCE(per_cpu_ptr(disp->active, cpu)->requests[gen]);
	/* Pairs with mmck_request_exit(). */
	smp_mb();
	/* Read-ahead is counted while its request is still active. */
	return !inside && !atomic_read_acquire(&disp->ahead.inflight[gen]);
}

void mmck_quiesce(struct mmck_dispatcher *disp)
{
	spin_lock_irq(&disp->sleep_lock);
	WRITE_ONCE(disp->accepting, false);
	spin_unlock_irq(&disp->sleep_lock);
	/* Expedited, since requests wait meanwhile. */
	synchronize_rcu_expedited();
}

void mmck_unquiesce(struct mmck_dispatcher *disp)
{
	struct bio_list deferred;
	struct bio *bio;

	spin_lock_irq(&disp->sleep_lock);
	/* Pairs with mmck_request_enter(). */
	smp_store_release(&disp->accepting, true);
	deferred = disp->deferred;
	bio_list_init(&disp->deferred);
	spin_unlock_irq(&disp->sleep_lock);

	while ((bio = bio_list_pop(&deferred))) {
		count_in(mmck_request_of(bio));
		mmck_request_queue(mmck_request_of(bio));
	}
}

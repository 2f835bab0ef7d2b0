// SPDX-License-Identifier: GPL-2.0
#include "gate.h"

static void count_in(struct mmck_request *request)
{
	request->phase = smp_load_acquire(&request->front->phase); /* see mmck_gate_turn() */
	this_cpu_inc(request->front->in_gate->requests[request->phase]);
}

bool mmck_gate_enter(struct mmck_request *request)
{
	struct mmck_front *front = request->front;
	bool open;

	rcu_read_lock();
	/* Pairs with mmck_gate_open(): whoever sees it open sees the new store. */
	open = smp_load_acquire(&front->open);
	if (unlikely(!open)) {
		spin_lock_irq(&front->sleep_lock);
		open = front->open;
		if (!open)
			bio_list_add(&front->at_gate, request->bio);
		spin_unlock_irq(&front->sleep_lock);
	}
	if (open)
		count_in(request);
	rcu_read_unlock();
	return open;
}

void mmck_gate_turn(struct mmck_front *front)
{
	/* Whoever comes in the new phase sees the new rules. */
	smp_store_release(&front->phase, !front->phase);
	synchronize_rcu_expedited();
}

bool mmck_gate_has_left(struct mmck_front *front, bool phase)
{
	long inside = 0;
	int cpu;

	/* The counts only fall, so a sum that races can only be too high. */
	for_each_possible_cpu(cpu)
		inside += READ_ONCE(per_cpu_ptr(front->in_gate, cpu)->requests[phase]);
	/* Pairs with mmck_request_leave(). */
	smp_mb();
	/* A guess is counted while its request is inside. */
	return !inside && !atomic_read_acquire(&front->ahead.inflight[phase]);
}

void mmck_gate_shut(struct mmck_front *front)
{
	spin_lock_irq(&front->sleep_lock);
	WRITE_ONCE(front->open, false);
	spin_unlock_irq(&front->sleep_lock);
	/* Expedited, since requests wait meanwhile. */
	synchronize_rcu_expedited();
}

void mmck_gate_open(struct mmck_front *front)
{
	struct bio_list sleepers;
	struct bio *bio;

	spin_lock_irq(&front->sleep_lock);
	/* Pairs with mmck_gate_enter(). */
	smp_store_release(&front->open, true);
	sleepers = front->at_gate;
	bio_list_init(&front->at_gate);
	spin_unlock_irq(&front->sleep_lock);

	while ((bio = bio_list_pop(&sleepers))) {
		count_in(mmck_request_of(bio));
		mmck_request_queue(mmck_request_of(bio));
	}
}

// SPDX-License-Identifier: GPL-2.0
#include "waiters.h"

/* Far longer than a write takes on a device that works. */
#define MAX_WAIT (HZ / 2)

enum mmck_step mmck_wait_for_slot(struct mmck_request *request, u32 id, u64 seen, bool timed)
{
	struct mmck_store *store = mmck_request_store(request);
	struct mmck_dispatcher *disp = request->disp;
	enum mmck_step step = MMCK_AGAIN;

	spin_lock_irq(&disp->sleep_lock);
	if (mmck_slot_watch(&store->slots[id], seen)) {
		bio_list_add(&disp->on_slot[id % MMCK_SLEEP_QUEUES], request->bio);
		step = MMCK_HANDED_OFF;
	}
	/* The block may have been cleaned and dirtied again before we watched. */
	if (step == MMCK_HANDED_OFF && timed && id == request->victim &&
	    mmck_block_want(store, id, MMCK_QUEUE_URGENT))
		mmck_writer_kick(&disp->wb->writer);
	if (step == MMCK_HANDED_OFF && timed)
		queue_delayed_work(disp->wq, &disp->timeout, MAX_WAIT / 2);
	spin_unlock_irq(&disp->sleep_lock);
	return step;
}

/* One deadline for all of a request's waits, or each block of a long one would begin anew. */
static bool waited_too_long(struct mmck_request *request)
{
	request->give_up_at = request->give_up_at ?: jiffies + MAX_WAIT;
	return time_after(jiffies, request->give_up_at);
}

enum mmck_step mmck_wait_for_ra(struct mmck_request *request, u32 id, u64 seen)
{
	if (!waited_too_long(request))
		return mmck_wait_for_slot(request, id, seen, true);
	WRITE_ONCE(request->disp->ahead.stuck, true);
	return MMCK_AGAIN;
}

enum mmck_step mmck_wait_a_jiffy(struct mmck_request *request)
{
	struct mmck_dispatcher *disp = request->disp;

	spin_lock_irq(&disp->sleep_lock);
	bio_list_add(&disp->on_slot[0], request->bio);
	mod_delayed_work(disp->wq, &disp->timeout, 1);
	spin_unlock_irq(&disp->sleep_lock);
	return MMCK_HANDED_OFF;
}

void mmck_wake_slot(struct mmck_dispatcher *disp, u32 id)
{
	struct bio_list *queue = &disp->on_slot[id % MMCK_SLEEP_QUEUES], sleepers;
	unsigned long flags;
	struct bio *bio;

	spin_lock_irqsave(&disp->sleep_lock, flags);
	sleepers = *queue;
	bio_list_init(queue);
	spin_unlock_irqrestore(&disp->sleep_lock, flags);

	while ((bio = bio_list_pop(&sleepers)))
		mmck_request_queue(mmck_request_of(bio));
}

bool mmck_may_wait_for_room(struct mmck_request *request)
{
	struct mmck_dispatcher *disp = request->disp;

	if (waited_too_long(request)) {
		WRITE_ONCE(disp->gave_up_at, jiffies);
		return false;
	}
	/* What one has waited for in vain, the next need not, until a write ends. */
	return !time_before(READ_ONCE(disp->wb->last_success), READ_ONCE(disp->gave_up_at));
}

enum mmck_step mmck_wait_for_room(struct mmck_request *request, u64 seen)
{
	if (!request->waited)
		mmck_count(request->disp->dev, MMCK_EVICTION_WAITS, 1);
	request->waited = true;
	return mmck_wait_for_slot(request, request->victim, seen, true);
}

static void timeout_work(struct work_struct *work)
{
	struct mmck_dispatcher *disp = container_of(to_delayed_work(work), struct mmck_dispatcher,
						    timeout);

	for (u32 i = 0; i < MMCK_SLEEP_QUEUES; i++)
		mmck_wake_slot(disp, i);
}

/* For a request on the list of holders. */
static bool must_await_hold(struct mmck_request *request)
{
	struct mmck_request *other;

	lockdep_assert_held(&request->disp->sleep_lock);
	list_for_each_entry(other, &request->disp->holders, hold_link) {
		if (other == request)
			break;
		if (other->hold_from < request->hold_to && request->hold_from < other->hold_to)
			return true;
	}
	return false;
}

enum mmck_step mmck_hold_acquire(struct mmck_request *request)
{
	struct mmck_dispatcher *disp = request->disp;
	bool wait;

	request->holds = true;
	request->hold_from = request->walk.start >> MMCK_BLOCK_SHIFT;
	request->hold_to = mmck_blocks_to(request->walk.end);

	spin_lock_irq(&disp->sleep_lock);
	list_add_tail(&request->hold_link, &disp->holders);
	wait = must_await_hold(request);
	request->awaits_hold = wait;
	spin_unlock_irq(&disp->sleep_lock);
	return wait ? MMCK_HANDED_OFF : MMCK_AGAIN;
}

void mmck_hold_release(struct mmck_request *request)
{
	struct mmck_dispatcher *disp = request->disp;
	struct mmck_request *other;

	request->holds = false;
	spin_lock_irq(&disp->sleep_lock);
	list_del(&request->hold_link);
	list_for_each_entry(other, &disp->holders, hold_link) {
		if (other->awaits_hold && !must_await_hold(other)) {
			other->awaits_hold = false;
			mmck_request_queue(other);
		}
	}
	spin_unlock_irq(&disp->sleep_lock);
}

void mmck_waiters_init(struct mmck_dispatcher *disp)
{
	spin_lock_init(&disp->sleep_lock);
	INIT_LIST_HEAD(&disp->holders);
	INIT_DELAYED_WORK(&disp->timeout, timeout_work);
	disp->gave_up_at = jiffies;
}

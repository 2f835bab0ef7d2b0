// SPDX-License-Identifier: GPL-2.0
/* The kernel's services, where their cost on many CPUs is not that of the stand-ins. */
#include "hooks.h"

#include "lines.h"
#include "prices.h"

#define MAX_BOUND_QUEUES 16

struct waiter {
	struct list_head link;
	const spinlock_t *lock;
	struct cpu *cpu;
	u64 since;
};

/* For any spinlock, in the order of their coming. */
static LIST_HEAD(waiters);

static const struct workqueue_struct *bound_queues[MAX_BOUND_QUEUES];
static unsigned int nr_bound_queues;

void *model_kmalloc(size_t bytes, gfp_t gfp)
{
	return lines_alloc(bytes);
}

void model_kfree(const void *p)
{
	if (!lines_allocated(p))
		kfree(p);
}

void model_copy_page(void)
{
	if (lines_apply())
		cpu_spend(price.copy);
}

static bool take(spinlock_t *lock, const void *pc)
{
	lines_access(lock, true, pc);
	if (lock->owner)
		return false;
	lock->owner = current;
	preempt_disable();
	return true;
}

bool model_spin_trylock(spinlock_t *lock)
{
	return take(lock, CALL_SITE);
}

/* A queued lock, as the kernel's: those who wait leave its line alone. */
void model_spin_lock(spinlock_t *lock)
{
	struct waiter waiter = { .lock = lock, .cpu = this_cpu };

	if (take(lock, CALL_SITE))
		return;
	waiter.since = this_cpu->clock;
	list_add_tail(&waiter.link, &waiters);
	cpu_run_until(HOST_NEVER);
	lines_note_wait(CALL_SITE, this_cpu->clock - waiter.since);
	lines_access(lock, true, CALL_SITE);
	preempt_disable();
}

void model_spin_unlock(spinlock_t *lock)
{
	struct waiter *waiter;

	BUG_ON(lock->owner != current);
	lines_access(lock, true, CALL_SITE);
	lock->owner = NULL;
	preempt_enable();
	list_for_each_entry(waiter, &waiters, link) {
		if (waiter->lock == lock) {
			u64 waited = max(this_cpu->clock, waiter->since + 1) - waiter->since;

			list_del(&waiter->link);
			lock->owner = waiter->cpu->task;
			/* It looks as often as a line can come. */
			cpu_release(waiter->cpu, waiter->since + roundup(waited, price.line));
			return;
		}
	}
}

int model_mutex_lock(struct mutex *mutex, int state, const char *function)
{
	lines_access(mutex, true, CALL_SITE);
	return host_mutex_lock(mutex, state, function);
}

/* The kernel's only reads a mutex that is taken. */
bool model_mutex_trylock(struct mutex *mutex)
{
	lines_access(mutex, false, CALL_SITE);
	if (mutex_is_locked(mutex))
		return false;
	lines_access(mutex, true, CALL_SITE);
	return mutex_trylock(mutex);
}

void model_mutex_unlock(struct mutex *mutex)
{
	lines_access(mutex, true, CALL_SITE);
	mutex_unlock(mutex);
}

struct workqueue_struct *model_note_workqueue(struct workqueue_struct *wq, unsigned int flags)
{
	if (wq && !(flags & WQ_UNBOUND)) {
		BUG_ON(nr_bound_queues == MAX_BOUND_QUEUES);
		bound_queues[nr_bound_queues++] = wq;
	}
	return wq;
}

static bool is_bound(const struct workqueue_struct *wq)
{
	for (unsigned int i = 0; i < nr_bound_queues; i++)
		if (bound_queues[i] == wq)
			return true;
	return false;
}

/*
 * An item of a bound queue takes its time from the CPU that queued it. But Linux would move a
 * writer away from a busy worker, so a writer's items go to the stand-in's, on another CPU.
 */
bool model_queue_work(struct workqueue_struct *wq, struct work_struct *work)
{
	if (!is_bound(wq) || this_cpu->writer)
		return queue_work(wq, work);
	if (work->wq)
		return false;
	work->wq = wq;
	cpu_queue_work(work);
	return true;
}

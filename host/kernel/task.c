// SPDX-License-Identifier: GPL-2.0
/* Tasks: starting, sleeping, waking and ending, on either scheduler. */
#include "internal.h"

static struct task_struct first_task = { .comm = "main" };
static atomic_t tasks_started;

__thread struct task_struct *host_current = &first_task;
DEFINE_SPINLOCK(host_tasks_lock);
LIST_HEAD(host_tasks);

u64 ktime_get_ns(void)
{
	return host_setup.scheduler->now();
}

void cpu_relax(void)
{
	host_setup.scheduler->spin();
}

void host_may_sleep(const char *function)
{
	if (current->in_interrupt)
		host_bug("%s() may sleep, but is called in an interrupt", function);
	if (current->preempt_count || current->irqs_off)
		host_bug("%s() may sleep, but preemption or interrupts are off", function);
	if (current->rcu_depth)
		host_bug("%s() may sleep, but is called inside RCU", function);
}

void host_check_nothing_held(const char *where)
{
	if (current->preempt_count || current->rcu_depth ||
	    current->irqs_off != current->in_interrupt)
		host_bug("%s ends with a spinlock or RCU held, or interrupts changed", where);
}

void cond_resched(void)
{
	might_sleep();
	host_setup.scheduler->breathe();
}

int wake_up_process(struct task_struct *task)
{
	if (xchg(&task->state, TASK_RUNNING) == TASK_RUNNING)
		return 0;
	host_setup.scheduler->unpark(task);
	return 1;
}

void host_kill(struct task_struct *task)
{
	smp_store_mb(task->killed, true);
	if (HOST_ATOMIC(load_n, &task->state) == TASK_KILLABLE)
		wake_up_process(task);
}

void host_schedule_until(u64 deadline, const char *function)
{
	int state;

	host_may_sleep(function);
	current->sleeps_in = function;
	current->nvcsw++;
	while ((state = smp_load_acquire(&current->state)) != TASK_RUNNING &&
	       !(state == TASK_KILLABLE && signal_pending(current)) && ktime_get_ns() < deadline)
		host_setup.scheduler->park(deadline);
	set_current_state(TASK_RUNNING);
}

u64 host_ticks_from_now(unsigned long ticks)
{
	return (ktime_get_ns() / TICK_NSEC + ticks) * TICK_NSEC;
}

long host_schedule(long timeout, const char *function)
{
	unsigned long began = jiffies;

	BUG_ON(timeout < 0);
	if (timeout == MAX_SCHEDULE_TIMEOUT) {
		host_schedule_until(HOST_NEVER, function);
		return timeout;
	}
	/* Like the kernel's timers, this never ends before the next tick. */
	host_schedule_until(host_ticks_from_now(timeout ?: 1), function);
	return max_t(long, began + timeout - jiffies, 0);
}

void host_sleep_until(u64 ns, const char *function)
{
	while (ktime_get_ns() < ns) {
		set_current_state(TASK_UNINTERRUPTIBLE);
		host_schedule_until(ns, function);
	}
}

void host_task_main(void)
{
	current->result = current->function(current->data);
	host_check_nothing_held("a task");
}

static void enlist(struct task_struct *task)
{
	spin_lock(&host_tasks_lock);
	list_add_tail(&task->link, &host_tasks);
	spin_unlock(&host_tasks_lock);
}

struct task_struct *host_task_start(int (*function)(void *data), void *data, const char *name)
{
	struct task_struct *task = host_zalloc(sizeof(*task));

	task->function = function;
	task->data = data;
	task->cpu = atomic_inc_return(&tasks_started) % host_setup.cpus;
	strscpy(task->comm, name, sizeof(task->comm));
	enlist(task);
	host_setup.scheduler->start(task);
	return task;
}

struct task_struct *kthread_run(int (*function)(void *data), void *data, const char *name, ...)
{
	char comm[sizeof(current->comm)];
	va_list args;

	if (host_allocation_fails(GFP_KERNEL))
		return ERR_PTR(-ENOMEM);
	va_start(args, name);
	vsnprintf(comm, sizeof(comm), name, args);
	va_end(args);
	return host_task_start(function, data, comm);
}

int host_join(struct task_struct *task)
{
	int result;

	might_sleep();
	current->sleeps_in = __func__;
	host_setup.scheduler->join(task);
	spin_lock(&host_tasks_lock);
	list_del(&task->link);
	spin_unlock(&host_tasks_lock);
	result = task->result;
	free(task);
	return result;
}

int kthread_stop(struct task_struct *task)
{
	smp_store_mb(task->should_stop, true);
	wake_up_process(task);
	return host_join(task);
}

void host_tasks_boot(void)
{
	host_setup.scheduler->boot();
	atomic_set(&tasks_started, 0);
	enlist(current);
}

void host_tasks_halt(void)
{
	list_del(&current->link);
	if (!list_empty(&host_tasks))
		host_bug("the task %s was never stopped",
			 list_first_entry(&host_tasks, struct task_struct, link)->comm);
	host_setup.scheduler->halt();
}

/* SPDX-License-Identifier: GPL-2.0 */
/* Tasks. Each runs as if it had a CPU to itself, and so does each interrupt. */
#ifndef HOST_LINUX_SCHED_H
#define HOST_LINUX_SCHED_H

#include <linux/atomic.h>
#include <linux/list.h>

#define TASK_RUNNING 0
#define TASK_UNINTERRUPTIBLE 1
#define TASK_IDLE TASK_UNINTERRUPTIBLE
/* Every signal is fatal. */
#define TASK_INTERRUPTIBLE 2
#define TASK_KILLABLE TASK_INTERRUPTIBLE

#define PF_MEMALLOC_NOIO 1U
#define PF_KTHREAD 2U
#define PF_KSWAPD 4U
#define PF_MEMALLOC 8U
#define MAX_SCHEDULE_TIMEOUT LONG_MAX

struct task_struct {
	/* The task's own. */
	struct bio_list *bio_list;
	struct cgroup_subsys_state *cgroup;
	unsigned short ioprio;
	unsigned int flags;
	int preempt_count;
	int rcu_depth;
	unsigned long nvcsw, nivcsw;
	bool irqs_off;
	bool in_interrupt;
	const char *sleeps_in; /* for the report of a deadlock */

	/* Atomic. */
	int state;
	bool killed;
	bool should_stop;
	u64 rcu_began; /* the grace period, or 0 outside a read-side section */

	/* Constant. */
	int cpu;
	char comm[32];
	int (*function)(void *data);
	void *data;
	void *context; /* the scheduler's */

	int result;
	struct list_head link; /* under host_tasks_lock */
} ____cacheline_aligned_in_smp;

extern __thread struct task_struct *host_current;
#define current host_current

void host_may_sleep(const char *function);
void cond_resched(void);
void cpu_relax(void);

#define might_sleep() host_may_sleep(__func__)
#define in_interrupt() (current->in_interrupt)
#define in_task() (!in_interrupt())
#define irqs_disabled() (current->irqs_off)
#define preempt_disable() ((void)current->preempt_count++)
#define preempt_enable() ((void)current->preempt_count--)
#define preemptible() (!current->preempt_count && !irqs_disabled())
#define smp_processor_id() (current->cpu)
#define raw_smp_processor_id() (current->cpu)

#define set_current_state(to) smp_store_mb(current->state, to)
#define __set_current_state(to) WRITE_ONCE(current->state, to)
#define signal_pending(task) smp_load_acquire(&(task)->killed)
#define fatal_signal_pending(task) signal_pending(task)

int wake_up_process(struct task_struct *task);
long host_schedule(long timeout, const char *function);
#define schedule_timeout(timeout) host_schedule(timeout, __func__)
#define schedule() ((void)schedule_timeout(MAX_SCHEDULE_TIMEOUT))
#define io_schedule() schedule()

__printf(3, 4) struct task_struct *kthread_run(int (*function)(void *data), void *data,
					       const char *name, ...);
#define SCHED_NORMAL 0
#define SCHED_IDLE 5

/* From glibc 2.41 on, <sched.h> would bring the kernel's own, or else a copy of it. */
#define _LINUX_SCHED_TYPES_H
#define SCHED_ATTR_SIZE_VER0 48
struct sched_attr {
	u32 sched_policy;
};

/* Tasks stay where they are, and are all alike. */
#define sched_setattr_nocheck(task, attr) ((void)(attr))
#define set_cpus_allowed_ptr(task, cpus) ((void)(cpus))
#define cpumask_of_node(node) (node)
int kthread_stop(struct task_struct *task);
#define kthread_should_stop() smp_load_acquire(&current->should_stop)

static inline unsigned int memalloc_noio_save(void)
{
	unsigned int before = current->flags & PF_MEMALLOC_NOIO;

	current->flags |= PF_MEMALLOC_NOIO;
	return before;
}

static inline void memalloc_noio_restore(unsigned int before)
{
	current->flags = (current->flags & ~PF_MEMALLOC_NOIO) | before;
}

#endif

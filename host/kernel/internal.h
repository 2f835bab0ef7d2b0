/* SPDX-License-Identifier: GPL-2.0 */
/* What the parts of the stand-in kernel, and its schedulers, know of each other. */
#ifndef HOST_KERNEL_INTERNAL_H
#define HOST_KERNEL_INTERNAL_H

#include <stdlib.h>

#include "../host.h"

#define HOST_NEVER U64_MAX
/* Fills memory that is not asked to be zeroed. */
#define HOST_POISON 0xa5

struct host_scheduler {
	/* The caller becomes the task @current, and ceases to be it. */
	void (*boot)(void);
	void (*halt)(void);
	/* Runs host_task_main() as @task; waits for that to return. */
	void (*start)(struct task_struct *task);
	void (*join)(struct task_struct *task);
	/* Returns at @deadline, or once unpark() has been called since it last returned. */
	void (*park)(u64 deadline);
	void (*unpark)(struct task_struct *task);
	/* The caller waits for another task without sleeping. */
	void (*spin)(void);
	/* The caller has been busy for a while. */
	void (*breathe)(void);
	u64 (*now)(void);
};

extern struct host_setup host_setup;

extern spinlock_t host_tasks_lock;
extern struct list_head host_tasks;

struct task_struct *host_task_start(int (*function)(void *data), void *data, const char *name);
void host_task_main(void);
/* The time at which so many jiffies from now begins. */
u64 host_ticks_from_now(unsigned long ticks);
/* At the end of an interrupt, a work item or a task. */
void host_check_nothing_held(const char *where);

void host_tasks_boot(void);
void host_tasks_halt(void);
void host_timers_boot(void);
void host_timers_halt(void);
void host_pages_boot(void);
void host_pages_halt(void);
void host_slab_halt(void);
void host_notifiers_halt(void);

/* A page is movable while a file has it. */
void host_page_set_movable(struct page *page, bool movable);
/* Takes a reference to one of those, at random. */
struct page *host_isolate_page(void);

bool host_allocation_fails(gfp_t gfp);
struct gendisk *host_find_disk(const char *name);

#endif

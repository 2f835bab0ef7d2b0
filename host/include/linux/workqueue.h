/* SPDX-License-Identifier: GPL-2.0 */
/* Workqueues. Items run in any order, but none on two workers at once. */
#ifndef HOST_LINUX_WORKQUEUE_H
#define HOST_LINUX_WORKQUEUE_H

#include <linux/timer.h>

#define WQ_UNBOUND 1U
#define WQ_HIGHPRI 2U
#define WQ_MEM_RECLAIM 4U
#define WQ_CPU_INTENSIVE 8U

struct work_struct;
typedef void (*work_func_t)(struct work_struct *work);

/* All but @func is under the one lock of all workqueues. */
struct work_struct {
	work_func_t func;
	struct workqueue_struct *wq; /* NULL unless it is pending */
	struct list_head link; /* not linked while it waits for its timer */
};

struct delayed_work {
	struct work_struct work;
	struct timer_list timer;
	u64 due;
};

#define INIT_WORK(work, function) ((void)(*(work) = (struct work_struct){ .func = (function) }))
void INIT_DELAYED_WORK(struct delayed_work *delayed, work_func_t function);
#define to_delayed_work(item) container_of(item, struct delayed_work, work)

__printf(1, 4) struct workqueue_struct *alloc_workqueue(const char *name, unsigned int flags,
							int max_active, ...);
#define alloc_ordered_workqueue(name, flags, ...) alloc_workqueue(name, flags, 1, ##__VA_ARGS__)
void flush_workqueue(struct workqueue_struct *wq);
void drain_workqueue(struct workqueue_struct *wq);
void destroy_workqueue(struct workqueue_struct *wq);

bool queue_work(struct workqueue_struct *wq, struct work_struct *work);
bool work_pending(struct work_struct *work);
void flush_work(struct work_struct *work);
bool cancel_work_sync(struct work_struct *work);

bool queue_delayed_work(struct workqueue_struct *wq, struct delayed_work *delayed,
			unsigned long delay);
bool mod_delayed_work(struct workqueue_struct *wq, struct delayed_work *delayed,
		      unsigned long delay);
bool cancel_delayed_work(struct delayed_work *delayed);
bool cancel_delayed_work_sync(struct delayed_work *delayed);
#define delayed_work_pending(delayed) work_pending(&(delayed)->work)

extern struct workqueue_struct *system_wq;
#define system_long_wq system_wq
#define system_unbound_wq system_wq
#define system_long_wq system_wq
#define schedule_work(work) queue_work(system_wq, work)
#define schedule_delayed_work(delayed, delay) queue_delayed_work(system_wq, delayed, delay)

#endif

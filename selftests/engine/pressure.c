// SPDX-License-Identifier: GPL-2.0
/* Unlike the administrator's operations, reclaim and migration are no excuse for a request to wait. */
#include "pressure.h"

#include "plan.h"

#define MOST_ROUNDS 40

static struct task_struct *tasks[2];

static void migrate(void)
{
	for (u32 pages = any_magnitude(256); pages && !kthread_should_stop(); pages--)
		host_migrate(chance(50) ? host_random(plan.pressure_pause_ns) : 0);
}

static int press(void *unused)
{
	u64 percent = plan.machine.ram_bytes / 100;

	for (unsigned int round = 1; round <= MOST_ROUNDS && !kthread_should_stop(); round++) {
		u32 pick = host_random(100);

		if (pick < 15)
			host_occupy(ONE_OF(0, 0, 92, 95) * percent, ONE_OF(0, 0, 100) * percent);
		else if (pick < 20)
			host_refault(host_random(100) * percent);
		else if (pick < 65)
			host_shrink(ONE_OF(HOST_KSWAPD, HOST_DIRECT, HOST_DROP_CACHES,
					   HOST_DROP_CACHES),
				    host_random(nr_node_ids),
				    any_magnitude(plan.large ? 16384 : 1024));
		else if (pick < 92)
			migrate();
		else
			host_notify_oom();

		set_current_state(TASK_IDLE);
		if (!kthread_should_stop())
			host_schedule_until(ktime_get_ns() +
						    (u64)round *
							    host_random(plan.pressure_pause_ns),
					    __func__);
		__set_current_state(TASK_RUNNING);
	}
	return 0;
}

void pressure_start(void)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(tasks) && plan.pressure_pause_ns; i++)
		tasks[i] = !i || chance(500) ? kthread_run(press, NULL, "reclaim") : NULL;
}

void pressure_stop(void)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(tasks); i++) {
		if (tasks[i])
			kthread_stop(tasks[i]);
		tasks[i] = NULL;
	}
}

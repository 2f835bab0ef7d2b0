/* SPDX-License-Identifier: GPL-2.0 */
/* The notifiers of reboot, system sleep and the OOM killer: one of each at most. */
#ifndef HOST_LINUX_NOTIFIER_H
#define HOST_LINUX_NOTIFIER_H

#define NOTIFY_DONE 0
#define NOTIFY_OK 1
#define NOTIFY_STOP_MASK 0x8000
#define notifier_from_errno(error) ((error) ? NOTIFY_STOP_MASK | (NOTIFY_OK - (error)) : NOTIFY_OK)

enum {
	SYS_RESTART = 1,
	SYS_HALT,
	SYS_POWER_OFF,
};

enum {
	PM_HIBERNATION_PREPARE = 1,
	PM_POST_HIBERNATION,
	PM_SUSPEND_PREPARE,
	PM_POST_SUSPEND,
	PM_RESTORE_PREPARE,
	PM_POST_RESTORE,
};

struct notifier_block {
	int (*notifier_call)(struct notifier_block *block, unsigned long event, void *data);
	int priority;
};

int register_reboot_notifier(struct notifier_block *block);
int unregister_reboot_notifier(struct notifier_block *block);
int register_pm_notifier(struct notifier_block *block);
int unregister_pm_notifier(struct notifier_block *block);
int register_oom_notifier(struct notifier_block *block);
int unregister_oom_notifier(struct notifier_block *block);

/* No memory is unplugged. */
#define MEM_GOING_OFFLINE 2

struct memory_notify {
	unsigned long start_pfn, nr_pages;
};

#define register_memory_notifier(block) ((void)(block), 0)
#define unregister_memory_notifier(block) ((void)(block))

#endif

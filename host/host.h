/* SPDX-License-Identifier: GPL-2.0 */
/* A machine with the module loaded, as its administrator and its hardware see it. */
#ifndef HOST_HOST_H
#define HOST_HOST_H

#include <stand-ins.h>

/* Fibers with virtual time: a seed decides everything. Or real threads, in real time. */
extern const struct host_scheduler host_fibers, host_threads;

struct host_setup {
	const struct host_scheduler *scheduler;
	u64 ram_bytes;
	bool hollow; /* see host_ram */
	unsigned int cpus;
	bool two_nodes;
	unsigned int workers; /* of each workqueue; with no memory the kernel promises just one */
	unsigned int interrupts; /* how many can run at once */

	/* Fibers. With @quantum 0, a task runs until it sleeps, and its work takes no time. */
	unsigned int quantum; /* the mean number of switch points between switches */
	unsigned int hold_permille; /* of those switches keep the task off its CPU, */
	u64 hold_ns; /* for up to so long */
	u64 max_points; /* more is a livelock; 0 is no limit */
	bool hashes_collide; /* only in a build with HOST_SWITCH_POINTS */

	/* Threads. */
	unsigned int clock_speed; /* 1 is real time */

	/* As Linux 6.1 does: the data of a bio whose REQ_PREFLUSH failed is written anyway. */
	bool dm_ignores_failed_preflush;

	/* The kernel's lz4, with the library's arguments; or NULL, if it has none. */
	int (*compress)(const char *from, char *to, int bytes, int room);
	int (*decompress)(const char *from, char *to, int bytes, int room);

	/* What get_random_u64() returns. No other choice depends on how often that is called. */
	u64 random_key;

	/* Takes each line of the kernel's log. */
	void (*log)(const char *line);
};

/* One machine at a time. The caller becomes a task of it. */
void host_boot(const struct host_setup *setup);
/* Unloads the module. Whatever is left over is a bug. */
void host_halt(void);

/* The source of every choice that the machine makes. */
void host_seed(u64 seed);
u32 host_random(u32 range);
/* The time in which no task had anything to do. Only fibers know. */
u64 host_idle_ns(void);
/* The work done so far, in switch points. Likewise. */
u64 host_work(void);
/* Lets the other tasks do all that they can at this instant. */
void host_settle(void);
/* Says on stderr what each fiber is doing. */
void host_show_tasks(void);
/* Sleeps if the task's state says so, until it is woken or until @deadline. */
void host_schedule_until(u64 deadline, const char *function);
/* Sends a fatal signal. It is pending until the task clears its own @killed. */
void host_kill(struct task_struct *task);
/* Waits for a task from kthread_run() to return. */
int host_join(struct task_struct *task);

/* So many allocations in a thousand fail from now on. */
void host_fail_allocations(unsigned int permille);
/* Zeroed memory for the harness, which never fails; free() takes it. */
void *host_zalloc(size_t bytes);
struct page *host_alloc_pages(unsigned int order);
/* From now on programs have so much RAM, and the page cache up to so much of what is left. */
void host_occupy(u64 programs, u64 page_cache);
/* The same on one node. */
void host_occupy_node(int node, u64 programs, u64 page_cache);
/* The page cache reads so much again that it has had to evict. */
void host_refault(u64 bytes);

enum host_reclaimer {
	HOST_KSWAPD,
	HOST_DIRECT,
	HOST_DROP_CACHES,
};

/* Pages that were allocated with leave to wake kswapd, as that does wherever RAM is fragmented. */
u64 host_kswapd_allocations(void);
/* Calls the shrinkers once, for up to @objects on @node. Returns how many they gave up. */
unsigned long host_shrink(enum host_reclaimer reclaimer, int node, unsigned long objects);
/*
 * Picks a movable page at random, and tries to migrate it to any node, with @delay_ns between
 * locking it and moving it. Returns whether it has moved.
 */
bool host_migrate(u64 delay_ns);
/* Returns the pages for which the OOM killer holds off. */
unsigned long host_notify_oom(void);

/* @disk is zeroed, but for submit, private_data and own_queue.limits. */
void host_add_disk(struct gendisk *disk, const char *name, sector_t sectors);
void host_del_disk(struct gendisk *disk);

/* As dmsetup. One task at a time may load, suspend, resume or remove a device. */
struct mapped_device *host_dm_create(const char *name);
int host_dm_load(struct mapped_device *md, const char *table_line);
void host_dm_clear(struct mapped_device *md);
int host_dm_suspend(struct mapped_device *md, bool noflush);
int host_dm_resume(struct mapped_device *md);
/* No bio, message or status may be under way. */
void host_dm_remove(struct mapped_device *md);
/* Returns 1 if it has put an answer in @result. */
int host_dm_message(struct mapped_device *md, const char *message, char *result, size_t size);
void host_dm_status(struct mapped_device *md, status_type_t type, char *result, size_t size);
struct dm_target *host_dm_target(struct mapped_device *md);
/* As for a persistent reservation. */
int host_dm_iterate(struct mapped_device *md, iterate_devices_callout_fn fn, void *data);
/* The number after "@name=" in the status. */
bool host_dm_value(struct mapped_device *md, const char *name, u64 *value);

/* @path is below /sys/block/DISK. */
ssize_t host_sysfs_read(struct gendisk *disk, const char *path, char text[PAGE_SIZE]);
ssize_t host_sysfs_write(struct gendisk *disk, const char *path, const char *text);

void host_notify_reboot(unsigned long event);
int host_notify_pm(unsigned long event);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* A scheduler for the stand-in kernel, under which each task has a CPU and a clock of its own. */
#ifndef MANY_CPUS_CPUS_H
#define MANY_CPUS_CPUS_H

#include <setjmp.h>

#include "kernel/internal.h"

#define MAX_CALLERS 128
/* The module's own threads and the stand-in kernel's get CPUs besides. */
#define MAX_CPUS 192

struct cpu {
	u64 clock; /* ns */
	unsigned int number; /* 0 is the task that booted, which only watches */
	bool writer; /* it runs a write-back thread of the module */
	struct task_struct *task;

	/* The rest is the scheduler's. */
	unsigned int place; /* in the heap */
	bool begun, ended, parked, unparked, serving;
	u64 parked_at, idle_ns;
	struct list_head events;
	jmp_buf resume;
};

extern const struct host_scheduler cpus_scheduler;
extern struct cpu *this_cpu;

/* Moves this CPU's clock to @ns, and lets all that are earlier catch up. */
void cpu_run_until(u64 ns);
/* Lets another CPU, that runs until HOST_NEVER, go on at @ns instead. */
void cpu_release(struct cpu *cpu, u64 ns);

static inline void cpu_spend(u64 ns)
{
	cpu_run_until(this_cpu->clock + ns);
}

/* These come back to this CPU, as with a drive that has a queue for each. */
void cpu_end_bio_after(struct bio *bio, u64 ns);
void cpu_queue_work(struct work_struct *work);
/* Runs those that are due, and returns when the next is. It also happens when the task sleeps. */
u64 cpu_serve_events(void);

/* For how long the write-back threads have run, in sum. */
u64 cpus_writers_busy_ns(void);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* The machine's RAM: how much there is, taking it, and where a cache's pages are.  In bytes. */
#ifndef MMCTEST_RAM_H
#define MMCTEST_RAM_H

#include "util.h"

long meminfo(const char *field);
long node_meminfo(int node, const char *field);
long vmstat(const char *name);

enum zones {
	KERNEL_ZONES = 1,
	MOVABLE_ZONES = 2,
	ALL_ZONES = KERNEL_ZONES | MOVABLE_ZONES
};
/* MemFree leaves out the per-CPU lists, which can hold most of what was just freed. */
long free_in(enum zones zones);

/* Sets a file of /proc/sys/vm, and returns what it was. */
long vm_set(const char *name, long value);
void drop_caches(void);
void compact(void);

/* Anonymous memory that is present and not zero, after madvise() with @advice. */
char *take_ram(long bytes, int advice);
/* Takes as much, and gives every other page back, so that compaction has work.  To be unmapped. */
char *fragment_ram(long bytes);
/* set_mempolicy() for one node, or for none under MPOL_DEFAULT. */
void set_node_policy(int mode, int node);

/* Runs @program in a process that the OOM killer picks first.  Returns its result, or KILLED. */
#define KILLED (-1L)
long run_program(long (*program)(long bytes), long bytes);

/* What /proc/kpageflags has for each page frame.  To be freed. */
struct frames {
	long count;
	uint64_t flags[];
};

#define FRAME_IS(flags, name) (!!((flags)&1ULL << KPF_##name))

struct frames *frames_read(void);
/* How much of the caches' RAM has left the frames that it had @before, which this frees. */
long moved_since(struct frames *before);

#endif

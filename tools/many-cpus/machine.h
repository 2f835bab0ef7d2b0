/* SPDX-License-Identifier: GPL-2.0 */
/* The machine that is measured: one cache, over a disk that has a latency but no limit. */
#ifndef MANY_CPUS_MACHINE_H
#define MANY_CPUS_MACHINE_H

#include "host.h"

/* Sizes are in blocks of 4 KiB. */
#define BLOCK_BYTES 4096U
#define GIB (SZ_1G / (u64)BLOCK_BYTES)
#define CACHE_GIB 8
#define DISK_BLOCKS (4096 * GIB)
#define MAX_REQUEST_BLOCKS 64

/* A task that sends requests. */
struct caller {
	struct task_struct *task;
	unsigned int depth; /* with so many in flight, it sleeps */
	unsigned int in_flight;
};

/* Since the boot. */
extern struct machine_counts {
	u64 requests; /* that have ended, other than flushes */
	u64 bios; /* that the disk was sent */
} machine_counts;

/* Requests go to the bare disk, until there is a cache. */
void machine_boot(void);
/* One that starts from a small floor; or one that has the disk's first blocks, all clean. */
void machine_add_empty_cache(void);
void machine_add_full_cache(void);

/* These end the program if the cache refuses. */
__printf(1, 2) void machine_message(const char *format, ...);
u64 machine_value(const char *name);

void machine_request(struct caller *caller, blk_opf_t opf, u64 block, u32 blocks);

#endif

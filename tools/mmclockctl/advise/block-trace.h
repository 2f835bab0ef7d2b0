/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The requests that a device is sent, from the block layer's tracepoint. The
 * tracefs instance is this process's own, so other tracing is not disturbed.
 */
#ifndef MMCLOCKCTL_BLOCK_TRACE_H
#define MMCLOCKCTL_BLOCK_TRACE_H

#include <sys/types.h>

#include "trace-page.h"

struct block_trace {
	int instances; /* the folder */
	char name[32];
	pid_t janitor;
	int lifeline;
	int *cpus; /* each one's ring */
	unsigned int nr_cpus;
	struct trace_format format;
	struct trace_batch batch;
};

/* However the process ends, the tracing ends too. */
int block_trace_start(struct block_trace *trace, dev_t dev);
/* Puts the requests since the last call in trace->batch, oldest first. */
void block_trace_collect(struct block_trace *trace);
void block_trace_stop(struct block_trace *trace);

#endif

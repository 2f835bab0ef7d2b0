/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The requests that a device is sent, from the block layer's tracepoint. The
 * tracefs instance is this process's own, so other tracing is not disturbed.
 */
#ifndef MMCLOCKCTL_BLOCK_TRACE_H
#define MMCLOCKCTL_BLOCK_TRACE_H

#include <sys/types.h>

#include "trace-batch.h"

struct block_trace {
	struct tracefs_instance *instance;
	pid_t janitor;
	int lifeline;
	struct tracefs_cpu **rings;
	unsigned int nr_rings;
	/* The rings are read as raw pages. As text, each event would cost far more. */
	void *page;
	struct kbuffer *decoder;
	struct {
		unsigned int sector, sectors, rwbs;
	} offsets; /* of an event's fields */
	struct trace_batch batch;
};

/* However the process ends, the tracing ends too. */
int block_trace_start(struct block_trace *trace, dev_t dev);
/* Puts the requests since the last call in trace->batch, oldest first. */
void block_trace_collect(struct block_trace *trace);
void block_trace_stop(struct block_trace *trace);

#endif

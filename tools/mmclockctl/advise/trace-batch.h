/* SPDX-License-Identifier: GPL-2.0 */
/* Requests that were traced. */
#ifndef MMCLOCKCTL_TRACE_BATCH_H
#define MMCLOCKCTL_TRACE_BATCH_H

#include <mmclock/port.h>

enum traced_op {
	TRACED_READ,
	TRACED_WRITE,
	TRACED_ERASE, /* a discard, or a zeroing */
};

struct traced_request {
	u64 ns, sector;
	u32 sectors;
	u8 op;
	bool flush; /* before the rest, which may be empty */
};

struct trace_batch {
	struct traced_request *requests;
	size_t count, room;
};

void trace_batch_add(struct trace_batch *batch, const struct traced_request *request);

#endif

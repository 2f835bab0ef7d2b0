// SPDX-License-Identifier: GPL-2.0
#include "trace-batch.h"
#include "util/text.h"

void trace_batch_add(struct trace_batch *batch, const struct traced_request *request)
{
	if (batch->count == batch->room) {
		batch->room = 2 * batch->room + 1024;
		batch->requests =
			must(reallocarray(batch->requests, batch->room, sizeof(*request)));
	}
	batch->requests[batch->count++] = *request;
}

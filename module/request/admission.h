/* SPDX-License-Identifier: GPL-2.0 */
/* Whether the blocks that a request misses are worth caching. */
#ifndef MMCLOCK_ADMISSION_H
#define MMCLOCK_ADMISSION_H

#include "request.h"

/* What the cache has of a request, at a glance. */
struct mmck_coverage {
	u32 blocks;
	u32 absent;
	u32 ahead;
	u32 holes; /* runs of absent blocks */
};

void mmck_request_coverage(struct mmck_request *request, struct mmck_coverage *cover);
/* For a request with absent or read-ahead blocks. Leaves the decision in @stream. */
void mmck_admission_decide(struct mmck_request *request, const struct mmck_coverage *cover,
			   union mmck_stream *stream);

#endif

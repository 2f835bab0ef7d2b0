/* SPDX-License-Identifier: GPL-2.0 */
/* Whether the blocks that a request misses are worth caching. */
#ifndef MMCLOCK_ADMISSION_H
#define MMCLOCK_ADMISSION_H

#include "request.h"

/* What the cache has of a request, at a glance. */
struct mmck_survey {
	u32 blocks;
	u32 absent;
	u32 guessed;
	u32 holes; /* runs of absent blocks */
};

void mmck_admission_survey(struct mmck_request *request, struct mmck_survey *survey);
/* For a request with absent or guessed blocks. Leaves the verdict in @stream. */
void mmck_admission_judge(struct mmck_request *request, const struct mmck_survey *survey,
			  union mmck_stream *stream);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A load on a smaller device. Of each two neighbouring regions one is dropped, by
 * a hash, and the rest close up; and that again, until the sample is small enough.
 * So a block keeps all its accesses or none, and a stream stays a stream.
 */
#ifndef MMCLOCKCTL_SAMPLE_H
#define MMCLOCKCTL_SAMPLE_H

#include "trace-batch.h"
#include "util/text.h"

#define REGION_SECTORS 512

struct sample {
	u64 cache_size; /* of the real cache */
	unsigned int shift; /* the sample is one region in 2^shift */
	/* What was cached at the start, as reads. Then the load. */
	struct trace_batch hot, cold, load;
	u64 sectors; /* all of them end within so many */
	u64 blocks; /* those that the sample's load reads and writes */
	u64 all_blocks; /* the same for the whole load */
	bool written; /* since the last flush */
};

/* The sample has at most @slots of the cache's blocks. */
void sample_init(struct sample *sample, u64 cache_size, u32 slots);
void sample_free(struct sample *sample);

/* For each block that the cache holds. */
void sample_add_cached(struct sample *sample, u64 sector, bool hot);
/* Returns false if the sample is full: the request is in it, but few more should follow. */
bool sample_add(struct sample *sample, const struct traced_request *request);

#endif

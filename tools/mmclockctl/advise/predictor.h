/* SPDX-License-Identifier: GPL-2.0 */
/* Predicts a cache's hit rate at other sizes, from a sample of its load. */
#ifndef MMCLOCKCTL_PREDICTOR_H
#define MMCLOCKCTL_PREDICTOR_H

#include "config/knobs.h"
#include "sample.h"

/* From a quarter of the size to eight times, doubling. */
#define NR_SIZES 6
#define OWN_SIZE 2

/* For sample_init(). */
#define SAMPLE_SLOTS 65536
/* With fewer blocks in the sample's load, chance alone would be several points. */
#define LEAST_SAMPLED 2000

/* What a cache counted, in blocks. */
struct observed {
	u64 accesses, hits;
	u64 read_ahead_hits; /* among the hits */
};

struct prediction {
	u64 cache_size; /* sectors */
	double hit_percent;
	/* If not, the load was too short to fill such a cache, or to turn it over. */
	bool settled;
};

/* Fails where predict() could not run. The sample may still be empty. */
int predictor_check(const struct mmck_config *config, const struct sample *sample);
/* Sets the cache_size of each. */
void predictor_usual_sizes(u64 cache_size, struct prediction sizes[NR_SIZES]);
/*
 * Fills in the rest, for sizes up to the largest usual one. @real is of the same time as the
 * sample. Both must have an access.
 */
int predict(const struct mmck_config *config, const struct sample *sample,
	    const struct observed *real, struct prediction *sizes, unsigned int count);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* When a model disk answers, for the engine and for the tests' own disks. */
#ifndef HOST_TIMING_H
#define HOST_TIMING_H

#include "engine.h"

#define TIMING_MAX_DEPTH 256

/* Zeroed at first. Each time is when that part is free again. */
struct timing {
	uint64_t channel[TIMING_MAX_DEPTH]; /* they take turns */
	uint64_t link, write_link, flusher;
	uint64_t head; /* the sector after the last request */
	unsigned int turn;
};

/* Queues @bio on a disk like that of @setup, and returns when it ends. */
uint64_t timing_queue(struct timing *timing, const struct engine_setup *setup,
		      const struct bio *bio);
enum engine_op timing_op(const struct bio *bio);

#endif

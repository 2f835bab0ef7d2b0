/* SPDX-License-Identifier: GPL-2.0 */
/* One replay of a trace, with one policy and size: what it is given, and what it counts. */
#ifndef SIM_RUN_H
#define SIM_RUN_H

#include "../util.h"
#include "config/knobs.h"

#define SIM_MAX_KNOBS 64
#define SIM_MAX_COUNTERS 32

struct sim_engine_settings {
	/* The knobs that the user gave, as typed, by their index in mmck_knobs; else NULL. */
	const char *knobs[SIM_MAX_KNOBS];
	/* The module's counters that are to be reported too. */
	const char *counters[SIM_MAX_COUNTERS];
	unsigned int nr_counters;
	u32 cpus;
	/* Requests in flight; 0 leaves it to the trace's kind. */
	u32 depth;
	/* Do a trace's times count? Unless they do, and are fine, each request follows a pause. */
	bool timed;
	u32 pause_us;
	const char *disk; /* or NULL */
	u32 read_us, write_us, flush_us, megabytes_per_second; /* U32_MAX leaves the disk's own */
};

struct sim_settings {
	struct mmck_config config;
	u32 early_depth;
	u32 cflru_window_percent;
	u64 seed;
	struct sim_engine_settings engine;
};

struct sim_engine_counts {
	u64 read_waits;
	u64 device_read_bytes, device_write_bytes, device_requests;
	/* Mean latencies on the simulated clock, and its time at the last request's end. */
	double read_us, write_us, flush_us, seconds;
	u64 counters[SIM_MAX_COUNTERS];
};

struct sim_counts {
	u64 misses, read_misses;
	u64 writebacks, early_writebacks, eviction_waits;
	u64 nanoseconds;
	struct sim_engine_counts engine;
};

#endif

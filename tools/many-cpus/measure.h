/* SPDX-License-Identifier: GPL-2.0 */
/* One load on one number of CPUs. */
#ifndef MANY_CPUS_MEASURE_H
#define MANY_CPUS_MEASURE_H

#include "loads.h"

/* All of the measured time, for which lines.h has its counts too. */
struct result {
	u64 ns;
	u64 counted; /* what the load says */
	u64 requests;
	u64 bios;
	u64 writers_busy_ns;
};

/* Once in a process, since the load is left running. */
struct result measure(const struct load *load, unsigned int callers);

#endif

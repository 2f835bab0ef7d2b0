/* SPDX-License-Identifier: GPL-2.0 */
/* What the callers do. */
#ifndef MANY_CPUS_LOADS_H
#define MANY_CPUS_LOADS_H

#include "host.h"

enum pattern {
	UNIFORM,
	ZIPF,
	STREAM, /* each caller has its own, outside the cache */
};

/* What a load's rate counts. */
enum counted {
	REQUESTS,
	BLOCKS_CLEANED,
	BLOCKS_GIVEN_UP, /* by a smaller cache_size */
};

struct load {
	const char *name;
	const char *about;
	u32 blocks; /* of a request */
	u32 write_percent;
	u32 cold_percent; /* go anywhere but to the cached blocks */
	u32 depth; /* of each caller */
	u64 set; /* the others go to so many of those */
	u32 warm_up; /* requests */
	enum pattern pattern;
	enum counted counted;
	bool flushes; /* after each request */
	bool starts_empty;
};

/* Ends with one that has no name. */
extern const struct load loads[];

/* The callers go on until the process ends. */
void load_start(const struct load *load, unsigned int callers);

#endif

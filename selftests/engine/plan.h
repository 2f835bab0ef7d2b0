/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a seed decides before anything runs. A seed has one disk, and several
 * lives over it: each boots a machine, runs a load, and ends with the power off.
 */
#ifndef ENGINE_PLAN_H
#define ENGINE_PLAN_H

#include "host.h"

#define BLOCK_SECTORS 8U
#define LIVES 8
/* A bio may stall twice, and a drain gives up on a disk that is silent for 30 s. */
#define RA_STALL_NS (4ULL * NSEC_PER_SEC)

enum kind {
	READ,
	WRITE,
	FLUSH,
	DISCARD,
	ZERO,
	NR_KINDS,
};

enum ending {
	END_CUT, /* in the middle of the load */
	END_REBOOT, /* likewise, after the reboot notifier */
	END_REMOVE, /* after the load, and the removal of the cache */
};

/* Chances are in thousandths. */
struct plan {
	/* For the whole seed. Sizes are in sectors. */
	bool threads;
	bool large; /* the cache has several shards */
	u32 disk_sectors, logical, physical;
	bool write_cache, rotational, nowait, atomic_writes;

	/* The rest is for one life. */
	bool compresses; /* its cache and its load are such that much is compressed */
	struct host_setup machine;
	enum ending ending;
	u32 offset, length;

	struct {
		u32 requests, callers, depth;
		u32 weights[NR_KINDS];
		u32 unit; /* requests begin and end at multiples of it on the disk */
		u32 span, hot_span; /* where they go */
		u32 run_length; /* how many requests in a row a caller makes alike */
		u32 hot, sequential, large, fua, preflush, atomic, nowait, odd_pages, pause;
	} load;

	struct {
		u32 latency_ns;
		const char *model; /* or NULL. Its times come on top, and change */
		u32 at_once; /* it ends the bio before submit_bio() returns */
		u32 destage, turn_away, stall;
		bool only_writes_stall;
		u64 stall_ns;
		bool throttles; /* every bio of the first caller's cgroup stalls, and no other */
		u32 ra_stall, ra_failure; /* of reads ahead, on top of the rest */
		bool dies_slowly; /* after the cut, each failure takes long */

		bool faulty; /* else none of the following */
		blk_status_t status; /* of every failure */
		u32 fail[NR_KINDS];
		u32 bad_start, bad_end; /* these take no write during an outage */
		u32 outage; /* that one begins, or ends */
		bool outage_is_total;
		bool failed_flush_drops; /* the disk's own cache */
	} disk;

	u32 allocation_failures;
	u32 admin_pause_ns; /* between live changes; 0 for none */
	u32 pressure_pause_ns; /* likewise, for reclaim */
	bool may_ignore_flush;
};

extern struct plan plan;

void plan_seed(u64 seed, bool threads);
void plan_life(unsigned int life);

static inline bool chance(u32 permille)
{
	return permille && host_random(1000) < permille;
}

#define ONE_AMONG(type, ...)                               \
	({                                                 \
		type choices[] = { __VA_ARGS__ };          \
		choices[host_random(ARRAY_SIZE(choices))]; \
	})
#define ONE_OF(...) ONE_AMONG(u32, __VA_ARGS__)

/* Up to @most, and small numbers as likely as large ones. */
static inline u32 any_magnitude(u32 most)
{
	u32 shift = host_random(ilog2(most | 1) + 1);

	return host_random((most >> shift) + 1);
}

/* With --verbose: a line of the trace. */
extern bool verbose;
__printf(1, 2) void trace_line(const char *format, ...);
#define TRACE(...) (verbose ? trace_line(__VA_ARGS__) : (void)0)

extern const char *const kind_names[NR_KINDS];

#endif

// SPDX-License-Identifier: GPL-2.0
#include "loads.h"

#include <math.h>

#include "machine.h"

#define ZIPF_THETA 0.99
/* Cold blocks and streams lie from here on, and streams this far apart. */
#define FAR (2 * CACHE_GIB * GIB)

/* clang-format off */
const struct load loads[] = {
	/* Blocks, % writes, % cold, depth, set and warm-up */
	{ "grow-auto-4k", "read misses, for which the cache grows",
	  1, 0, 100, 32, 1, 1000, .starts_empty = true },
	{ "read-4k", "hits in 256 MiB",
	  1, 0, 0, 1, GIB / 4, 400000 },
	{ "read-4k-zipf", "hits in 1 GiB, 8% of them on one block",
	  1, 0, 0, 1, GIB, 400000, ZIPF },
	{ "read-4k-one-block", "hits on the same block",
	  1, 0, 0, 1, 1, 1000 },
	{ "read-16k", "hits in 256 MiB",
	  4, 0, 0, 1, GIB / 4, 100000 },
	{ "read-16k-zipf", "skewed hits in 1 GiB",
	  4, 0, 0, 1, GIB, 100000, ZIPF },
	{ "read-64k", "hits in 256 MiB",
	  16, 0, 0, 1, GIB / 4, 30000 },
	{ "rewrite-4k", "hits in 64 MiB that is dirty",
	  1, 100, 0, 1, GIB / 16, 400000 },
	{ "write-4k-zipf", "skewed hits in 1 GiB",
	  1, 100, 0, 1, GIB, 400000, ZIPF },
	{ "write-4k-one-block", "hits on the same block",
	  1, 100, 0, 1, 1, 1000 },
	{ "write-4k-clean", "a burst of hits on clean blocks",
	  1, 100, 0, 32, CACHE_GIB * GIB, 100000 },
	{ "mixed-4k-zipf", "skewed hits in 1 GiB, 30% of them writes",
	  1, 30, 0, 1, GIB, 400000, ZIPF },
	{ "mixed-20%-miss", "30% writes; hits in 256 MiB, and misses",
	  1, 30, 20, 32, GIB / 4, 3000000 },
	{ "read-4k-miss", "misses in a full cache",
	  1, 0, 100, 32, 1, 800000 },
	{ "stream-read-16k", "a stream for each CPU",
	  4, 0, 0, 1, 0, 30000, STREAM },
	{ "stream-write-16k", "a stream for each CPU",
	  4, 100, 0, 1, 0, 30000, STREAM },
	{ "write-flush", "a hit and a flush, which count as one",
	  1, 100, 0, 1, GIB / 4, 10000, .flushes = true },
	{ "clean-lone-4k", "counts the blocks written back under mixed-20%-miss",
	  1, 30, 20, 32, GIB / 4, 3000000, .counted = BLOCKS_CLEANED },
	{ "shrink-under-load", "counts the blocks given up under that mix; 0.244 is 1 GB/s",
	  1, 30, 20, 32, GIB / 4, 100000, .counted = BLOCKS_GIVEN_UP },
	{},
};
/* clang-format on */

static const struct load *running;

/* By the distribution's continuous form. An odd factor keeps hot blocks from being neighbours. */
static u64 draw_zipf(u64 range)
{
	double share = host_random(U32_MAX) / (double)U32_MAX, power = 1 - ZIPF_THETA;
	u64 rank = pow(1 + share * (pow(2 * range + 1, power) - 1), 1 / power) / 2 - 0.5;

	return rank * 0x9e3779b1 % range;
}

static u64 draw_block(const struct load *load)
{
	u64 range = load->set / load->blocks;

	if (host_random(100) < load->cold_percent)
		return FAR + host_random(DISK_BLOCKS / 2);
	return (load->pattern == ZIPF ? draw_zipf(range) : host_random(range)) * load->blocks;
}

static int call(void *number)
{
	const struct load *load = running;
	struct caller caller = { .task = current, .depth = load->depth };
	/* Streams that began alike would reach each shard together. */
	u64 next = FAR * (1 + (uintptr_t)number) + load->blocks * host_random(4096);

	for (;; next += load->blocks) {
		u64 block = load->pattern == STREAM ? next : draw_block(load);
		bool write = host_random(100) < load->write_percent;

		machine_request(&caller, write ? REQ_OP_WRITE : REQ_OP_READ, block, load->blocks);
		if (load->flushes)
			machine_request(&caller, REQ_OP_WRITE | REQ_PREFLUSH, 0, 0);
	}
	return 0;
}

void load_start(const struct load *load, unsigned int callers)
{
	running = load;
	for (uintptr_t i = 0; i < callers; i++)
		kthread_run(call, (void *)i, "caller");
}

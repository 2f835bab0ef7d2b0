// SPDX-License-Identifier: GPL-2.0
/* The sample of a load that advise replays. */
#include "../unit/tap.h"
#include "advise/sample.h"

#define CACHE_SIZE (65536 * BLOCK_SECTORS)

static struct sample sample;

static bool add(enum traced_op op, u64 sector, u32 sectors, bool flush)
{
	return sample_add(&sample, &(struct traced_request){ 0, sector, sectors, op, flush });
}

static void streams_stay_streams(void)
{
	u64 end = 0;

	sample_init(&sample, CACHE_SIZE, 8192);
	for (u64 sector = 0; sector < 3 * 8 * 16 * REGION_SECTORS; sector += 3 * 32)
		add(TRACED_READ, sector, 3 * 32, false);
	for (size_t i = 0; i < sample.load.count; i++) {
		CHECK_EQ(sample.load.requests[i].sector, end);
		end += sample.load.requests[i].sectors;
	}
	CHECK_EQ(end, 3 * 16 * REGION_SECTORS);
	CHECK_EQ(sample.sectors, end);
	CHECK_EQ(sample.all_blocks, 8 * sample.blocks);
	sample_free(&sample);
}

static void keeps_flushes_that_matter(void)
{
	sample_init(&sample, CACHE_SIZE, 65536);
	add(TRACED_READ, 0, 8, false);
	add(TRACED_WRITE, 0, 0, true);
	add(TRACED_WRITE, 0, 8, false);
	add(TRACED_WRITE, 0, 0, true);
	add(TRACED_WRITE, 0, 0, true);
	CHECK_EQ(sample.load.count, 3);
	CHECK(sample.load.requests[2].flush);
	sample_free(&sample);
}

/* Returns how many requests it took. */
static u64 fill(u32 slots)
{
	u64 n = 0;

	sample_init(&sample, CACHE_SIZE, slots);
	for (u64 block = 0; block < 65536; block++)
		sample_add_cached(&sample, block * BLOCK_SECTORS, block & 1);
	while (add(TRACED_READ, n++ * 7919 % 100003 * 200, 200, false) && n < 10000000)
		;
	return n;
}

static void halves_until_full(void)
{
	u64 requests = fill(16384);
	struct sample direct = sample;

	CHECK(requests < 10000000);
	CHECK_EQ(fill(65536), requests);
	CHECK_EQ(sample.shift, 2);
	CHECK(sample.hot.count == 8192 && sample.cold.count == 8192);
	CHECK(sample.blocks == direct.blocks && sample.sectors == direct.sectors);
	CHECK_EQ(sample.load.count, direct.load.count);
	for (size_t i = 0; i < direct.load.count; i += 101)
		CHECK_EQ(sample.load.requests[i].sector, direct.load.requests[i].sector);
	sample_free(&direct);
	sample_free(&sample);
}

int main(void)
{
	tap_run(streams_stay_streams, "an eighth of a stream is a stream");
	tap_run(keeps_flushes_that_matter, "only a flush after a write is kept");
	tap_run(halves_until_full, "halving as it grows gives the same as starting small");
	return tap_end();
}

// SPDX-License-Identifier: GPL-2.0
#include "sample.h"
#include "util/text.h"

/* These bound the RAM, and the time of the replays. A request takes as long as a few blocks. */
#define MOST_REQUESTS (1 << 20)
#define MOST_BLOCKS (4 << 20)
/* A smaller cache lacks the room to read ahead as a large one does. */
#define LEAST_SLOTS 16384

void sample_init(struct sample *sample, u64 cache_size, u32 slots)
{
	*sample = (struct sample){ .cache_size = cache_size };
	while (cache_size >> sample->shift > (u64)slots * BLOCK_SECTORS)
		sample->shift++;
}

void sample_free(struct sample *sample)
{
	free(sample->hot.requests);
	free(sample->cold.requests);
	free(sample->load.requests);
}

/* How many of the sectors before @sector are left by the halving number @step. */
static u64 kept_before(u64 sector, unsigned int step)
{
	u64 pair = sector / (2 * REGION_SECTORS), within = sector % (2 * REGION_SECTORS);
	u64 x = (pair << 6 | step) * 0xbf58476d1ce4e5b9ULL;
	u64 first = hash_64(x ^ x >> 29, 1) * REGION_SECTORS;

	return pair * REGION_SECTORS + clamp_t(u64, within, first, first + REGION_SECTORS) - first;
}

/* Takes @request through the halvings from @step on. */
static struct traced_request thin(const struct sample *sample, struct traced_request request,
				  unsigned int step)
{
	for (; step < sample->shift && request.sectors; step++) {
		u64 end = kept_before(request.sector + request.sectors, step);

		request.sector = kept_before(request.sector, step);
		request.sectors = end - request.sector;
	}
	return request;
}

static u64 blocks_of(const struct traced_request *request)
{
	if (!request->sectors || request->op == TRACED_ERASE)
		return 0;
	return DIV_ROUND_UP(request->sector % BLOCK_SECTORS + request->sectors, BLOCK_SECTORS);
}

static void keep(struct sample *sample, struct trace_batch *batch, struct traced_request request)
{
	/* A flush with nothing to write would only take up room. */
	request.flush &= sample->written;
	if (!request.sectors && !request.flush)
		return;
	sample->written &= !request.flush;
	if (request.sectors) {
		sample->written |= request.op == TRACED_WRITE;
		sample->sectors = max(sample->sectors, request.sector + request.sectors);
	}
	if (batch == &sample->load)
		sample->blocks += blocks_of(&request);
	trace_batch_add(batch, &request);
}

void sample_add_cached(struct sample *sample, u64 sector, bool hot)
{
	struct traced_request read = { .sector = sector, .sectors = 1, .op = TRACED_READ };

	keep(sample, hot ? &sample->hot : &sample->cold, thin(sample, read, 0));
}

static void halve_batch(struct sample *sample, struct trace_batch *batch)
{
	size_t count = batch->count;

	batch->count = 0;
	for (size_t i = 0; i < count; i++)
		keep(sample, batch, thin(sample, batch->requests[i], sample->shift - 1));
}

bool sample_add(struct sample *sample, const struct traced_request *request)
{
	sample->all_blocks += blocks_of(request);
	keep(sample, &sample->load, thin(sample, *request, 0));

	while (sample->load.count >= MOST_REQUESTS || sample->blocks >= MOST_BLOCKS) {
		if (sample->cache_size >> sample->shift < 2 * LEAST_SLOTS * BLOCK_SECTORS)
			return false;
		sample->shift++;
		sample->sectors = 0;
		sample->blocks = 0;
		sample->written = false;
		halve_batch(sample, &sample->hot);
		halve_batch(sample, &sample->cold);
		halve_batch(sample, &sample->load);
	}
	return true;
}

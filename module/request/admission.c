// SPDX-License-Identifier: GPL-2.0
/*
 * Caching a block costs a copy and an eviction, which only a later hit repays. So
 * admissions take tokens from a bucket, which free room, hits and time fill;
 * the last two by what a wait for the device costs, so a slow one has all cached.
 * When it is empty, and for long streams, a request is cached only if it has
 * been seen before. That is also how the cache notices that reuse has begun.
 */
#include "miss.h"

#include "hit.h"

/* Where a wait costs 100 blocks, the tokens that time brings take a twentieth of one CPU. */
#define WAITS_PER_SECOND 170
/* A hit earns one part in this many of the wait that it has saved. */
#define HIT_SHARE 6
#define REFILL_INTERVAL DIV_ROUND_UP(HZ, 100)
/* What can be saved up, besides the free room: one part in this many of the cache. */
#define MAX_TOKENS_SHARE 4

/* A read with more is better served by one bio, which cannot fill the cache. */
#define MAX_HOLES 2
#define EXTENT_SECTORS (MMCK_EXTENT_BLOCKS * MMCK_BLOCK_SECTORS)

void mmck_request_coverage(struct mmck_request *request, struct mmck_coverage *cover)
{
	u64 block = mmck_request_block(request), end = mmck_request_end_block(request);
	struct mmck_store *store = mmck_request_store(request);
	bool in_hole = false;

	*cover = (struct mmck_coverage){ .blocks = end - block };
	while (block < end) {
		const struct mmck_index *index = &mmck_shard_of(store, block)->index;
		const u32 *bucket = mmck_index_bucket(index, block);

		for (u64 stop = min(end, mmck_extent_end(block)); block < stop; block++, bucket++) {
			u32 id = mmck_index_search(index, READ_ONCE(*bucket), block,
						   MMCK_LOCKLESS_STEPS);

			if (id == MMCK_NO_SLOT) {
				cover->absent++;
				cover->holes += !in_hole;
			} else if (mmck_slot_state(&store->slots[id]) & MMCK_READAHEAD) {
				cover->read_ahead++;
			}
			in_hole = id == MMCK_NO_SLOT;
		}
	}
}

/* In blocks, since the start: reads that RAM has spared a wait, and writes that it has absorbed. */
static u64 saved(struct mmck_dispatcher *disp, struct mmck_store *store)
{
	struct mmck_device *dev = disp->dev;
	u64 partial = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		partial += READ_ONCE(per_cpu_ptr(disp->admission.cpus, cpu)->partial_hits);
	return mmck_counter_sum(dev, MMCK_READ_HITS) + mmck_counter_sum(dev, MMCK_WRITE_HITS) +
	       mmck_counter_sum(dev, MMCK_WRITE_MISSES) - mmck_counter_sum(dev, MMCK_WRITEBACKS) -
	       mmck_store_dirty(store).blocks - partial;
}

/*
 * A CPU keeps back less than its share of half the bucket, so the count gets exact as that runs
 * out; and then few requests are admitted. No debt is carried over.
 */
static void spend(struct mmck_store *store, u32 blocks, bool settle)
{
	long tokens = atomic_long_read(&store->tokens);
	struct mmck_local *local = mmck_local(store);

	blocks += READ_ONCE(local->tokens_spent);
	if (settle || blocks >= MMCK_CPU_BATCH || 2L * blocks * store->nr_locals >= tokens) {
		if (tokens > 0)
			atomic_long_sub(blocks, &store->tokens);
		blocks = 0;
	}
	WRITE_ONCE(local->tokens_spent, blocks);
}

static void refill(struct mmck_dispatcher *disp, struct mmck_store *store)
{
	struct mmck_admission *admission = &disp->admission;
	unsigned long then = READ_ONCE(admission->refilled_at), now = jiffies;
	s64 tokens, most, size;
	u64 hits, wait;

	if (now - then < REFILL_INTERVAL || cmpxchg(&admission->refilled_at, then, now) != then)
		return;

	spend(store, 0, true);
	size = READ_ONCE(store->size);
	wait = mmck_model_wait(&disp->dev->model, false);
	hits = saved(disp, store);
	tokens = hits - xchg(&admission->saved_at_refill, hits);
	tokens = max_t(s64, tokens, 0) * wait / HIT_SHARE +
		 div_u64(min_t(u64, now - then, U32_MAX) * wait * WAITS_PER_SECOND, HZ) +
		 max(atomic_long_read(&store->tokens), 0L);
	most = max_t(s64, size - mmck_store_used(store), size / MAX_TOKENS_SHARE);
	atomic_long_set(&store->tokens, min(tokens, most));
}

/* Streams are noted where they enter an extent, so that the size of requests does not matter. */
static bool seen_before(struct mmck_request *request, const union mmck_stream *stream, u32 missing)
{
	struct mmck_store *store = mmck_request_store(request);
	struct mmck_seen *seen = &store->seen;
	u64 block = round_up(mmck_blocks_to(request->start), MMCK_EXTENT_BLOCKS);
	u64 end = mmck_request_end_block(request);
	u16 now = mmck_seen_advance(seen, &mmck_local(store)->seen_blocks, missing);
	bool again = false;

	if (block >= end && stream->sectors > EXTENT_SECTORS)
		return stream->seen;
	if (block >= end)
		return mmck_seen_again(seen, mmck_request_block(request), now);
	for (; block < end; block += MMCK_EXTENT_BLOCKS)
		again = mmck_seen_again(seen, block, now);
	return again;
}

/*
 * A small write gains by ending in RAM even if it is never used, as long as its caller waits.
 * Such writes do not show how many it would have in flight, so each refill finds that out anew.
 */
static bool worth_buffering(struct mmck_request *request, u32 cost)
{
	struct mmck_store *store = mmck_request_store(request);
	struct mmck_dispatcher *disp = request->disp;
	bool shallow = READ_ONCE(raw_cpu_ptr(disp->admission.cpus)->shallow_at) ==
		       READ_ONCE(disp->admission.refilled_at);

	return (mmck_is_dear(&disp->dev->model, true) ||
		(cost < mmck_model_wait(&disp->dev->model, true) && shallow)) &&
	       mmck_writes_behind(store) && !mmck_must_write_through(disp, store, request->bio);
}

void mmck_admission_decide(struct mmck_request *request, const struct mmck_coverage *cover,
			   union mmck_stream *stream)
{
	struct mmck_dispatcher *disp = request->disp;
	u64 cutoff = READ_ONCE(disp->dev->owner.config.sequential_cutoff_kb) * 2ULL;
	u32 missing = cover->absent + cover->read_ahead, cost = cover->blocks + MMCK_BIO_COST;
	struct mmck_store *store = mmck_request_store(request);
	bool write = stream->write, needs_reuse, streaming, spent;
	u64 block = mmck_request_block(request);
	/* A cutoff that the user has chosen holds on any device. */
	bool by_price = cutoff == 2 * MMCK_DEFAULT_CUTOFF_KB && !write &&
			mmck_is_dear(&disp->dev->model, write);
	/* A stream's writes go out merged, and so save a bio each. */
	u32 merged_cost = max_t(u32, cover->blocks, MMCK_BIO_COST) - MMCK_BIO_COST;

	if (!cutoff)
		return;
	refill(disp, store);

	/* What read-ahead brings in time would gain little from being cached. */
	if (!cover->absent)
		cutoff = min_t(u64, cutoff, EXTENT_SECTORS);
	streaming = stream->sectors > cutoff && !mmck_store_has_room(store, block, by_price);
	spent = atomic_long_read(&store->tokens) <= 0 && !mmck_store_grows(store, block);
	needs_reuse = streaming || spent || (!write && cover->holes > MAX_HOLES);
	stream->seen = needs_reuse && seen_before(request, stream, missing);
	if (!needs_reuse || stream->seen) {
		/* A write is copied and written back in full, also where its blocks are cached. */
		spend(store, write ? cover->blocks : missing, false);
	} else if (write && worth_buffering(request, stream->requests ? merged_cost : cost)) {
		stream->transient = streaming;
	} else {
		/* It will claim no slot, but must still find out when there is RAM to grow by. */
		mmck_elastic_prepare(disp->elastic, store, block);
		stream->bypass = true;
		stream->over_cached = write ? missing < cover->blocks : cover->holes > 1;
	}

	if (!write && cover->absent && !stream->over_cached)
		this_cpu_add(disp->admission.cpus->partial_hits, cover->blocks - missing);
	if (stream->bypass && write) {
		request->cost = cost;
		request->bypassing = raw_cpu_ptr(disp->admission.cpus);
		request->in_flight = atomic_add_return(cost, &request->bypassing->cost);
	}
}

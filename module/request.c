// SPDX-License-Identifier: GPL-2.0
#include "request.h"

#include "bypass.h"
#include "hit.h"

static bool is_write(const struct mmc_request *request)
{
	return bio_op(request->bio) == REQ_OP_WRITE;
}

static void run_steps(struct mmc_request *request)
{
	while (request->step(request) == MMC_AGAIN)
		cond_resched();
}

static void work(struct work_struct *ws)
{
	struct mmc_request *request = container_of(ws, struct mmc_request, work);

	request->in_map = false;
	run_steps(request);
}

enum mmc_step mmc_request_queue(struct mmc_request *request)
{
	INIT_WORK(&request->work, work);
	queue_work(request->cache->wq, &request->work);
	return MMC_HANDED_ON;
}

enum mmc_step mmc_request_finish(struct mmc_request *request)
{
	mmc_gate_leave(request->cache);
	bio_endio(request->bio);
	return MMC_HANDED_ON;
}

void mmc_request_advance(struct mmc_request *request, sector_t end, blk_status_t status)
{
	struct bio *bio = request->bio;

	bio->bi_status = status;
	if (end == request->end)
		bio->bi_iter.bi_size = 0;
	else
		bio_advance_iter(bio, &bio->bi_iter, to_bytes(end - mmc_request_sector(request)));
}

static bool is_over(const struct mmc_request *request)
{
	return !request->bio->bi_iter.bi_size || request->bio->bi_status;
}

void mmc_request_continue(struct mmc_request *request)
{
	/* Letting go of a victim takes its shard's lock, which an interrupt may not. */
	if (is_over(request) && request->claim.victim == MMC_NO_SLOT)
		mmc_request_finish(request);
	else
		mmc_request_queue(request);
}

/* A run is noted as soon as its end is known, so that deep queues are seen as sequential. */
static void note_run(struct mmc_request *request)
{
	struct mmc_cache *c = request->cache;

	if (READ_ONCE(c->owner.config.sequential_cutoff_kb))
		mmc_stream_note(&c->streams, request->end, request->end - request->run_start);
}

static void follow_run(struct mmc_request *request)
{
	struct mmc_cache *c = request->cache;
	u64 cutoff = READ_ONCE(c->owner.config.sequential_cutoff_kb) * 2ULL;

	request->run_start = request->start;
	if (!cutoff)
		return;
	request->run_start -= mmc_stream_before(&c->streams, request->run_start);
	request->past = request->end - request->run_start > cutoff;
	note_run(request);
}

void mmc_request_limit(struct mmc_request *request, sector_t end)
{
	unsigned int done = to_bytes(mmc_request_sector(request) - request->start);
	struct bvec_iter *iter = &request->bio->bi_iter;

	/* Whole blocks, so that none is counted twice. A victim is for a block after @end. */
	end = round_up(end, MMC_BLOCK_SECTORS);
	if (!request->in_map || end >= request->end || request->claim.victim != MMC_NO_SLOT)
		return;

	/*
	 * Show dm the bio's whole length. Many kernels take the count for the
	 * length from its start, and would resume at the wrong sector. Debian's
	 * 6.1.176 does; the newer kernels that the selftests boot do not.
	 */
	iter->bi_size += done;
	dm_accept_partial_bio(request->bio, end - request->start);
	iter->bi_size -= done;
	request->end = end;
	note_run(request);
}

/*
 * From map, a bio for a REQ_NOWAIT caller must not wait for the device's queue
 * either. If the device turns it away, the workqueue tries again without the
 * flag, so the caller never sees that. Other flags are not ours to repeat.
 */
blk_opf_t mmc_request_opf(const struct mmc_request *request)
{
	blk_opf_t keep = REQ_OP_MASK | REQ_SYNC | REQ_IDLE | REQ_META | REQ_PRIO;

	if (request->in_map && bdev_nowait(request->cache->bdev))
		keep |= REQ_NOWAIT;
	if (!mmc_rule(request->cache, MMC_RULE_IGNORE_FLUSH))
		keep |= REQ_FUA;
	if (bio_op(request->bio) == REQ_OP_WRITE_ZEROES)
		keep |= REQ_NOUNMAP;
	return request->bio->bi_opf & keep;
}

struct mmc_io *mmc_request_alloc_io(struct mmc_request *request)
{
	u64 block = mmc_request_block(request);
	u64 blocks = min_t(u64, mmc_request_end_block(request) - block, MMC_RUN_BLOCKS);
	struct mmc_io *io = mmc_io_alloc(request->cache, &request->cache->request_bios, blocks,
					 mmc_request_opf(request));

	if (!io)
		return NULL;
	io->request = request;
	io->bio.bi_ioprio = request->bio->bi_ioprio;
	mmc_run_init(&io->run, block);
	return io;
}

static bool admits(const struct mmc_request *request)
{
	return !request->past &&
	       mmc_rule(request->cache,
			is_write(request) ? MMC_RULE_ADMIT_WRITES : MMC_RULE_ADMIT_READS);
}

static void trace_epoch(struct mmc_cache *c, u64 block)
{
	struct mmc_shard *shard = mmc_shard_of(mmc_store(c), block);
	struct mmc_policy_state state;

	if (mmc_shard_new_epoch(shard, &state))
		trace_mmclock_epoch(c->devt, shard - mmc_store(c)->shards, &state);
}

static void count_eviction(struct mmc_request *request)
{
	struct mmc_cache *c = request->cache;

	if (!request->claim.evicted)
		return;
	mmc_count(c, MMC_EVICTIONS, 1);
	trace_mmclock_evict(c->devt, request->claim.evicted_block);
	if (trace_mmclock_epoch_enabled())
		trace_epoch(c, request->claim.evicted_block);
}

enum mmc_claim_result mmc_request_claim(struct mmc_request *request, u64 block)
{
	struct mmc_claim *claim = &request->claim;
	enum mmc_claim_result result;

	result = mmc_claim_block(mmc_store(request->cache), claim, block, is_write(request),
				 admits(request));
	if (result == MMC_CLAIM_WAIT && claim->waits == 1)
		mmc_count(request->cache, MMC_EVICTION_WAITS, 1);
	return result;
}

void mmc_request_unclaim(struct mmc_request *request, u64 block, enum mmc_claim_result result,
			 enum mmc_use use, unsigned int events)
{
	struct mmc_claim *claim = &request->claim;
	struct mmc_cache *c = request->cache;
	struct mmc_store *store = mmc_store(c);

	mmc_slot_unlock(&store->slots[claim->id]);
	mmc_act_on(c, claim->id, events | (claim->kick ? MMC_EVENT_KICK : 0));
	count_eviction(request);

	if (use == MMC_UNUSED || block < request->uncounted)
		return;
	request->uncounted = block + 1;
	if (result == MMC_CLAIM_FOUND)
		mmc_shard_hit(mmc_shard_of(store, block), claim->id, block, is_write(request));
	mmc_count_access(c, block, is_write(request), use == MMC_USED_HIT);
}

enum mmc_step mmc_request_no_slot(struct mmc_request *request, enum mmc_claim_result result)
{
	if (result == MMC_CLAIM_WAIT)
		return mmc_sleep_on_slot(request, request->claim.victim, request->claim.state);
	return mmc_bypass(request, mmc_request_sector(request) + mmc_bio_sectors(request->bio));
}

/* Serves the blocks that are plain hits, an extent's worth at most. Returns whether any was. */
static bool take_hits(struct mmc_request *request)
{
	struct mmc_cache *c = request->cache;
	struct bio *bio = request->bio;
	unsigned int hits = 0;

	do {
		u64 block = mmc_request_block(request);

		if (!mmc_try_hit(c, mmc_store(c), bio, is_write(request),
				 block >= request->uncounted))
			break;
		request->uncounted = max(request->uncounted, block + 1);
	} while (++hits < MMC_EXTENT_BLOCKS && bio->bi_iter.bi_size);
	return hits;
}

enum mmc_step mmc_request_transfer(struct mmc_request *request)
{
	struct mmc_store *store = mmc_store(request->cache);
	struct mmc_claim *claim = &request->claim;

	if (claim->victim != MMC_NO_SLOT) {
		if (!mmc_claim_settle(store, claim, !is_over(request)))
			return mmc_sleep_on_slot(request, claim->victim, claim->state);
		count_eviction(request);
	}
	if (is_over(request))
		return mmc_request_finish(request);
	if (take_hits(request))
		return MMC_AGAIN;

	if (!admits(request)) {
		u64 block = mmc_request_block(request);

		mmc_store_next(store, &block, mmc_request_end_block(request));
		if (block > mmc_request_block(request))
			return mmc_bypass(request, min(block << MMC_BLOCK_SHIFT, request->end));
	}
	return is_write(request) ? mmc_write_step(request) : mmc_read_step(request);
}

static noinline void start(struct mmc_cache *c, struct bio *bio)
{
	struct mmc_request *request = mmc_request_of(bio);
	bool transfer = bio_has_data(bio);

	request->cache = c;
	request->bio = bio;
	request->step = transfer ? mmc_request_transfer : mmc_erase_start;
	request->uncounted = 0;
	request->start = bio->bi_iter.bi_sector;
	request->end = bio_end_sector(bio);
	request->in_map = true;
	request->past = false;
	request->exact = false;
	request->holds = false;
	mmc_claim_init(&request->claim);
	if (transfer)
		follow_run(request);

	if (!mmc_gate_enter(request))
		return;
	/* A discard can have the whole cache to go through, which is no work for map. */
	if (transfer)
		run_steps(request);
	else
		mmc_request_queue(request);
}

/* A hit within one block is over so soon that RCU stands in for the gate. */
static __always_inline bool try_fast(struct mmc_cache *c, struct bio *bio, bool write)
{
	bool done;

	if (mmc_bio_sectors(bio) != bio_sectors(bio))
		return false;
	rcu_read_lock();
	done = mmc_try_hit(c, rcu_dereference(c->store), bio, write, true);
	rcu_read_unlock();
	return done;
}

void mmc_request_map(struct mmc_cache *c, struct bio *bio)
{
	if (unlikely(!bio->bi_iter.bi_size) ||
	    (bio_op(bio) == REQ_OP_READ && try_fast(c, bio, false)) ||
	    (bio_op(bio) == REQ_OP_WRITE && try_fast(c, bio, true)))
		bio_endio(bio);
	else
		start(c, bio);
}

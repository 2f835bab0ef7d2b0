// SPDX-License-Identifier: GPL-2.0
/* I/O that bypasses the cache, in a clone of the caller's bio. Races: see invalidate.h. */
#include "miss.h"

#include "waiters.h"

static enum mmck_step invalidate_step(struct mmck_request *request)
{
	struct mmck_store *store = mmck_request_store(request);
	enum mmck_inval_what what = MMCK_INVAL_CLEAN;
	struct mmck_walk *walk = &request->walk;

	switch (mmck_walk_find(walk, store)) {
	case MMCK_WALK_RESCHED:
		return MMCK_AGAIN;
	case MMCK_WALK_END:
		if (request->holds)
			mmck_hold_release(request);
		request->step = request->resume;
		return MMCK_AGAIN;
	case MMCK_WALK_FOUND:
		break;
	}

	if (request->holds)
		what = request->bio->bi_status ? MMCK_INVAL_RELEASE : MMCK_INVAL_HELD;
	if (mmck_invalidate(store, walk, what) == MMCK_INVAL_BUSY)
		return mmck_wait_for_slot(request, walk->id, walk->state, false);
	mmck_act_on(request->disp->wb, walk->id, walk->events);
	mmck_walk_skip(walk);
	return MMCK_AGAIN;
}

void mmck_invalidate_and_continue(struct mmck_request *request, sector_t start, sector_t end)
{
	struct mmck_store *store = mmck_request_store(request);

	/* Pairs with mmck_shard_insert(): a fill is seen here, or else reads the new data. */
	smp_mb();
	if (!request->holds &&
	    mmck_store_none_cached(store, start >> MMCK_BLOCK_SHIFT, mmck_blocks_to(end))) {
		request->step = request->resume;
		mmck_request_continue(request);
		return;
	}
	mmck_walk_init(&request->walk, store, start, end);
	request->step = invalidate_step;
	mmck_request_queue(request);
}

static void count_bypass(struct mmck_request *request, sector_t end, blk_status_t status)
{
	u64 block = mmck_request_block(request), end_block = mmck_blocks_to(end);
	struct mmck_device *dev = request->disp->dev;
	bool write = mmck_request_writes(request);

	if (mmck_request_erases(request))
		return;
	if (status && !(request->bio->bi_opf & REQ_RAHEAD))
		mmck_count(dev, write ? MMCK_WRITE_ERRORS : MMCK_READ_ERRORS, end_block - block);
	if (end_block > request->uncounted) {
		u64 blocks = end_block - max(block, request->uncounted);

		mmck_count(dev, MMCK_BYPASSED, blocks);
		mmck_count(dev, write ? MMCK_WRITE_BYPASSED : MMCK_READ_BYPASSED, blocks);
		request->uncounted = end_block;
	}
}

/* If the device's next flush fails, the cache has no copy of this change to write again. */
static void note_change(struct mmck_dispatcher *disp, blk_opf_t opf, int flush_failures)
{
	struct mmck_periods *periods = &disp->dev->owner.periods;

	if ((opf & REQ_OP_MASK) == REQ_OP_DISCARD || (opf & REQ_FUA))
		return;
	mmck_periods_note(periods, &periods->written);
	mmck_periods_note(periods, &periods->gone);
	if (flush_failures != atomic_read(&periods->failures))
		mmck_flush_report_loss(disp->wb);
	mmck_note_unflushed(disp->wb);
}

static void bypass_endio(struct bio *clone)
{
	struct mmck_request *request = clone->bi_private;
	sector_t start = mmck_request_sector(request), end = request->bypass_end;
	bool reads = bio_op(request->bio) == REQ_OP_READ, again = mmck_bio_would_block(clone);
	int flush_failures = mmck_io_end(request->disp->dev, clone)->flush_failures;
	blk_status_t status = clone->bi_status;
	blk_opf_t opf = clone->bi_opf;

	bio_put(clone);
	/* The bad sector may be one that the cache has. */
	if (reads && status && !again && request->over_cached) {
		request->over_cached = false;
		again = true;
	}
	if (!again) {
		count_bypass(request, end, status);
		mmck_request_advance(request, end, status);
	}
	if (reads) {
		mmck_request_continue(request);
		return;
	}

	if (!status)
		note_change(request->disp, opf, flush_failures);
	/* Even a write that failed or would have blocked may have been done in part. */
	mmck_invalidate_and_continue(request, start, end);
}

enum mmck_step mmck_bypass(struct mmck_request *request, sector_t end)
{
	struct mmck_dispatcher *disp = request->disp;
	struct bio *clone;

	clone = bio_alloc_clone(disp->dev->bdev, request->bio, mmck_io_gfp(), &disp->bios);
	if (!clone)
		return mmck_request_queue(request);

	clone->bi_opf = mmck_request_opf(request);
	clone->bi_iter.bi_size = to_bytes(end - mmck_request_sector(request));
	clone->bi_iter.bi_sector += disp->dev->offset;
	request->bypass_end = end;
	return mmck_request_submit(request, mmck_io_of(clone), end, bypass_endio, request->holds);
}

static enum mmck_step prepare_step(struct mmck_request *request)
{
	struct mmck_store *store = mmck_request_store(request);
	struct mmck_walk *walk = &request->walk;
	enum mmck_walk_result found = mmck_walk_find(walk, store);

	if (found == MMCK_WALK_END)
		return mmck_bypass(request, walk->end);
	/* A discard can have the whole cache to visit, which is no work for map. */
	if (request->in_map && mmck_request_erases(request))
		return mmck_request_queue(request);
	if (found == MMCK_WALK_RESCHED)
		return MMCK_AGAIN;

	switch (mmck_invalidate_prepare(store, walk, request->holds)) {
	case MMCK_INVAL_BUSY:
		return mmck_wait_for_slot(request, walk->id, walk->state, false);
	case MMCK_INVAL_DIRTY:
		/* Outside map, the clone of a holder cannot fail for REQ_NOWAIT. */
		return request->in_map ? mmck_request_queue(request) : mmck_hold_acquire(request);
	case MMCK_INVAL_DONE:
		break;
	}
	mmck_walk_skip(walk);
	return MMCK_AGAIN;
}

enum mmck_step mmck_bypass_change(struct mmck_request *request, sector_t end)
{
	mmck_walk_init(&request->walk, mmck_request_store(request), mmck_request_sector(request),
		       end);
	request->step = prepare_step;
	return MMCK_AGAIN;
}

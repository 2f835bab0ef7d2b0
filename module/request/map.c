// SPDX-License-Identifier: GPL-2.0
#include "map.h"

#include "device/compat.h"
#include "hit.h"
#include "miss.h"
#include "read-ahead.h"
#include "waiters.h"
#include "writeback/writer.h"

#define QUICK_WQ (WQ_MEM_RECLAIM | WQ_HIGHPRI | MMCK_WQ_PERCPU)

/* Decides how a read or write is served, from its stream. Returns whether to read ahead. */
static bool classify(struct mmck_request *request, struct mmck_ra_window *ra)
{
	struct mmck_streams *streams = &request->disp->streams;
	bool write = mmck_request_writes(request), reads_ahead = false;
	struct mmck_coverage cover;
	union mmck_stream stream;

	if (!mmck_request_admits(request))
		return false;

	if (!mmck_stream_find_rest(streams, &stream, request->start, request->end, write)) {
		mmck_stream_follow(streams, &stream, request->start, request->end, write);
		mmck_elastic_note(request->disp->elastic, request->bio, mmck_request_block(request),
				  mmck_request_end_block(request));
		mmck_request_coverage(request, &cover);
		stream.waits = cover.absent > 0;
		stream.bypass = false;
		stream.over_cached = false;
		stream.transient = false;
		if (cover.absent || cover.read_ahead)
			mmck_admission_decide(request, &cover, &stream);
		if (!write && (cover.absent || cover.read_ahead || stream.requests))
			reads_ahead = mmck_read_ahead_plan(request, &stream, ra);
	}
	request->bypass = stream.bypass;
	request->over_cached = stream.over_cached;
	request->transient = stream.transient;
	if (stream.seen)
		request->hint = MMCK_HINT_REUSED;
	else if (mmck_is_dear(&request->disp->dev->model, write))
		request->hint = MMCK_HINT_DEAR;
	request->stream_busy = mmck_stream_note(streams, &stream);
	return reads_ahead;
}

/* Serves the blocks that are plain hits, an extent's worth at most. Returns whether any was. */
static bool take_hits(struct mmck_request *request)
{
	struct mmck_dispatcher *disp = request->disp;
	struct mmck_store *store = mmck_store(disp->dev);
	struct bio *bio = request->bio;
	bool write = mmck_request_writes(request);
	unsigned int hits = 0;

	rcu_read_lock(); /* see MMCK_MAY_WRITE_BACK */
	do {
		u64 block = mmck_request_block(request);

		if (!mmck_try_hit(disp, store, bio, write, block >= request->uncounted) &&
		    (write || !mmck_ra_hit(request, mmck_store_peek(store, block))) &&
		    (likely(!store->extra_slots) || !mmck_compressed_hit(request)))
			break;
		request->uncounted = max(request->uncounted, block + 1);
		request->waited = false;
	} while (++hits < MMCK_EXTENT_BLOCKS && bio->bi_iter.bi_size);
	rcu_read_unlock();
	return hits;
}

/* Notes the submitter's cgroup in the bio, for when the workqueue cannot ask dm. */
static void remember_caller(struct mmck_request *request)
{
	if (request->bio->bi_bdev != request->disp->dev->bdev)
		bio_set_dev(request->bio, request->disp->dev->bdev);
}

/* How far the request can bypass the cache in one bio. A write leaves whole units. */
static sector_t bypass_limit(struct mmck_request *request)
{
	u64 block = mmck_request_block(request), end = mmck_request_end_block(request);
	struct mmck_store *store = mmck_request_store(request);

	if (request->over_cached)
		block = mmck_store_durable_to(store, block, end);
	else
		mmck_store_next(store, &block, end);
	if (block == end)
		return request->end;
	if (mmck_request_writes(request))
		block = round_down(block, store->owner->unit_blocks);
	return block << MMCK_BLOCK_SHIFT;
}

/* Works through a read or a write. */
static enum mmck_step transfer_step(struct mmck_request *request)
{
	bool write = mmck_request_writes(request);
	/* The blocks of a unit must change together. */
	bool by_block = !write ||
			(request->disp->dev->owner.unit_blocks == 1 && !request->over_cached);

	if (mmck_request_over(request))
		return mmck_request_finish(request);
	if (by_block && take_hits(request))
		return MMCK_AGAIN;

	remember_caller(request);
	if (!mmck_request_admits(request)) {
		sector_t end = bypass_limit(request);

		if (write && request->over_cached)
			mmck_invalidate_idle(mmck_request_store(request),
					     mmck_request_block(request), end >> MMCK_BLOCK_SHIFT);
		if (end > mmck_request_sector(request))
			return mmck_bypass(request, end);
	}
	return write ? mmck_write_step(request) : mmck_read_step(request);
}

/* A discard, a zeroing or an atomic write reaches the device as it is. */
static enum mmck_step whole_step(struct mmck_request *request)
{
	if (mmck_request_over(request))
		return mmck_request_finish(request);
	/* When an erase fails, dm looks there to see if the device has withdrawn the feature. */
	remember_caller(request);
	return mmck_bypass_change(request, request->end);
}

/*
 * dm sends the flush and the data of a bio that has both one after the other, the
 * data from a workqueue. Many kernels do so even if the flush has failed, and then
 * report the data's success. So such a write must not pass until a flush has. A
 * target above may hand it to a thread of its own first, as dm-crypt does.
 */
static bool may_follow_failed_flush(struct mmck_dispatcher *disp, const struct bio *bio)
{
	return unlikely(READ_ONCE(disp->wb->flush.refused)) && (bio->bi_opf & REQ_FUA) &&
	       (current->flags & PF_KTHREAD) && !mmck_enabled(disp, MMCK_MAY_IGNORE_FLUSH);
}

static enum mmck_step flush_first_step(struct mmck_request *request)
{
	request->step = request->resume;
	mmck_writer_flush(request->disp->wb, request->bio);
	return MMCK_HANDED_OFF;
}

/* dm knows nothing of read-ahead, so the flush by which it waits for a drain waits for that too. */
static enum mmck_step await_ra_step(struct mmck_request *request)
{
	struct mmck_dispatcher *disp = request->disp;
	bool gen = request->gen;

	/* Ends when the last of it does. If the suspend is undone, more may come for ever. */
	if (mmck_ra_in_flight(disp) && !mmck_enabled(disp, MMCK_MAY_READ_AHEAD))
		return mmck_wait_a_jiffy(request);
	mmck_writer_flush(disp->wb, request->bio);
	mmck_request_exit(disp, gen);
	return MMCK_HANDED_OFF;
}

static noinline void start_flush(struct mmck_dispatcher *disp, struct bio *bio)
{
	struct mmck_request *request = mmck_request_of(bio);

	if (likely(!READ_ONCE(disp->wb->flush.own_bio))) {
		mmck_writer_flush(disp->wb, bio);
		return;
	}
	*request = (struct mmck_request){ .disp = disp, .bio = bio, .step = await_ra_step };
	if (mmck_request_enter(request))
		mmck_request_run(request);
}

static noinline void start(struct mmck_dispatcher *disp, struct bio *bio)
{
	struct mmck_request *request = mmck_request_of(bio);
	bool transfer = bio_has_data(bio) && !(bio->bi_opf & REQ_ATOMIC), reads_ahead;
	struct mmck_ra_window ra;

	*request = (struct mmck_request){
		.disp = disp,
		.bio = bio,
		.resume = transfer ? transfer_step : whole_step,
		.start = bio->bi_iter.bi_sector,
		.end = bio_end_sector(bio),
		.in_map = true,
		.victim = MMCK_NO_SLOT,
	};
	request->step = may_follow_failed_flush(disp, bio) ? flush_first_step : request->resume;
	if (!mmck_request_enter(request))
		return;

	reads_ahead = transfer && classify(request, &ra);
	mmck_request_run(request);
	if (reads_ahead)
		mmck_read_ahead(disp, &ra);
}

/* A hit within one block is over so soon that RCU stands in for mmck_request_enter(). */
static __always_inline bool try_fast(struct mmck_dispatcher *disp, struct bio *bio, bool write)
{
	u64 block = bio->bi_iter.bi_sector >> MMCK_BLOCK_SHIFT;
	unsigned int sectors = bio_sectors(bio);
	bool done;

	if (mmck_bio_sectors(bio) != sectors || (write && (bio->bi_opf & REQ_ATOMIC)))
		return false;
	rcu_read_lock();
	done = mmck_try_hit(disp, rcu_dereference(disp->dev->store), bio, write, true);
	rcu_read_unlock();
	if (!done)
		return false;
	if (write)
		mmck_count(disp->dev, MMCK_WRITE_REQUESTS, 1);
	mmck_count(disp->dev, write ? MMCK_WRITE_SECTORS : MMCK_READ_SECTORS, sectors);
	mmck_elastic_note(disp->elastic, bio, block, block + 1);
	return true;
}

void mmck_dispatch(struct mmck_dispatcher *disp, struct bio *bio)
{
	bool flush = bio->bi_opf & REQ_PREFLUSH;

	bio->bi_iter.bi_sector += disp->dev->start;
	if (unlikely(flush))
		mmck_count(disp->dev, MMCK_FLUSHES, 1);
	if (unlikely(flush) && !mmck_enabled(disp, MMCK_MAY_IGNORE_FLUSH))
		start_flush(disp, bio);
	else if (unlikely(!bio->bi_iter.bi_size) ||
		 (bio_op(bio) == REQ_OP_READ && try_fast(disp, bio, false)) ||
		 (bio_op(bio) == REQ_OP_WRITE && try_fast(disp, bio, true)))
		bio_endio(bio);
	else
		start(disp, bio);
}

void mmck_dispatch_resume(struct bio *bio)
{
	mmck_request_queue(mmck_request_of(bio));
}

int mmck_dispatcher_init(struct mmck_dispatcher *disp)
{
	const char *name = mmck_name(disp->dev);

	mmck_waiters_init(disp);
	disp->active = alloc_percpu(struct mmck_active);
	disp->admission.cpus = alloc_percpu(struct mmck_admission_cpu);
	disp->wq = alloc_workqueue("mmclock/%s", QUICK_WQ, 0, name);
	disp->copy_wq = alloc_workqueue("mmclock-copy/%s", QUICK_WQ, 0, name);
	disp->erase_wq = alloc_workqueue("mmclock-erase/%s", WQ_MEM_RECLAIM | WQ_UNBOUND, 0, name);
	if (!disp->active || !disp->admission.cpus || !disp->wq || !disp->copy_wq ||
	    !disp->erase_wq)
		return -ENOMEM;
	disp->admission.refilled_at = jiffies;
	return mmck_io_pool_init(&disp->bios) ?: mmck_read_ahead_init(&disp->ahead);
}

void mmck_dispatcher_stop(struct mmck_dispatcher *disp)
{
	if (disp->copy_wq)
		destroy_workqueue(disp->copy_wq);
	if (disp->erase_wq)
		destroy_workqueue(disp->erase_wq);
	if (disp->wq) {
		cancel_delayed_work_sync(&disp->timeout);
		destroy_workqueue(disp->wq);
	}
}

void mmck_dispatcher_exit(struct mmck_dispatcher *disp)
{
	mmck_read_ahead_exit(&disp->ahead);
	bioset_exit(&disp->bios);
	free_percpu(disp->admission.cpus);
	free_percpu(disp->active);
}

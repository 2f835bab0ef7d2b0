// SPDX-License-Identifier: GPL-2.0
#include "map.h"

#include "admission.h"
#include "bypass.h"
#include "device/compat.h"
#include "gate.h"
#include "hit.h"
#include "miss.h"
#include "read-ahead.h"
#include "transfer.h"
#include "waiters.h"
#include "writeback/writer.h"

/* Decides how a read or write is served, from its stream. Returns whether a guess follows it. */
static bool choose_way(struct mmck_request *request, struct mmck_guess *guess)
{
	struct mmck_streams *streams = &request->front->streams;
	bool write = mmck_request_writes(request), guesses = false;
	struct mmck_survey survey;
	union mmck_stream stream;

	if (!mmck_request_admits(request))
		return false;

	if (!mmck_stream_find_rest(streams, &stream, request->start, request->end, write)) {
		mmck_stream_follow(streams, &stream, request->start, request->end, write);
		mmck_admission_survey(request, &survey);
		stream.waits = survey.absent > 0;
		request->cold = survey.absent == survey.blocks;
		stream.past = false;
		stream.spans = false;
		stream.transient = false;
		if (survey.absent || survey.guessed)
			mmck_admission_judge(request, &survey, &stream);
		if (!write && (survey.absent || survey.guessed || stream.requests))
			guesses = mmck_read_ahead_plan(request, &stream, guess);
	}
	request->past = stream.past;
	request->spans = stream.spans;
	request->transient = stream.transient;
	request->stream_busy = mmck_stream_note(streams, &stream);
	return guesses;
}

/* Serves the blocks that are plain hits, an extent's worth at most. Returns whether any was. */
static bool take_hits(struct mmck_request *request)
{
	struct mmck_front *front = request->front;
	struct mmck_store *store = mmck_store(front->dev);
	struct bio *bio = request->bio;
	bool write = mmck_request_writes(request);
	unsigned int hits = 0;

	rcu_read_lock(); /* see MMCK_RULE_WRITE_BACK */
	do {
		u64 block = mmck_request_block(request);

		if (!mmck_try_hit(front, store, bio, write, block >= request->uncounted) &&
		    (write || !mmck_read_guessed(request, mmck_store_peek(store, block))))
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
	if (request->bio->bi_bdev != request->front->dev->bdev)
		bio_set_dev(request->bio, request->front->dev->bdev);
}

/* How far the request can go past the cache in one bio. A write leaves whole units. */
static sector_t bypass_end(struct mmck_request *request)
{
	u64 block = mmck_request_block(request), end = mmck_request_end_block(request);
	struct mmck_store *store = mmck_request_store(request);

	if (request->spans)
		block = mmck_store_settled_to(store, block, end);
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
	bool by_block = !write || (request->front->dev->owner.unit_blocks == 1 && !request->spans);

	if (mmck_request_over(request))
		return mmck_request_finish(request);
	if (by_block && !request->cold && take_hits(request))
		return MMCK_AGAIN;
	request->cold = false;

	remember_caller(request);
	if (!mmck_request_admits(request)) {
		sector_t end = bypass_end(request);

		if (write && request->spans)
			mmck_forget_idle(mmck_request_store(request), mmck_request_block(request),
					 end >> MMCK_BLOCK_SHIFT);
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
static bool may_follow_failed_flush(struct mmck_front *front, const struct bio *bio)
{
	return unlikely(READ_ONCE(front->wb->flush.refused)) && (bio->bi_opf & REQ_FUA) &&
	       (current->flags & PF_KTHREAD) && !mmck_rule(front, MMCK_RULE_IGNORE_FLUSH);
}

static enum mmck_step flush_first_step(struct mmck_request *request)
{
	request->step = request->resume;
	mmck_writer_flush(request->front->wb, request->bio);
	return MMCK_HANDED_ON;
}

/* dm knows nothing of guesses, so the flush by which it waits for a drain waits for them too. */
static enum mmck_step await_guesses_step(struct mmck_request *request)
{
	struct mmck_front *front = request->front;
	bool phase = request->phase;

	/* If the suspend has been undone, new ones may come for ever. */
	if (mmck_guessing(front) && !mmck_rule(front, MMCK_RULE_READ_AHEAD))
		return mmck_wait_a_while(request);
	mmck_writer_flush(front->wb, request->bio);
	mmck_request_leave(front, phase);
	return MMCK_HANDED_ON;
}

static noinline void start_flush(struct mmck_front *front, struct bio *bio)
{
	struct mmck_request *request = mmck_request_of(bio);

	if (likely(!READ_ONCE(front->wb->flush.own_bio))) {
		mmck_writer_flush(front->wb, bio);
		return;
	}
	*request = (struct mmck_request){ .front = front, .bio = bio, .step = await_guesses_step };
	if (mmck_gate_enter(request))
		mmck_request_run(request);
}

static noinline void start(struct mmck_front *front, struct bio *bio)
{
	struct mmck_request *request = mmck_request_of(bio);
	bool transfer = bio_has_data(bio) && !(bio->bi_opf & REQ_ATOMIC), guesses;
	struct mmck_guess guess;

	request->front = front;
	request->bio = bio;
	request->resume = transfer ? transfer_step : whole_step;
	request->step = may_follow_failed_flush(front, bio) ? flush_first_step : request->resume;
	request->uncounted = 0;
	request->start = bio->bi_iter.bi_sector;
	request->end = bio_end_sector(bio);
	request->stream_busy = NULL;
	request->cost = 0;
	request->in_map = true;
	request->accounted = false;
	request->cold = false;
	request->past = false;
	request->spans = false;
	request->transient = false;
	request->exact = false;
	request->victim = MMCK_NO_SLOT;
	request->waited = false;
	request->no_room_since = 0;
	request->holds = false;
	if (!mmck_gate_enter(request))
		return;

	guesses = transfer && choose_way(request, &guess);
	mmck_request_run(request);
	if (guesses)
		mmck_read_ahead(front, &guess);
}

/* A hit within one block is over so soon that RCU stands in for the gate. */
static __always_inline bool try_fast(struct mmck_front *front, struct bio *bio, bool write)
{
	unsigned int sectors = bio_sectors(bio);
	bool done;

	if (mmck_bio_sectors(bio) != sectors || (write && (bio->bi_opf & REQ_ATOMIC)))
		return false;
	rcu_read_lock();
	done = mmck_try_hit(front, rcu_dereference(front->dev->store), bio, write, true);
	rcu_read_unlock();
	if (done)
		mmck_count(front->dev, write ? MMCK_WRITE_SECTORS : MMCK_READ_SECTORS, sectors);
	return done;
}

void mmck_front_map(struct mmck_front *front, struct bio *bio)
{
	bool flush = bio->bi_opf & REQ_PREFLUSH;

	bio->bi_iter.bi_sector += front->dev->start;
	if (unlikely(flush))
		mmck_count(front->dev, MMCK_FLUSHES, 1);
	if (unlikely(flush) && !mmck_rule(front, MMCK_RULE_IGNORE_FLUSH))
		start_flush(front, bio);
	else if (unlikely(!bio->bi_iter.bi_size) ||
		 (bio_op(bio) == REQ_OP_READ && try_fast(front, bio, false)) ||
		 (bio_op(bio) == REQ_OP_WRITE && try_fast(front, bio, true)))
		bio_endio(bio);
	else
		start(front, bio);
}

void mmck_front_resume(struct bio *bio)
{
	mmck_request_queue(mmck_request_of(bio));
}

int mmck_front_init(struct mmck_front *front)
{
	const char *name = mmck_name(front->dev);

	mmck_waiters_init(front);
	front->in_gate = alloc_percpu(struct mmck_in_gate);
	front->wq = alloc_workqueue("mmclock/%s", WQ_MEM_RECLAIM | WQ_HIGHPRI | MMCK_WQ_PERCPU, 0,
				    name);
	front->erase_wq = alloc_workqueue("mmclock-erase/%s", WQ_MEM_RECLAIM | WQ_UNBOUND, 0, name);
	if (!front->in_gate || !front->wq || !front->erase_wq)
		return -ENOMEM;
	front->admission.paid_at = jiffies;
	return mmck_io_pool_init(&front->bios) ?: mmck_read_ahead_init(&front->ahead);
}

void mmck_front_stop(struct mmck_front *front)
{
	if (front->erase_wq)
		destroy_workqueue(front->erase_wq);
	if (front->wq) {
		cancel_delayed_work_sync(&front->alarm);
		destroy_workqueue(front->wq);
	}
}

void mmck_front_exit(struct mmck_front *front)
{
	bioset_exit(&front->ahead.bios);
	bioset_exit(&front->bios);
	free_percpu(front->in_gate);
}

// SPDX-License-Identifier: GPL-2.0
#include "writer.h"

#include <linux/kthread.h>
#include <linux/sched/mm.h>

#include "flush.h"
#include "order.h"

/* If there is no room for another bio, the next to end kicks. */
static bool has_room(struct mmck_writeback *wb)
{
	if (mmck_depth_room(wb, true))
		return true;
	/* Pairs with write_end(): either it sees the flag, or we see its bio gone. */
	smp_store_mb(wb->writer.awaits_bio, true);
	return mmck_depth_room(wb, true);
}

static void write_end(struct bio *bio)
{
	struct mmck_writeback *wb = bio->bi_private;
	struct mmck_io *io = mmck_io_end(wb->dev, bio);
	struct mmck_writer *writer = &wb->writer;

	/* Once the blocks are clean the store may be replaced, and the cache destroyed. */
	rcu_read_lock();
	mmck_depth_ended(wb, io);
	mmck_run_end_write(wb, &io->run, mmck_io_write_result(wb, io));
	atomic_sub(io->run.blocks, &writer->inflight_blocks);
	bio_put(bio);
	atomic_dec_return(&writer->inflight);
	if (READ_ONCE(writer->awaits_bio))
		mmck_writer_kick(writer);
	rcu_read_unlock();
}

static bool prepare_bio(struct mmck_writeback *wb)
{
	struct mmck_writer *writer = &wb->writer;
	gfp_t gfp = bio_list_empty(&writer->ready) ? mmck_io_gfp() : GFP_NOWAIT | __GFP_NOWARN;
	blk_opf_t flags = writer->run.alone ? REQ_NOMERGE : 0;
	/* The depth is our own throttle; these two flags keep the block layer's off our bios. */
	struct mmck_io *io = mmck_io_alloc(wb->dev, &writer->bios, writer->run.blocks,
					   REQ_OP_WRITE | REQ_SYNC | REQ_IDLE | flags, gfp);

	if (!io) {
		mmck_run_end_write(wb, &writer->run, MMCK_WRITE_UNSENT);
		return false;
	}
	mmck_bio_make_shared(&io->bio);
	io->run = writer->run;
	io->dirty = true;
	mmck_depth_sent(&writer->depth, io);
	atomic_inc(&writer->inflight);
	writer->sent.runs += mmck_run_start(&io->run) != writer->sent_to;
	writer->sent_to = mmck_run_end(&io->run);
	writer->sent.blocks += io->run.blocks;
	atomic_add(io->run.blocks, &writer->inflight_blocks);
	io->bio.bi_private = wb;
	mmck_io_map_run(wb->dev, io);
	bio_list_add(&writer->ready, &io->bio);
	return true;
}

/* The device's queue may keep us waiting, and a flush must be able to tag its blocks meanwhile. */
static void unlock_and_submit(struct mmck_writeback *wb)
{
	struct bio_list ready = wb->writer.ready;
	struct blk_plug plug;
	struct bio *bio;
	u64 now;

	bio_list_init(&wb->writer.ready);
	mutex_unlock(&wb->writer.lock);
	if (bio_list_empty(&ready))
		return;
	now = ktime_get_ns();
	blk_start_plug(&plug);
	while ((bio = bio_list_pop(&ready))) {
		mmck_io_of(bio)->batch_began = now;
		mmck_io_submit(wb->dev, mmck_io_of(bio), write_end, NULL);
	}
	blk_finish_plug(&plug);
}

static bool needs_cleaning(struct mmck_writeback *wb)
{
	struct mmck_store *store = mmck_store(wb->dev);
	struct mmck_writer *writer = &wb->writer;
	struct mmck_amount mark = writer->bounds.target;
	int leaving = atomic_read(&writer->inflight_blocks);

	mark.blocks = min_t(u32, mark.blocks + leaving, INT_MAX);
	mark.runs = min_t(u32, mark.runs + atomic_read(&writer->inflight), INT_MAX);
	return mmck_store_dirty_to(store, &mark) &&
	       atomic_read(&store->nr_dirty) - leaving > atomic_read(&store->nr_failed);
}

/* Cleaning gives up when two laps have found each dirty block busy, held or failed. */
static bool has_work(struct mmck_writeback *wb, enum mmck_queue queue)
{
	return mmck_order_has_work(wb, queue) &&
	       (queue != MMCK_QUEUE_CLEAN ||
		(needs_cleaning(wb) &&
		 wb->writer.scanned / 2 <= atomic_read(&mmck_store(wb->dev)->nr_dirty)));
}

/* Writes some of @queue. Returns whether that changed it, if only to known empty. */
static bool write_batch(struct mmck_writeback *wb, enum mmck_queue queue)
{
	struct mmck_store *store = mmck_store(wb->dev);
	struct mmck_writer *writer = &wb->writer;

	lockdep_assert_held(&writer->lock);
	if (!has_room(wb))
		return false;

	for (u32 i = 0; i < MMCK_BATCH_SLOTS && has_work(wb, queue); i++) {
		u32 room = mmck_depth_room(wb, false);
		u32 id = room ? mmck_order_next(wb, queue, room) : MMCK_NO_SLOT;

		if (id == MMCK_NO_SLOT)
			break;
		/* It comes back only if the run has taken other blocks, or it has changed. */
		if (!mmck_run_gather(store, &writer->run, id, mmck_order_wanted(wb, queue)))
			mmck_order_put_back(wb, queue, id);
		if (writer->run.blocks) {
			mmck_order_sent(wb, &writer->run);
			writer->scanned = 0;
			if (!prepare_bio(wb))
				break;
		} else if (queue == MMCK_QUEUE_CLEAN) {
			writer->scanned++;
		}
	}
	return true;
}

/* If one batch holds the blocks that it has to tag, a flush is started by its caller. */
static bool flush_is_small(const struct mmck_store *store)
{
	int untagged = atomic_read(&store->nr_dirty);

	for (unsigned int i = 0; i < MMCK_ROUNDS && untagged > MMCK_BATCH_SLOTS; i++)
		untagged -= atomic_read(&store->nr_towrite[i]);
	return untagged <= MMCK_BATCH_SLOTS;
}

void mmck_writer_flush(struct mmck_writeback *wb, struct bio *bio)
{
	struct mmck_writer *writer = &wb->writer;
	bool more = true, news = mmck_bounds_note_flush(&writer->bounds);

	mmck_flush_ask(&wb->flush, bio);
	/* A suspend must stay killable, which a task that waits for the device's queue is not. */
	if (!READ_ONCE(wb->flush.own_bio) && !mmck_task_is_idle_class() &&
	    mutex_trylock(&writer->lock)) {
		if (!writer->stopped && flush_is_small(mmck_store(wb->dev))) {
			more = !mmck_flush_work(wb, true);
			if (has_work(wb, MMCK_QUEUE_FLUSH))
				write_batch(wb, MMCK_QUEUE_FLUSH);
			more |= mmck_order_has_work(wb, MMCK_QUEUE_FLUSH) ||
				mmck_set_maybe_any(&mmck_store(wb->dev)->blocked);
		}
		unlock_and_submit(wb);
	}
	if (more || news)
		mmck_writer_kick(writer);
}

/* Too rare for a wake-up from the block in the way, so it looks each jiffy until that is free. */
static long unblock(struct mmck_writeback *wb)
{
	struct mmck_store *store = mmck_store(wb->dev);

	lockdep_assert_held(&wb->writer.lock);
	if (!mmck_set_maybe_any(&store->blocked))
		return MAX_SCHEDULE_TIMEOUT;
	if (jiffies - wb->writer.unblocked_at < 1)
		return 1;
	wb->writer.unblocked_at = jiffies;
	for (u32 id = 0; (id = mmck_set_take(&store->blocked, id)) != MMCK_NO_SLOT; id++) {
		mmck_set_add(&store->queues[MMCK_QUEUE_URGENT], id);
		if (mmck_slot_state(&store->slots[id]) & MMCK_FAILED)
			mmck_set_add(&store->queues[MMCK_QUEUE_FAILED], id);
	}
	return 0;
}

/* Returns 0 during a burst, or else how long it is to the next. */
static long until_retry(struct mmck_writeback *wb)
{
	int failures = atomic_read(&wb->writer.failures);
	struct mmck_retry *retry = &wb->writer.retry;
	struct mmck_store *store = mmck_store(wb->dev);

	if (!atomic_read(&store->nr_failed)) {
		retry->phase = MMCK_RETRY_NONE;
		return MAX_SCHEDULE_TIMEOUT;
	}

	if (retry->phase == MMCK_RETRY_NONE ||
	    (retry->phase == MMCK_RETRY_BURST && failures != retry->failures)) {
		retry->pause = retry->phase == MMCK_RETRY_NONE ? MMCK_POLL : retry->pause * 2;
		retry->pause = min_t(unsigned long, retry->pause, MMCK_GIVE_UP_AFTER);
		retry->paused_at = jiffies;
		retry->phase = MMCK_RETRY_PAUSE;
	}
	if (retry->phase == MMCK_RETRY_PAUSE) {
		unsigned long since = jiffies - retry->paused_at;

		if (since < retry->pause)
			return retry->pause - since;
		retry->failures = failures;
		retry->phase = MMCK_RETRY_BURST;
	}
	return 0;
}

/* Returns whether that has changed: a write may have compared with the old mark. */
static bool set_wake_mark(struct mmck_writeback *wb)
{
	struct mmck_writer *writer = &wb->writer;
	struct mmck_amount mark = writer->bounds.target;

	/* Over the target, the next completion is news enough. */
	if (atomic_read(&writer->inflight) && mmck_store_dirty_to(mmck_store(wb->dev), &mark))
		smp_store_mb(writer->awaits_bio, true); /* pairs with write_end() */
	if (writer->awaits_bio && atomic_read(&writer->inflight))
		mark = (struct mmck_amount){ INT_MAX, INT_MAX };
	else if (!writer->bounds.watching)
		mark = (struct mmck_amount){ 1, 1 };
	if (mark.blocks == writer->wake_at.blocks && mark.runs == writer->wake_at.runs)
		return false;
	WRITE_ONCE(writer->wake_at.blocks, mark.blocks);
	/* Pairs with the counting in account_dirty(). */
	smp_store_mb(writer->wake_at.runs, mark.runs);
	return true;
}

/* Returns whether @queue has more. Room that a completion makes meanwhile is not for the next. */
static bool serve(struct mmck_writeback *wb, enum mmck_queue queue, bool *served)
{
	if (!has_work(wb, queue))
		return false;
	*served |= write_batch(wb, queue);
	return has_work(wb, queue);
}

/* Does a bounded share of the work. Returns 0 if there is more, or else how long to sleep. */
static long work(struct mmck_writeback *wb)
{
	struct mmck_writer *writer = &wb->writer;
	long timeout, retry_in, patience;
	bool served = false, more = false;

	WRITE_ONCE(writer->awaits_bio, false);
	wb->poll(wb);
	mmck_throttle_update(wb);
	patience = mmck_depth_patience(wb);
	timeout = mmck_flush_work(wb, false);
	timeout = min(timeout, mmck_bounds_work(wb));
	timeout = min(timeout, unblock(wb));
	retry_in = until_retry(wb);

	/* By rank; but misses must not starve a flush, so that goes first every other time. */
	if (writer->turn % 2)
		more = serve(wb, MMCK_QUEUE_FLUSH, &served);
	for (enum mmck_queue queue = 0; queue < MMCK_NR_QUEUES && !more; queue++)
		if (queue != MMCK_QUEUE_FAILED || !retry_in)
			more = serve(wb, queue, &served);
	writer->turn += served;

	mmck_throttle_release(wb, !served && !writer->awaits_bio);
	if (set_wake_mark(wb) || served)
		return 0;
	writer->scanned = 0;
	if (writer->awaits_bio || needs_cleaning(wb))
		timeout = min(timeout, patience);
	return retry_in ? min(timeout, retry_in) : timeout;
}

static int writer_thread(void *data)
{
	struct mmck_writeback *wb = data;
	struct mmck_writer *writer = &wb->writer;
	/* Reclaim may be waiting for us, also through the drivers below. */
	unsigned int noio = memalloc_noio_save();

	while (!kthread_should_stop()) {
		long timeout;

		mutex_lock(&writer->lock);
		atomic_xchg(&writer->kicked, 0);
		timeout = writer->stopped ? MAX_SCHEDULE_TIMEOUT : work(wb);
		unlock_and_submit(wb);

		set_current_state(TASK_IDLE);
		if (timeout && !atomic_read(&writer->kicked) && !kthread_should_stop())
			schedule_timeout(timeout);
		__set_current_state(TASK_RUNNING);
		cond_resched();
	}
	memalloc_noio_restore(noio);
	return 0;
}

int mmck_writer_create(struct mmck_writeback *wb)
{
	struct mmck_writer *writer = &wb->writer;
	struct task_struct *task;
	int r;

	r = mmck_io_pool_init(&writer->bios);
	if (r)
		return r;
	mutex_init(&writer->lock);
	spin_lock_init(&wb->flush.lock);
	init_waitqueue_head(&wb->flush.round_ended);
	spin_lock_init(&wb->throttle.lock);
	spin_lock_init(&writer->depth.lock);
	writer->depth.window = (struct mmck_amount){ 1, 1 };
	writer->bounds.flushed_at = jiffies;
	writer->stopped = true;
	writer->error = BLK_STS_IOERR;
	task = kthread_run(writer_thread, wb, "mmclock/%s", mmck_name(wb->dev));
	if (IS_ERR(task))
		return PTR_ERR(task);

	writer->task = task;
	writer->last_success = jiffies;
	return 0;
}

void mmck_writer_destroy(struct mmck_writeback *wb)
{
	if (wb->writer.task)
		kthread_stop(wb->writer.task);
	bioset_exit(&wb->writer.bios);
}

void mmck_writer_stop(struct mmck_writer *writer)
{
	struct mmck_writeback *wb = container_of(writer, struct mmck_writeback, writer);

	mutex_lock(&writer->lock);
	writer->stopped = true;
	/* Another store has other slots. */
	for (enum mmck_queue queue = 0; queue < MMCK_NR_QUEUES; queue++)
		for (struct mmck_batch *batch = &writer->batches[queue];
		     batch->next < batch->count;)
			mmck_order_put_back(wb, queue, batch->ids[batch->next++]);
	mutex_unlock(&writer->lock);
}

void mmck_writer_start(struct mmck_writer *writer)
{
	mutex_lock(&writer->lock);
	writer->stopped = false;
	mmck_throttle_update(container_of(writer, struct mmck_writeback, writer));
	mutex_unlock(&writer->lock);
	mmck_writer_kick(writer);
}

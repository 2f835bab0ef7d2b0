// SPDX-License-Identifier: GPL-2.0
#include "writer.h"

#include <linux/kthread.h>
#include <linux/sched/mm.h>
#include <linux/sort.h>

#include "flush.h"

#define MIN_PAUSE (HZ / 10)
#define MAX_PAUSE (5 * HZ)
#define FIRST_BLOCKS_PER_SECOND 2048

/* If there is no room for another bio, the next to end kicks. */
static bool has_room(struct mmck_writer *writer, u32 limit)
{
	if (atomic_read(&writer->inflight) < limit)
		return true;
	/* Pairs with write_end(): either it sees the flag, or we see its bio gone. */
	smp_store_mb(writer->throttled, true);
	return atomic_read(&writer->inflight) < limit;
}

static void write_end(struct bio *bio)
{
	struct mmck_writeback *wb = bio->bi_private;
	struct mmck_io *io = mmck_io_end(wb->dev, bio);
	struct mmck_writer *writer = &wb->writer;

	/* Once the blocks are clean the store may be replaced, and the cache destroyed. */
	rcu_read_lock();
	if (!bio->bi_status)
		mmck_backlog_written(&writer->bw, io->run.blocks, io->began);
	mmck_run_end_write(wb, &io->run, mmck_io_write_result(wb, io));
	atomic_sub(io->run.blocks, &writer->inflight_blocks);
	bio_put(bio);
	atomic_dec_return(&writer->inflight);
	if (READ_ONCE(writer->throttled))
		mmck_writer_kick(writer);
	rcu_read_unlock();
}

static void submit_run(struct mmck_writeback *wb)
{
	struct mmck_writer *writer = &wb->writer;
	blk_opf_t flags = writer->run.alone ? REQ_NOMERGE : 0;
	/* max_inflight is our throttle; these two flags keep the block layer's off our bios. */
	struct mmck_io *io = mmck_io_alloc(wb->dev, &writer->bios, writer->run.blocks,
					   REQ_OP_WRITE | REQ_SYNC | REQ_IDLE | flags);

	if (!io) {
		mmck_run_end_write(wb, &writer->run, MMCK_WRITE_UNSENT);
		return;
	}
	mmck_bio_make_shared(&io->bio);
	io->run = writer->run;
	io->dirty = true;
	io->began = ktime_get_ns();
	atomic_inc(&writer->inflight);
	atomic_add(io->run.blocks, &writer->inflight_blocks);
	io->bio.bi_private = wb;
	mmck_io_map_run(wb->dev, io);
	mmck_io_submit(wb->dev, io, write_end, NULL);
}

/* Writes one batch from @queue. Returns whether that changed it, if only to known empty. */
static bool write_batch(struct mmck_writeback *wb, enum mmck_queue queue)
{
	u64 wanted = queue == MMCK_QUEUE_FAILED ? MMCK_FAILED : MMCK_WANTED;
	u32 limit = READ_ONCE(wb->dev->owner.config.max_inflight);
	struct mmck_store *store = mmck_store(wb->dev);
	struct mmck_set *set = &store->queues[queue];
	struct mmck_writer *writer = &wb->writer;
	struct mmck_candidate *batch = writer->batch;
	u32 i, room, n = 0;
	struct blk_plug plug;

	lockdep_assert_held(&wb->writer.lock);
	if (queue == MMCK_QUEUE_BEHIND)
		wanted = MMCK_WRITTEN_ONCE;
	if (!mmck_set_maybe_any(set) || !has_room(writer, limit))
		return false;

	room = min_t(u32, limit - atomic_read(&writer->inflight), MMCK_WRITER_BATCH);
	while (n < room && (batch[n].id = mmck_set_rotate(set)) != MMCK_NO_SLOT) {
		batch[n].block = READ_ONCE(store->slots[batch[n].id].block);
		n++;
	}
	sort(batch, n, sizeof(*batch), mmck_by_block, NULL);

	blk_start_plug(&plug);
	for (i = 0; i < n; i++) {
		/* It comes back only if the run has taken other blocks, or it has changed. */
		if (!mmck_run_gather(store, &writer->run, batch[i].id, wanted))
			mmck_set_add(set, batch[i].id);
		if (writer->run.blocks)
			submit_run(wb);
	}
	blk_finish_plug(&plug);
	return true;
}

void mmck_writer_flush(struct mmck_writeback *wb, struct bio *bio)
{
	struct mmck_writer *writer = &wb->writer;
	bool more = true;

	mmck_flush_ask(&wb->flush, bio);
	/* A suspend must stay killable, which a task that waits for the device's queue is not. */
	if (!READ_ONCE(wb->flush.own_bio) && !mmck_task_is_idle_class() &&
	    mutex_trylock(&writer->lock)) {
		struct mmck_store *store = writer->stopped ? NULL : mmck_store(wb->dev);

		if (store && atomic_read(&store->nr_dirty) - atomic_read(&store->nr_towrite) <=
				     MMCK_WRITER_BATCH) {
			more = !mmck_flush_work(wb, true);
			write_batch(wb, MMCK_QUEUE_FLUSH);
			more |= mmck_set_maybe_any(&store->queues[MMCK_QUEUE_FLUSH]) ||
				mmck_set_maybe_any(&store->blocked);
		}
		mutex_unlock(&writer->lock);
	}
	if (more)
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
		retry->pause = retry->phase == MMCK_RETRY_NONE ? MIN_PAUSE : retry->pause * 2;
		retry->pause = min_t(unsigned long, retry->pause, MAX_PAUSE);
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

/* Does a bounded share of the work. Returns 0 if there is more, or else how long to sleep. */
static long work(struct mmck_writeback *wb)
{
	unsigned int queue, queues = MMCK_NR_QUEUES;
	long timeout, retry_in;
	bool served;

	WRITE_ONCE(wb->writer.throttled, false);
	mmck_backlog_update(wb);
	timeout = mmck_flush_work(wb, false);
	timeout = min(timeout, mmck_bounds_work(wb));
	timeout = min(timeout, unblock(wb));
	retry_in = until_retry(wb);
	if (retry_in) {
		timeout = min(timeout, retry_in);
		queues = MMCK_QUEUE_FAILED;
	}

	/* Mostly by rank, but each goes first in turn: misses must not starve a flush. */
	queue = wb->writer.turn % (2 * MMCK_NR_QUEUES);
	served = queue < queues && write_batch(wb, queue);
	for (queue = 0; queue < queues; queue++)
		served |= write_batch(wb, queue);
	if (!served)
		return timeout;
	wb->writer.turn++;
	return 0;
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
		mutex_unlock(&writer->lock);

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
	writer->bw.blocks_per_second = FIRST_BLOCKS_PER_SECOND;
	wb->backlog_limit = U32_MAX;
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
	mutex_lock(&writer->lock);
	writer->stopped = true;
	mutex_unlock(&writer->lock);
}

void mmck_writer_start(struct mmck_writer *writer)
{
	mutex_lock(&writer->lock);
	writer->stopped = false;
	mutex_unlock(&writer->lock);
	mmck_writer_kick(writer);
}

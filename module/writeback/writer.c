// SPDX-License-Identifier: GPL-2.0
#include "writer.h"

#include <linux/kthread.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "flush.h"
#include "order.h"

/* If one batch holds the blocks that it has to tag, a flush is started by its caller. */
static bool flush_is_small(const struct mmck_store *store)
{
	u32 most = MMCK_BATCH_SLOTS;

	for (unsigned int i = 0; i < MMCK_ROUNDS; i++)
		most += max(atomic_read(&store->nr_towrite[i]), 0);
	return !mmck_store_dirty_to(store, most + 1, INT_MAX);
}

void mmck_writer_flush(struct mmck_writeback *wb, struct bio *bio)
{
	bool more = true, news = mmck_bounds_note_flush(&wb->bounds);
	/* A suspend must stay killable, which a task that waits for the device's queue is not. */
	bool may_submit = !READ_ONCE(wb->flush.own_bio) && !mmck_task_is_idle_class();
	struct mmck_writer *writer = &wb->writer;

	if (may_submit && mmck_depth_is_fast(wb)) {
		mmck_write_own(wb);
		may_submit = false;
	}
	mmck_flush_ask(&wb->flush, bio);
	if (may_submit && mutex_trylock(&writer->lock)) {
		if (!READ_ONCE(wb->stopped) && flush_is_small(mmck_store(wb->dev))) {
			more = !mmck_flush_work(wb, true);
			if (mmck_order_has_work(writer, MMCK_QUEUE_FLUSH))
				mmck_write_batch(writer, MMCK_QUEUE_FLUSH);
			more |= mmck_order_has_work(writer, MMCK_QUEUE_FLUSH) ||
				mmck_set_maybe_any(&mmck_store(wb->dev)->blocked);
		}
		mmck_unlock_and_submit(writer);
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
	if (jiffies - wb->unblocked_at < 1)
		return 1;
	wb->unblocked_at = jiffies;
	for (u32 id = 0; (id = mmck_set_take(&store->blocked, id)) != MMCK_NO_SLOT; id++) {
		mmck_queue_add(store, MMCK_QUEUE_URGENT, id);
		if (mmck_slot_state(&store->slots[id]) & MMCK_FAILED)
			mmck_queue_add(store, MMCK_QUEUE_FAILED, id);
	}
	return 0;
}

/* Returns 0 during a burst, or else how long it is to the next. */
static long until_retry(struct mmck_writeback *wb)
{
	int failures = atomic_read(&wb->failures);
	struct mmck_retry *retry = &wb->retry;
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
	struct mmck_amount mark = wb->bounds.target;

	/* Over the target, the next completion is news enough. */
	if ((READ_ONCE(wb->depth.awaited) || mmck_store_at_mark(mmck_store(wb->dev), &mark)) &&
	    mmck_depth_await(&wb->depth, true))
		mark = (struct mmck_amount){ INT_MAX, INT_MAX };
	else if (!wb->bounds.watching)
		mark = (struct mmck_amount){ 1, 1 };
	if (mark.blocks == wb->wake_at.blocks && mark.runs == wb->wake_at.runs)
		return false;
	WRITE_ONCE(wb->wake_at.blocks, mark.blocks);
	/* Pairs with mmck_count_dirty(). */
	smp_store_mb(wb->wake_at.runs, mark.runs);
	return true;
}

/* The lead writer has left both room and blocks of @queue. */
static void wake_helpers(struct mmck_writeback *wb, enum mmck_queue queue)
{
	u32 wanted = wb->nr_helpers ? mmck_depth_helpers(wb, mmck_depth_room(wb)) : 0;

	for (u32 i = 0; i < wb->nr_helpers && wanted; i++) {
		u32 group = wb->next_helper++ % wb->nr_helpers;

		if (queue == MMCK_QUEUE_FLUSH ||
		    mmck_queue_maybe_any(mmck_store(wb->dev), queue, BIT(group))) {
			mmck_writer_kick(&wb->helpers[group]);
			wanted--;
		}
	}
}

/* Returns whether @queue has more. Room that a completion makes meanwhile is not for the next. */
static bool serve(struct mmck_writer *writer, enum mmck_queue queue, bool *served)
{
	if (!mmck_writer_has_work(writer, queue))
		return false;
	*served |= mmck_write_batch(writer, queue);
	if (!mmck_writer_has_work(writer, queue))
		return false;
	/* Where the lead writer looks in vain so would they, and then wake it to look again. */
	if (mmck_is_lead(writer) && queue != MMCK_QUEUE_FAILED &&
	    (queue != MMCK_QUEUE_DIRTY || !writer->scanned))
		wake_helpers(writer->wb, queue);
	return true;
}

/* By rank; but misses must not starve a flush, so that goes first every other time. */
static bool serve_queues(struct mmck_writer *writer, bool failed_too, bool *served)
{
	bool more = writer->turn % 2 && serve(writer, MMCK_QUEUE_FLUSH, served);

	for (enum mmck_queue queue = 0; queue < MMCK_NR_QUEUES && !more; queue++)
		if (queue != MMCK_QUEUE_FAILED || failed_too)
			more = serve(writer, queue, served);
	writer->turn += *served;
	return more;
}

/* These two do a bounded share of the work, and return 0 if there is more, or a time to sleep. */
static long lead(struct mmck_writeback *wb)
{
	long timeout, retry_in, patience;
	bool served = false;

	mmck_depth_await(&wb->depth, false);
	timeout = mmck_flush_work(wb, false);
	wb->poll(wb);
	mmck_throttle_update(wb);
	patience = mmck_depth_patience(wb);
	timeout = min(timeout, mmck_bounds_work(wb));
	timeout = min(timeout, unblock(wb));
	retry_in = until_retry(wb);
	serve_queues(&wb->writer, !retry_in, &served);

	mmck_throttle_release(wb, !served && !READ_ONCE(wb->depth.awaited));
	if (set_wake_mark(wb) || served)
		return 0;
	wb->writer.scanned = 0;
	if (READ_ONCE(wb->depth.awaited) || mmck_writer_has_work(&wb->writer, MMCK_QUEUE_DIRTY))
		timeout = min(timeout, patience);
	return retry_in ? min(timeout, retry_in) : timeout;
}

static long help(struct mmck_writer *helper)
{
	struct mmck_writeback *wb = helper->wb;
	bool served = false;

	if (mmck_depth_is_fast(wb))
		serve_queues(helper, false, &served);
	if (served)
		return 0;
	helper->scanned = 0;
	/* It may have looked at a queue while we had some of that. */
	mmck_writer_kick(&wb->writer);
	return MAX_SCHEDULE_TIMEOUT;
}

/* A helper keeps to the CPUs that are near its group's RAM. */
static void go_home(struct mmck_writer *helper, int *node)
{
	int home = READ_ONCE(helper->wb->dev->owner.homes[helper - helper->wb->helpers]);

	if (home != *node)
		set_cpus_allowed_ptr(current, cpumask_of_node(home));
	*node = home;
}

static int writer_thread(void *data)
{
	struct mmck_writer *writer = data;
	/* Reclaim may be waiting for us, also through the drivers below. */
	unsigned int noio = memalloc_noio_save();
	int node = NUMA_NO_NODE;

	while (!kthread_should_stop()) {
		long timeout = MAX_SCHEDULE_TIMEOUT;

		if (!mmck_is_lead(writer))
			go_home(writer, &node);
		mutex_lock(&writer->lock);
		atomic_xchg(&writer->kicked, 0); /* pairs with mmck_writer_kick() */
		if (!smp_load_acquire(&writer->wb->stopped)) /* see mmck_writers_start() */
			timeout = mmck_is_lead(writer) ? lead(writer->wb) : help(writer);
		mmck_unlock_and_submit(writer);

		set_current_state(TASK_IDLE);
		if (timeout && !atomic_read(&writer->kicked) && !kthread_should_stop())
			schedule_timeout(timeout);
		__set_current_state(TASK_RUNNING);
		cond_resched();
	}
	memalloc_noio_restore(noio);
	return 0;
}

/* The lead writer is number 0. */
static struct mmck_writer *writer_at(struct mmck_writeback *wb, u32 i)
{
	return i ? &wb->helpers[i - 1] : &wb->writer;
}

int mmck_writers_create(struct mmck_writeback *wb)
{
	u32 groups = mmck_store(wb->dev)->nr_groups;
	int r = mmck_io_pool_init(&wb->bios);

	if (r)
		return r;
	spin_lock_init(&wb->flush.lock);
	init_waitqueue_head(&wb->flush.round_ended);
	spin_lock_init(&wb->throttle.lock);
	spin_lock_init(&wb->depth.lock);
	wb->depth.window = (struct mmck_amount){ 1, 1 };
	wb->bounds.flushed_at = jiffies;
	wb->last_success = jiffies;
	wb->stopped = true;
	wb->error = BLK_STS_IOERR;
	if (groups > 1) {
		wb->helpers = kvcalloc(groups, sizeof(*wb->helpers), GFP_KERNEL);
		if (!wb->helpers)
			return -ENOMEM;
		wb->nr_helpers = groups;
	}
	for (u32 i = 0; i <= wb->nr_helpers; i++) {
		struct mmck_writer *writer = writer_at(wb, i);
		struct task_struct *task;

		mutex_init(&writer->lock);
		writer->wb = wb;
		writer->groups = i ? BIT(i - 1) : MMCK_ALL_GROUPS;
		task = i ? kthread_run(writer_thread, writer, "mmclock%u/%s", i,
				       mmck_name(wb->dev)) :
			   kthread_run(writer_thread, writer, "mmclock/%s", mmck_name(wb->dev));
		if (IS_ERR(task))
			return PTR_ERR(task);
		writer->task = task;
	}
	return 0;
}

void mmck_writers_destroy(struct mmck_writeback *wb)
{
	/* They are stopped, so none wakes another. */
	for (u32 i = 0; i <= wb->nr_helpers && writer_at(wb, i)->task; i++)
		kthread_stop(writer_at(wb, i)->task);
	kvfree(wb->helpers);
	bioset_exit(&wb->bios);
}

void mmck_writers_stop(struct mmck_writeback *wb)
{
	WRITE_ONCE(wb->stopped, true);
	for (u32 i = 0; i <= wb->nr_helpers; i++) {
		struct mmck_writer *writer = writer_at(wb, i);

		mutex_lock(&writer->lock);
		/* Another store has other slots. */
		for (enum mmck_queue queue = 0; queue < MMCK_NR_QUEUES; queue++)
			mmck_order_put_back_all(writer, queue);
		mutex_unlock(&writer->lock);
	}
	/* For mmck_write_own(). */
	if (wb->nr_helpers)
		synchronize_rcu_expedited();
}

void mmck_writers_start(struct mmck_writeback *wb)
{
	mutex_lock(&wb->writer.lock);
	mmck_throttle_update(wb);
	/* Pairs with those who look without this lock: they see all that was done meanwhile. */
	smp_store_release(&wb->stopped, false);
	mutex_unlock(&wb->writer.lock);
	mmck_writer_kick(&wb->writer);
}

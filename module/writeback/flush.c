// SPDX-License-Identifier: GPL-2.0
#include "flush.h"

#include "store/trace.h"

#define BATCH 1024

/* After so long with failures and no success, a round does not try its other blocks. */
#define GIVE_UP_AFTER (3 * HZ)

static u64 ask(struct mmck_flush *flush, struct bio *bio, bool for_all, unsigned long until)
{
	u64 ticket = 0;

	spin_lock_irq(&flush->lock);
	if (bio)
		bio_list_add(&flush->waiting, bio);
	if (for_all || flush->by_age) {
		if (flush->asked == flush->ticket || time_after(until, flush->asked_until))
			flush->asked_until = until;
		flush->asked_for_all |= for_all;
		ticket = ++flush->asked;
	}
	spin_unlock_irq(&flush->lock);
	return ticket;
}

u64 mmck_flush_ask(struct mmck_flush *flush, struct bio *bio)
{
	return ask(flush, bio, true, jiffies);
}

u64 mmck_flush_ask_aged(struct mmck_flush *flush, unsigned long until)
{
	return ask(flush, NULL, false, until);
}

void mmck_flush_allow_aged(struct mmck_flush *flush, bool allow)
{
	spin_lock_irq(&flush->lock);
	WRITE_ONCE(flush->by_age, allow);
	spin_unlock_irq(&flush->lock);
}

int mmck_flush_result(struct mmck_flush *flush, u64 ticket)
{
	int r = 0;

	spin_lock_irq(&flush->lock);
	if (flush->served < ticket)
		r = -EINPROGRESS;
	else if (flush->failed >= ticket)
		r = -EIO;
	spin_unlock_irq(&flush->lock);
	return r;
}

bool mmck_flush_pending(struct mmck_flush *flush)
{
	bool pending;

	spin_lock_irq(&flush->lock);
	pending = flush->asked != flush->served;
	spin_unlock_irq(&flush->lock);
	return pending;
}

static void set_phase(struct mmck_flush *flush, enum mmck_flush_phase phase)
{
	unsigned long flags;

	flush->cursor = 0;
	spin_lock_irqsave(&flush->lock, flags);
	/* Pairs with mmck_flush_work(), for when a completion hands the round back. */
	smp_store_release(&flush->phase, phase);
	spin_unlock_irqrestore(&flush->lock, flags);
}

static void begin_pass(struct mmck_flush *flush)
{
	lockdep_assert_held(&flush->lock);
	if (!flush->asked_for_all)
		return;
	flush->asked_for_all = false;
	flush->passing = true;
	flush->pass_cursor = 0;
}

static bool begin_round(struct mmck_writeback *wb)
{
	struct mmck_flush *flush = &wb->flush;
	bool begin;

	spin_lock_irq(&flush->lock);
	begin = flush->asked != flush->served;
	if (begin) {
		flush->ticket = flush->asked;
		flush->until = flush->asked_until;
		flush->serving = flush->waiting;
		bio_list_init(&flush->waiting);
		flush->cursor = 0;
		flush->failing = false;
		begin_pass(flush);
		WRITE_ONCE(flush->phase, MMCK_FLUSH_MARKING);
	}
	spin_unlock_irq(&flush->lock);
	return begin;
}

/* A caller who tries again must not be told that all is well when data is gone. */
static bool must_report_loss(struct mmck_flush *flush)
{
	if (likely(!test_bit(MMCK_REPORT_TO_CALLERS, &flush->loss_unreported)) || flush->status ||
	    bio_list_empty(&flush->serving))
		return false;
	if (!READ_ONCE(flush->own_bio))
		WRITE_ONCE(flush->loss_unreported, 0);
	return true;
}

static void end_round(struct mmck_writeback *wb)
{
	struct mmck_flush *flush = &wb->flush;
	bool more, reported_before = flush->reported, report = must_report_loss(flush);
	blk_status_t status = report ? BLK_STS_IOERR : flush->status;
	struct bio_list served = flush->serving;
	unsigned long flags;
	struct bio *bio;

	mmck_periods_end_flush(&wb->dev->owner.periods);
	if (!flush->status)
		mmck_store_cleaned_to(&wb->dev->owner, flush->until);
	if (!bio_list_empty(&served)) {
		WRITE_ONCE(flush->refused, status);
		flush->reported = report;
	}
	trace_mmclock_flush(wb->dev->owner.devt, flush->ticket - flush->served,
			    blk_status_to_errno(status));

	spin_lock_irqsave(&flush->lock, flags);
	flush->served = flush->ticket;
	if (flush->status)
		flush->failed = flush->ticket;
	WRITE_ONCE(flush->phase, MMCK_FLUSH_IDLE);
	more = flush->asked != flush->served;
	spin_unlock_irqrestore(&flush->lock, flags);

	if (wq_has_sleeper(&flush->round_ended))
		wake_up_all(&flush->round_ended);
	if (more)
		mmck_writer_kick(&wb->writer);
	while ((bio = bio_list_pop(&served))) {
		bio->bi_status = status;
		if (!bio->bi_iter.bi_size) {
			bio_endio(bio);
			continue;
		}
		/* The flush that was told may have been this write's own. */
		if (reported_before && !status)
			bio->bi_status = BLK_STS_IOERR;
		wb->resume(bio);
	}
}

static void device_flush_end(struct bio *bio)
{
	struct mmck_writeback *wb = container_of(bio, struct mmck_writeback, flush.io.bio);
	blk_status_t status = bio->bi_status;

	mmck_io_end(wb->dev, bio);
	bio_uninit(bio);
	WRITE_ONCE(wb->flush.failures_in_a_row, status ? wb->flush.failures_in_a_row + 1 : 0);
	/* The end of the round lets a suspend go on, and the cache be destroyed. */
	rcu_read_lock();
	if (status) {
		mmck_count(wb->dev, MMCK_FLUSH_ERRORS, 1);
		wb->flush.status = status == BLK_STS_NOTSUPP ? BLK_STS_IOERR : status;
		atomic_inc(&wb->dev->owner.periods.failures);
		set_phase(&wb->flush, MMCK_FLUSH_REDIRTY);
		mmck_writer_kick(&wb->writer);
	} else {
		end_round(wb);
	}
	rcu_read_unlock();
}

/* Once no block has MMCK_TOWRITE, returns true to one caller, who must flush the device. */
static bool end_writing(struct mmck_writeback *wb)
{
	struct mmck_store *store = mmck_store(wb->dev);
	struct mmck_flush *flush = &wb->flush;
	unsigned long flags;
	bool ended;

	spin_lock_irqsave(&flush->lock, flags);
	ended = flush->phase == MMCK_FLUSH_WRITING && !atomic_read_acquire(&store->nr_towrite);
	if (ended)
		WRITE_ONCE(flush->phase, MMCK_FLUSH_DEVICE);
	spin_unlock_irqrestore(&flush->lock, flags);
	if (!ended)
		return false;

	flush->status = atomic_xchg(&store->towrite_failed, 0) ? READ_ONCE(wb->writer.error) :
								 BLK_STS_OK;
	mmck_periods_begin_flush(&wb->dev->owner.periods);
	return true;
}

/* Also after a write has failed, since that is no reason to leave the others volatile. */
static void flush_device(struct mmck_writeback *wb)
{
	struct bio *bio = &wb->flush.io.bio;

	bio_init(bio, wb->dev->bdev, NULL, 0, REQ_OP_WRITE | REQ_PREFLUSH | REQ_SYNC);
	mmck_bio_make_shared(bio);
	mmck_io_submit(wb->dev, &wb->flush.io, device_flush_end, NULL);
}

void mmck_flush_all_written(struct mmck_writeback *wb)
{
	/*
	 * A bio cannot be submitted from here. But the block layer ends a flush at
	 * once if the device has no write cache, so that is worth no thread switch.
	 */
	if (bdev_write_cache(wb->dev->bdev) || !end_writing(wb))
		mmck_writer_kick(&wb->writer);
	else
		end_round(wb);
}

/*
 * Empties the dirty set into the round that is beginning, or else into the next.
 * One pass in slot order, at the speed of RAM: it ends however fast others write.
 */
static bool pass_batch(struct mmck_writeback *wb, bool beginning)
{
	struct mmck_store *store = mmck_store(wb->dev);
	struct mmck_flush *flush = &wb->flush;

	lockdep_assert_held(&wb->writer.lock);
	for (unsigned int i = 0; i < BATCH && flush->passing; i++) {
		u32 id = mmck_set_take(&store->dirty, flush->pass_cursor);

		flush->pass_cursor = id + 1;
		if (id == MMCK_NO_SLOT)
			flush->passing = false;
		else if (beginning)
			mmck_block_tag_towrite(store, id);
		else
			mmck_set_add(&store->pending, id);
	}
	return !flush->passing;
}

/* A flush that must wait for its round takes a snapshot now, to keep later writes out. */
static bool snapshot_dirty(struct mmck_writeback *wb)
{
	spin_lock_irq(&wb->flush.lock);
	begin_pass(&wb->flush);
	spin_unlock_irq(&wb->flush.lock);
	return pass_batch(wb, false);
}

static bool mark_batch(struct mmck_writeback *wb)
{
	struct mmck_store *store = mmck_store(wb->dev);
	unsigned int i;

	for (i = 0; i < BATCH && mmck_set_maybe_any(&store->pending); i++) {
		u32 id = mmck_set_take(&store->pending, wb->flush.cursor);

		if (id == MMCK_NO_SLOT)
			break;
		mmck_block_tag_towrite(store, id);
		wb->flush.cursor = id + 1;
	}
	return i < BATCH && pass_batch(wb, true);
}

static bool device_seems_dead(struct mmck_writeback *wb)
{
	struct mmck_flush *flush = &wb->flush;

	if (!flush->failing) {
		flush->failing = atomic_read(&mmck_store(wb->dev)->towrite_failed);
		flush->failing_since = jiffies;
		return false;
	}
	return !READ_ONCE(flush->thorough) && jiffies - flush->failing_since > GIVE_UP_AFTER &&
	       jiffies - READ_ONCE(wb->writer.last_success) > GIVE_UP_AFTER;
}

static bool abandon_batch(struct mmck_writeback *wb)
{
	struct mmck_store *store = mmck_store(wb->dev);

	for (unsigned int i = 0; i < BATCH; i++) {
		u32 id = mmck_set_take(&store->queues[MMCK_QUEUE_FLUSH], 0);

		if (id == MMCK_NO_SLOT)
			return true;
		mmck_notify(wb, id, mmck_block_fail_towrite(store, id));
	}
	return false;
}

/* The device's flush has failed, so it may have dropped what it had been sent since the last. */
static bool redirty_batch(struct mmck_writeback *wb)
{
	struct mmck_periods *periods = &wb->dev->owner.periods;
	struct mmck_store *store = mmck_store(wb->dev);
	struct mmck_flush *flush = &wb->flush;
	u32 stop = min(flush->cursor + BATCH, store->nr_slots);

	/* A write that ends after this sees the failure; one that ended before is stamped. */
	if (!flush->cursor)
		synchronize_rcu_expedited();
	if (!mmck_periods_since_flush(periods, &periods->written))
		return true;
	for (; flush->cursor < stop; flush->cursor++)
		mmck_notify(wb, flush->cursor, mmck_block_redirty(store, flush->cursor));
	return stop == store->nr_slots;
}

void mmck_flush_report_loss(struct mmck_writeback *wb)
{
	WRITE_ONCE(wb->flush.loss_unreported,
		   BIT(MMCK_REPORT_TO_CALLERS) | BIT(MMCK_REPORT_TO_ADMIN));
	mmck_count(wb->dev, MMCK_DATA_LOSS_EVENTS, 1);
	DMCRIT("%s: The device's flush failed: evicted or bypassed data may be lost",
	       mmck_name(wb->dev));
}

static void report_failed_flush(struct mmck_writeback *wb)
{
	struct mmck_periods *periods = &wb->dev->owner.periods;

	if (mmck_periods_since_flush(periods, &periods->gone))
		mmck_flush_report_loss(wb);
	else
		DMERR_LIMIT("%s: The device's flush failed: what it had been sent is dirty again",
			    mmck_name(wb->dev));
}

long mmck_flush_work(struct mmck_writeback *wb, bool in_map)
{
	struct mmck_flush *flush = &wb->flush;

	lockdep_assert_held(&wb->writer.lock);
	/* Pairs with set_phase(). */
	switch (smp_load_acquire(&flush->phase)) {
	case MMCK_FLUSH_IDLE:
		if (!begin_round(wb))
			break;
		fallthrough;
	case MMCK_FLUSH_MARKING:
		if (!mark_batch(wb))
			return 0;
		set_phase(flush, MMCK_FLUSH_WRITING);
		fallthrough;
	case MMCK_FLUSH_WRITING:
		if (device_seems_dead(wb) && !abandon_batch(wb))
			return 0;
		if (end_writing(wb))
			flush_device(wb);
		fallthrough;
	case MMCK_FLUSH_DEVICE:
		if (!snapshot_dirty(wb))
			return 0;
		break;
	case MMCK_FLUSH_REDIRTY:
		if (in_map || !redirty_batch(wb))
			return 0;
		report_failed_flush(wb);
		end_round(wb);
		return 0;
	}
	return MAX_SCHEDULE_TIMEOUT;
}

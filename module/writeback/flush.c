// SPDX-License-Identifier: GPL-2.0
/*
 * Flushes, in rounds. Those who are waiting open a round, which
 *
 *  1. tags the blocks of the pending and dirty sets MMCK_TOWRITE, for the writers. Blocks that
 *     are dirtied later are not its business, so they cannot hold it up;
 *  2. waits in a ring until these are written, and those of all earlier rounds;
 *  3. leaves the ring, with all others that are ready, and shares one flush of the device;
 *  4. if that has failed, makes dirty again what the device may have dropped.
 *
 * A round counts on earlier ones for the blocks that they have tagged. So when one fails, the
 * callers of all later ones wait anew, and the next round opens once the ring is empty.
 *
 * The device has one flush of ours at a time. Of two, one could succeed only because the other's
 * failure had just emptied the device's cache.
 */
#include "flush.h"

#include "order.h"

#include "store/trace.h"

#define TAG_BATCH 32

/* Moves the flushes of @from behind those of @to. */
static void merge(struct mmck_round *to, struct mmck_round *from)
{
	if (!from->ticket)
		return;
	if (!to->ticket || time_after(from->until, to->until))
		to->until = from->until;
	to->ticket = from->ticket;
	bio_list_merge(&to->bios, &from->bios);
	*from = (struct mmck_round){};
}

static u64 ask(struct mmck_flush *flush, struct bio *bio, bool for_all, unsigned long until)
{
	struct mmck_round one = { .until = until };
	u64 ticket = 0;

	if (bio)
		bio_list_add(&one.bios, bio);
	spin_lock_irq(&flush->lock);
	if (for_all || flush->by_age) {
		flush->asked_for_all |= for_all;
		ticket = ++flush->asked;
		one.ticket = ticket;
		merge(&flush->waiting, &one);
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

static struct mmck_round *round_at(struct mmck_flush *flush, unsigned int i)
{
	return &flush->rounds[(flush->oldest + i) % MMCK_ROUNDS];
}

/* If the ring is full, those who are waiting join its newest round, unless that has failed. */
static bool may_open_round(struct mmck_writeback *wb)
{
	struct mmck_flush *flush = &wb->flush;

	lockdep_assert_held(&flush->lock);
	return flush->waiting.ticket && (!flush->nr_rounds || round_at(flush, 0)->ticket) &&
	       (flush->nr_rounds < MMCK_ROUNDS ||
		!atomic_read(&mmck_store(wb->dev)->towrite_failed[flush->newest]));
}

static void open_round(struct mmck_writeback *wb)
{
	struct mmck_flush *flush = &wb->flush;

	spin_lock_irq(&flush->lock);
	if (may_open_round(wb)) {
		flush->nr_rounds += flush->nr_rounds < MMCK_ROUNDS;
		flush->newest = round_at(flush, flush->nr_rounds - 1) - flush->rounds;
		merge(&flush->rounds[flush->newest], &flush->waiting);
		flush->tagged_from = MMCK_QUEUE_PENDING;
		flush->tags_all = flush->asked_for_all;
		flush->asked_for_all = false;
		WRITE_ONCE(flush->tagging, true);
	}
	spin_unlock_irq(&flush->lock);
}

static void start_over(struct mmck_flush *flush)
{
	struct mmck_round all = {};

	lockdep_assert_held(&flush->lock);
	for (unsigned int i = 0; i < flush->nr_rounds; i++)
		merge(&all, round_at(flush, i));
	flush->asked_for_all |= all.ticket != 0;
	merge(&all, &flush->waiting);
	flush->waiting = all;
}

/* A caller who tries again must not be told that all is well when data is gone. */
static bool must_report_loss(struct mmck_flush *flush)
{
	if (likely(!test_bit(MMCK_REPORT_TO_CALLERS, &flush->loss_unreported)) || flush->status ||
	    bio_list_empty(&flush->serving.bios))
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
	struct bio_list served = flush->serving.bios;
	unsigned long flags;
	struct bio *bio;

	mmck_periods_end_flush(&wb->dev->owner.periods);
	if (!flush->status)
		mmck_store_cleaned_to(&wb->dev->owner, flush->serving.until);
	if (!bio_list_empty(&served)) {
		WRITE_ONCE(flush->refused, status);
		flush->reported = report;
	}
	trace_mmclock_flush(wb->dev->owner.devt, flush->serving.ticket - flush->served,
			    blk_status_to_errno(status));

	spin_lock_irqsave(&flush->lock, flags);
	flush->served = flush->serving.ticket;
	flush->serving = (struct mmck_round){};
	if (flush->status) {
		flush->failed = flush->served;
		start_over(flush);
	}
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
		wb->flush.redirty_cursor = 0;
		/* Pairs with mmck_flush_work(). */
		smp_store_release(&wb->flush.phase, MMCK_FLUSH_REDIRTY);
		mmck_writer_kick(&wb->writer);
	} else {
		end_round(wb);
	}
	rcu_read_unlock();
}

/*
 * Takes the rounds from the ring whose blocks are all dealt with. If it returns true, the caller
 * must flush the device. A round that has failed leaves alone, to spare the others its error.
 */
static bool end_writing(struct mmck_writeback *wb)
{
	struct mmck_store *store = mmck_store(wb->dev);
	struct mmck_flush *flush = &wb->flush;
	bool ended = false, failed = false;
	unsigned long flags;

	spin_lock_irqsave(&flush->lock, flags);
	while (READ_ONCE(flush->phase) == MMCK_FLUSH_IDLE && flush->nr_rounds > flush->tagging &&
	       !failed && !atomic_read_acquire(&store->nr_towrite[flush->oldest]) &&
	       !(ended && atomic_read(&store->towrite_failed[flush->oldest]))) {
		ended = round_at(flush, 0)->ticket;
		failed = atomic_xchg(&store->towrite_failed[flush->oldest], 0) && ended;
		merge(&flush->serving, round_at(flush, 0));
		WRITE_ONCE(flush->oldest, (flush->oldest + 1) % MMCK_ROUNDS);
		flush->nr_rounds--;
	}
	if (ended)
		WRITE_ONCE(flush->phase, MMCK_FLUSH_DEVICE);
	spin_unlock_irqrestore(&flush->lock, flags);
	if (!ended)
		return false;

	flush->status = failed ? READ_ONCE(wb->error) : BLK_STS_OK;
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

/* One pass in slot order, at the speed of RAM: it ends however fast others write. */
static bool tag_batch(struct mmck_writeback *wb)
{
	struct mmck_store *store = mmck_store(wb->dev);
	struct mmck_flush *flush = &wb->flush;
	u32 ids[TAG_BATCH];

	for (unsigned int i = 0; i < MMCK_SCAN_LIMIT / TAG_BATCH; i++) {
		u32 count = mmck_queue_take(store, flush->tagged_from, MMCK_ALL_GROUPS,
					    &flush->tag_cursor, ids, TAG_BATCH, false);

		for (u32 *id = ids; id < ids + count; id++)
			if (mmck_block_tag_towrite(store, *id, flush->newest))
				mmck_queue_add(store, mmck_order_tagged(wb, true), *id);
		if (count == TAG_BATCH)
			continue;
		if (flush->tagged_from == MMCK_QUEUE_DIRTY || !flush->tags_all)
			return true;
		flush->tagged_from = MMCK_QUEUE_DIRTY;
	}
	return false;
}

/* Returns false if there is more to do. */
static bool tag(struct mmck_writeback *wb)
{
	struct mmck_flush *flush = &wb->flush;

	if (!flush->tagging)
		open_round(wb);
	if (!flush->tagging)
		return true;
	if (!tag_batch(wb))
		return false;
	spin_lock_irq(&flush->lock);
	WRITE_ONCE(flush->tagging, false);
	spin_unlock_irq(&flush->lock);
	return true;
}

static bool device_seems_dead(struct mmck_writeback *wb)
{
	struct mmck_store *store = mmck_store(wb->dev);
	struct mmck_flush *flush = &wb->flush;
	bool failing = false;

	for (unsigned int i = 0; i < MMCK_ROUNDS && atomic_read(&store->nr_failed); i++)
		failing |= atomic_read(&store->towrite_failed[i]);
	if (!failing || !flush->failing)
		flush->failing_since = jiffies;
	flush->failing = failing;
	return !READ_ONCE(flush->thorough) && jiffies - flush->failing_since > MMCK_GIVE_UP_AFTER &&
	       jiffies - READ_ONCE(wb->last_success) > MMCK_GIVE_UP_AFTER;
}

static bool abandon_batch(struct mmck_writeback *wb)
{
	struct mmck_store *store = mmck_store(wb->dev);

	for (unsigned int i = 0; i < MMCK_SCAN_LIMIT; i++) {
		u32 id = mmck_order_next(&wb->writer, MMCK_QUEUE_FLUSH, MMCK_BATCH_SLOTS);

		if (id == MMCK_NO_SLOT)
			return !mmck_order_has_work(&wb->writer, MMCK_QUEUE_FLUSH);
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
	u32 stop = min(flush->redirty_cursor + MMCK_SCAN_LIMIT, store->nr_slots);

	/* A write that ends after this sees the failure; one that ended before is stamped. */
	if (!flush->redirty_cursor)
		synchronize_rcu_expedited();
	if (!mmck_periods_since_flush(periods, &periods->written))
		return true;
	for (; flush->redirty_cursor < stop; flush->redirty_cursor++)
		mmck_notify(wb, flush->redirty_cursor,
			    mmck_block_redirty(store, flush->redirty_cursor));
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
	bool done;

	lockdep_assert_held(&wb->writer.lock);
	/* Pairs with device_flush_end(). */
	if (smp_load_acquire(&flush->phase) == MMCK_FLUSH_REDIRTY) {
		if (!in_map && redirty_batch(wb)) {
			report_failed_flush(wb);
			end_round(wb);
		}
		return 0;
	}
	if (!mmck_flush_pending(flush)) {
		flush->failing = false;
		return MAX_SCHEDULE_TIMEOUT;
	}
	done = tag(wb);
	if (device_seems_dead(wb) && !abandon_batch(wb))
		done = false;
	if (end_writing(wb))
		flush_device(wb);

	spin_lock_irq(&flush->lock);
	done &= !may_open_round(wb);
	spin_unlock_irq(&flush->lock);
	return done ? MAX_SCHEDULE_TIMEOUT : 0;
}

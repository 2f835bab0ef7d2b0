// SPDX-License-Identifier: GPL-2.0
#include "writer.h"

#include "flush.h"

#define SCAN_BATCH 1024

/* The first pass may start in the middle of the set. */
#define MAX_FRUITLESS_PASSES 2
#define FRUITLESS_PAUSE (HZ / 2)

/* The next member of the dirty set, which is dropped if stale. At the end, *@cursor wraps to 0. */
static u32 next_dirty(struct mmck_store *store, u32 *cursor, u64 *state)
{
	u32 id = mmck_set_take(&store->dirty, *cursor);

	*cursor = id + 1;
	if (id == MMCK_NO_SLOT)
		return id;
	*state = mmck_slot_state(&store->slots[id]);
	if (mmck_dirty(*state))
		mmck_set_add(&store->dirty, id);
	return id;
}

static bool unflushed(struct mmck_writeback *wb)
{
	struct mmck_periods *periods = &wb->dev->owner.periods;

	return mmck_periods_since_flush(periods, &periods->written);
}

static u32 max_age(struct mmck_writeback *wb)
{
	return READ_ONCE(wb->flush.by_age) ? READ_ONCE(wb->dev->owner.config.max_dirty_age_ms) : 0;
}

static void end_aging(struct mmck_writeback *wb, struct mmck_store *store)
{
	struct mmck_bounds *bounds = &wb->writer.bounds;
	u32 age = max_age(wb);

	bounds->aging = false;
	/* The scan does not see the blocks that a flush has taken, or has failed to write. */
	if (!bounds->found_aged && !mmck_flush_pending(&wb->flush) &&
	    !atomic_read(&store->nr_failed))
		mmck_store_cleaned_to(store->owner, bounds->aged_at);
	if (!age)
		return;
	if (bounds->found_aged || unflushed(wb))
		mmck_flush_ask_aged(&wb->flush, bounds->aged_at);
	if (mmck_store_dirty_age(store) > msecs_to_jiffies(age) + MMCK_STALL)
		DMWARN_LIMIT("%s: Dirty data is older than max_dirty_age_ms", mmck_name(wb->dev));
}

static void age_batch(struct mmck_writeback *wb, struct mmck_store *store)
{
	struct mmck_bounds *bounds = &wb->writer.bounds;
	u64 state;

	for (unsigned int i = 0; i < SCAN_BATCH && bounds->aging; i++) {
		u32 id = next_dirty(store, &bounds->age_cursor, &state);

		if (id == MMCK_NO_SLOT) {
			end_aging(wb, store);
		} else if (state & MMCK_AGED) {
			if (max_age(wb))
				mmck_set_add(&store->pending, id);
			bounds->found_aged = true;
		} else {
			mmck_block_flag(store, id, MMCK_AGED);
		}
	}
}

/*
 * Blocks carry no time. Each tick marks the dirty ones, and flushes those that the
 * tick before had marked, with all that the device has been sent. Two ticks take 80% of
 * the age, and a timer may be an eighth late; that leaves a tenth for the flush.
 * With no bound the ticks only serve oldest_dirty_ms, and get rarer as that grows.
 */
static long keep_age(struct mmck_writeback *wb, struct mmck_store *store)
{
	u32 age = max_age(wb);
	unsigned long tick = age ? max(msecs_to_jiffies(div_u64(age * 2ULL, 5)), 1UL) :
				   mmck_store_dirty_age(store) / 4 + HZ;
	bool at_risk = atomic_read_acquire(&store->nr_dirty) || (age && unflushed(wb));
	struct mmck_bounds *bounds = &wb->writer.bounds;

	if (!bounds->ticking) {
		bounds->ticking = at_risk;
		bounds->last_tick = jiffies;
		bounds->marked_at = READ_ONCE(store->owner->dirty_since);
	} else if (!bounds->aging && jiffies - bounds->last_tick >= tick) {
		bounds->ticking = at_risk;
		bounds->aging = at_risk;
		bounds->found_aged = false;
		bounds->age_cursor = 0;
		bounds->last_tick = jiffies;
		bounds->aged_at = bounds->marked_at;
		bounds->marked_at = bounds->last_tick;
	}

	if (bounds->aging) {
		age_batch(wb, store);
		return 0;
	}
	return bounds->ticking ? max_t(long, bounds->last_tick + tick - jiffies, 0) :
				 MAX_SCHEDULE_TIMEOUT;
}

/* Queues up to @excess blocks, in turn. */
static void clean_batch(struct mmck_bounds *bounds, struct mmck_store *store, int excess)
{
	u64 state;

	for (unsigned int i = 0; i < SCAN_BATCH && excess > 0; i++) {
		u32 id = next_dirty(store, &bounds->clean_cursor, &state);

		if (id == MMCK_NO_SLOT) {
			bounds->fruitless_passes++;
			return;
		}
		if (!mmck_dirty(state) || (state & (MMCK_WRITING | MMCK_HELD | MMCK_FAILED)))
			continue;
		mmck_block_want(store, id, MMCK_QUEUE_BOUNDS);
		bounds->fruitless_passes = 0;
		excess--;
	}
}

/* At the limit itself writes are write-through. Cleaning starts before, so that is rare. */
static u32 high_mark(const struct mmck_writeback *wb)
{
	u32 limit = mmck_dirty_limit(wb);

	return limit == U32_MAX ? limit : limit - limit / 16;
}

static long keep_limit(struct mmck_writeback *wb, struct mmck_store *store)
{
	struct mmck_bounds *bounds = &wb->writer.bounds;
	u32 high = high_mark(wb);
	s64 staying = atomic_read(&store->nr_dirty) - atomic_read(&wb->writer.inflight_blocks);

	bounds->cleaning = staying > high;
	if (!bounds->cleaning || mmck_set_maybe_any(&store->queues[MMCK_QUEUE_BOUNDS]))
		return MAX_SCHEDULE_TIMEOUT;

	/* All that is dirty is under I/O, waiting for a flush, or failed. */
	if (bounds->fruitless_passes >= MAX_FRUITLESS_PASSES) {
		if (jiffies - bounds->scanned_at < FRUITLESS_PAUSE)
			return FRUITLESS_PAUSE;
		bounds->fruitless_passes = 0;
	}
	clean_batch(bounds, store, min_t(s64, staying - high, SCAN_BATCH));
	bounds->scanned_at = jiffies;
	return 0;
}

long mmck_bounds_work(struct mmck_writeback *wb)
{
	struct mmck_writer *writer = &wb->writer;
	struct mmck_store *store = mmck_store(wb->dev);
	long timeout = min(keep_age(wb, store), keep_limit(wb, store));
	bool awaits_write = !writer->bounds.ticking && max_age(wb);
	u32 wake_above = U32_MAX;

	lockdep_assert_held(&wb->writer.lock);
	if (!writer->bounds.ticking)
		wake_above = 0;
	else if (!writer->bounds.cleaning)
		wake_above = high_mark(wb);
	if (wake_above == writer->wake_above && awaits_write == writer->bounds.awaits_write)
		return timeout;

	WRITE_ONCE(writer->bounds.awaits_write, awaits_write);
	/* A write may have compared with the old mark, so look at the count once more. */
	smp_store_mb(writer->wake_above, wake_above);
	return 0;
}

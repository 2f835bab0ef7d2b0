// SPDX-License-Identifier: GPL-2.0
/* How much may stay dirty, and for how long. */
#include "writer.h"

#include "flush.h"

/* The cache is idle once callers have written nothing for so long. */
#define IDLE (3 * HZ / 4)
/* Flushes are frequent while they come within this time of each other. */
#define FREQUENT (2 * HZ)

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

	for (unsigned int i = 0; i < MMCK_SCAN_LIMIT && bounds->aging; i++) {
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
 * the age, and a timer may be an eighth late; less, if that leaves too little for the backlog.
 * With no bound the ticks only serve oldest_dirty_ms, and get rarer as that grows.
 */
static long keep_age(struct mmck_writeback *wb, struct mmck_store *store)
{
	u32 age = max_age(wb);
	u64 spare = age - min_t(u64, age, mmck_backlog_bound_ms(store->owner) * 5ULL / 4);
	unsigned long tick = age ? max(msecs_to_jiffies(min(age * 2ULL / 5, spare * 4 / 9)), 1UL) :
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

bool mmck_bounds_note_flush(struct mmck_bounds *bounds)
{
	unsigned long since = jiffies - READ_ONCE(bounds->flushed_at);
	u32 flushes = READ_ONCE(bounds->flushes);

	if (!since && flushes == 2)
		return false;
	WRITE_ONCE(bounds->flushes, since < FREQUENT ? min(flushes + 1, 2U) : 0);
	WRITE_ONCE(bounds->flushed_at, jiffies);
	return since < FREQUENT && flushes < 2;
}

/* Hits write nothing that CPUs share, so only the counters tell of them. */
static void poll_callers(struct mmck_writeback *wb)
{
	struct mmck_bounds *bounds = &wb->writer.bounds;
	u64 sectors = mmck_counter_sum(wb->dev, MMCK_WRITE_SECTORS);
	u64 requests = mmck_counter_sum(wb->dev, MMCK_WRITE_REQUESTS);
	struct mmck_amount written = {
		.blocks = min_t(u64, mmck_blocks_to(sectors - bounds->sectors), U32_MAX),
		.runs = min_t(u64, requests - bounds->requests, U32_MAX),
	};

	/* Twice, since a device that is not kept busy shows less than it can do. */
	bounds->outrun = mmck_throttle_cost(&wb->throttle, written) >
			 2ULL * (jiffies - bounds->polled_at) * TICK_NSEC;
	bounds->sectors = sectors;
	bounds->requests = requests;
	bounds->polled_at = jiffies;
	if (written.blocks)
		bounds->written_at = bounds->polled_at;
}

static bool is_idle(const struct mmck_bounds *bounds)
{
	return bounds->polled_at - bounds->written_at >= IDLE;
}

/* Returns whether cleaning follows reads. */
static bool set_target(struct mmck_writeback *wb)
{
	struct mmck_writer *writer = &wb->writer;
	struct mmck_bounds *bounds = &writer->bounds;
	bool reads = mmck_callers_read(wb), follows;
	u32 runs;

	bounds->target = wb->throttle.target;
	/* A rebuild waits for a moment with no write-back. */
	if (!max_age(wb) || READ_ONCE(mmck_store(wb->dev)->frozen))
		return false;
	if (is_idle(bounds)) {
		bounds->target = (struct mmck_amount){ 1, 1 };
		return false;
	}
	/*
	 * If another flush will soon want it all, no more is held than would make that wait
	 * dearly, if the device keeps up. While callers read, one flush is not proof enough.
	 */
	if (jiffies - READ_ONCE(bounds->flushed_at) >= FREQUENT || bounds->outrun ||
	    READ_ONCE(bounds->flushes) <= reads || !mmck_writes_behind(mmck_store(wb->dev)))
		return false;
	runs = MMCK_DEAR_WAIT * MMCK_BLOCK_NS / wb->throttle.run_ns + 1;
	/* Where even one write would, a window's worth waits for a read; see mmck_note_read(). */
	follows = reads && runs == 1;
	if (follows && !READ_ONCE(writer->read_sent))
		runs += READ_ONCE(writer->depth.window.runs);
	WRITE_ONCE(writer->read_sent, false);
	bounds->target.runs = min(bounds->target.runs, runs);
	bounds->target.blocks = min_t(u64, bounds->target.blocks, (u64)runs * MMCK_RUN_BLOCKS);
	return follows;
}

long mmck_bounds_work(struct mmck_writeback *wb)
{
	struct mmck_store *store = mmck_store(wb->dev);
	struct mmck_bounds *bounds = &wb->writer.bounds;
	long timeout = keep_age(wb, store);
	bool dirty = atomic_read(&store->nr_dirty), follows_reads;

	lockdep_assert_held(&wb->writer.lock);
	if (jiffies - bounds->polled_at >= MMCK_POLL)
		poll_callers(wb);
	/* The write that has woken us may not be counted yet. */
	if (dirty && !bounds->watching)
		bounds->written_at = bounds->polled_at;
	follows_reads = set_target(wb);
	/* Every read that misses reads it. */
	if (wb->writer.follows_reads != follows_reads)
		WRITE_ONCE(wb->writer.follows_reads, follows_reads);

	/* Polling goes on for a while after the last write, so that the next need not start it. */
	bounds->watching = bounds->ticking && (dirty || !max_age(wb) || !is_idle(bounds));
	if (bounds->awaits_write != (!bounds->ticking && max_age(wb))) {
		/* A write may have ended and seen the old value, so look once more. */
		smp_store_mb(bounds->awaits_write, !bounds->awaits_write);
		timeout = 0;
	}
	if (bounds->watching && max_age(wb))
		timeout = min_t(long, timeout,
				max_t(long, bounds->polled_at + MMCK_POLL - jiffies, 1));
	return timeout;
}

// SPDX-License-Identifier: GPL-2.0
/* How much may stay dirty, and for how long. */
#include "writer.h"

#include "flush.h"

/* The cache is idle once callers have written nothing for so long. */
#define IDLE (3 * HZ / 4)
/* Flushes are frequent while they come within this time of each other. */
#define FREQUENT (2 * HZ)

static bool unflushed(struct mmck_writeback *wb)
{
	struct mmck_periods *periods = &wb->dev->owner.periods;

	return mmck_periods_since_flush(periods, &periods->written);
}

static u32 max_age(struct mmck_writeback *wb)
{
	return READ_ONCE(wb->flush.by_age) ? READ_ONCE(wb->dev->owner.config.max_dirty_age_ms) : 0;
}

static bool at_risk(struct mmck_writeback *wb, struct mmck_store *store)
{
	return mmck_store_dirty(store).blocks || (max_age(wb) && unflushed(wb));
}

static void end_aging(struct mmck_writeback *wb, struct mmck_store *store)
{
	struct mmck_bounds *bounds = &wb->bounds;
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
	struct mmck_bounds *bounds = &wb->bounds;
	u32 id;

	for (unsigned int i = 0; i < MMCK_SCAN_LIMIT && bounds->aging; i++) {
		if (!mmck_queue_take(store, MMCK_QUEUE_DIRTY, MMCK_ALL_GROUPS, &bounds->age_cursor,
				     &id, 1, true)) {
			end_aging(wb, store);
		} else if (mmck_block_flag(store, id, MMCK_AGED) & MMCK_AGED) {
			if (max_age(wb))
				mmck_queue_add(store, MMCK_QUEUE_PENDING, id);
			bounds->found_aged = true;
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
	struct mmck_bounds *bounds = &wb->bounds;

	if (!bounds->ticking) {
		bounds->ticking = at_risk(wb, store);
		bounds->last_tick = jiffies;
		bounds->marked_at = mmck_store_dirty_since(store);
	} else if (!bounds->aging && jiffies - bounds->last_tick >= tick) {
		bounds->ticking = at_risk(wb, store);
		bounds->aging = bounds->ticking;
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
	struct mmck_bounds *bounds = &wb->bounds;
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
static bool find_target(struct mmck_writeback *wb, struct mmck_amount *target)
{
	struct mmck_bounds *bounds = &wb->bounds;
	bool reads = mmck_callers_read(wb), follows;
	u32 runs;

	*target = wb->throttle.target;
	/* A rebuild waits for a moment with no write-back. */
	if (!max_age(wb) || READ_ONCE(mmck_store(wb->dev)->frozen))
		return false;
	if (is_idle(bounds)) {
		*target = (struct mmck_amount){ 1, 1 };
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
	if (follows && !READ_ONCE(wb->read_sent))
		runs += READ_ONCE(wb->depth.window.runs);
	if (READ_ONCE(wb->read_sent))
		WRITE_ONCE(wb->read_sent, false);
	target->runs = min(target->runs, runs);
	target->blocks = min_t(u64, target->blocks, (u64)runs * MMCK_RUN_BLOCKS);
	return follows;
}

long mmck_bounds_work(struct mmck_writeback *wb)
{
	struct mmck_store *store = mmck_store(wb->dev);
	struct mmck_bounds *bounds = &wb->bounds;
	long timeout = keep_age(wb, store);
	bool dirty = mmck_store_any_dirty(store), follows_reads;
	struct mmck_amount target;

	lockdep_assert_held(&wb->writer.lock);
	if (jiffies - bounds->polled_at >= MMCK_POLL)
		poll_callers(wb);
	/* The write that has woken us may not be counted yet. */
	if (dirty && !bounds->watching)
		bounds->written_at = bounds->polled_at;
	follows_reads = find_target(wb, &target);
	WRITE_ONCE(bounds->target.blocks, target.blocks);
	WRITE_ONCE(bounds->target.runs, target.runs);
	/* Every read that misses reads it. */
	if (wb->follows_reads != follows_reads)
		WRITE_ONCE(wb->follows_reads, follows_reads);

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

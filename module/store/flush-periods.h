/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Which written data could a failed flush of the device take with it?
 *
 * Flushes of the device divide time into periods, and a written block is
 * stamped with the period in which its write ended. So a good flush settles
 * every such block by moving one number. Stamps are short: one that has wrapped
 * round makes a safe block look unflushed, which at worst writes it again.
 *
 * Only the flush in progress changes @now and @flushed. There is no lock.
 */
#ifndef MMCLOCK_FLUSH_PERIODS_H
#define MMCLOCK_FLUSH_PERIODS_H

#include "slot.h"

struct mmck_periods {
	atomic_t now;
	atomic_t flushed; /* the last that a finished flush has dealt with */
	atomic_t written; /* the last in which a block was written */
	atomic_t gone; /* the last in which an unflushed block left the cache */
	atomic_t failures; /* counts the flushes that the device failed */
};

static inline void mmck_periods_init(struct mmck_periods *periods)
{
	*periods = (struct mmck_periods){ .now = ATOMIC_INIT(1) };
}

/* Just before the device is sent a flush. */
static inline void mmck_periods_begin_flush(struct mmck_periods *periods)
{
	atomic_add_return(1, &periods->now);
}

/* The flush was good, or all that it should have covered is dirty again. */
static inline void mmck_periods_end_flush(struct mmck_periods *periods)
{
	atomic_add_return(1, &periods->flushed);
}

/* Is the period whose bits under @mask are @period unsettled? A race errs towards yes. */
static inline bool mmck_periods_open(const struct mmck_periods *periods, u32 period, u32 mask)
{
	u32 flushed = atomic_read_acquire(&periods->flushed);
	u32 now = atomic_read(&periods->now);

	return ((now - period) & mask) < now - flushed;
}

/* For @written and @gone. Most calls store nothing, so the cache line stays shared. */
static inline void mmck_periods_note(const struct mmck_periods *periods, atomic_t *event)
{
	int last = atomic_read(event), now;

	do {
		now = atomic_read(&periods->now);
	} while (last != now && !atomic_try_cmpxchg(event, &last, now));
}

static inline bool mmck_periods_since_flush(const struct mmck_periods *periods,
					    const atomic_t *event)
{
	return mmck_periods_open(periods, atomic_read_acquire(event), U32_MAX);
}

/* The sectors of a block that may so far be only in the device's volatile cache. */
static inline unsigned int mmck_periods_exposed(const struct mmck_periods *periods, u64 state)
{
	if (!mmck_unflushed(state) ||
	    !mmck_periods_open(periods, state >> MMCK_STAMP_SHIFT, MMCK_STAMP_MASK))
		return 0;
	return mmck_unflushed(state);
}

/* Returns @state with the sectors in @mask stamped as just written. */
static inline u64 mmck_periods_stamp(struct mmck_periods *periods, u64 state, unsigned int mask)
{
	mask |= mmck_periods_exposed(periods, state);
	mmck_periods_note(periods, &periods->written);
	state &= ~(MMCK_UNFLUSHED(MMCK_ALL_SECTORS) | MMCK_STAMP_MASK << MMCK_STAMP_SHIFT);
	return state | MMCK_UNFLUSHED(mask) |
	       (atomic_read(&periods->now) & MMCK_STAMP_MASK) << MMCK_STAMP_SHIFT;
}

/* A block in @state is leaving the cache. */
static inline void mmck_periods_note_gone(struct mmck_periods *periods, u64 state)
{
	if (mmck_periods_exposed(periods, state))
		mmck_periods_note(periods, &periods->gone);
}

#endif

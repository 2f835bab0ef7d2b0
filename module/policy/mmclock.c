// SPDX-License-Identifier: GPL-2.0
/*
 * MM-CLOCK with admission control.
 *
 *   miss --> probation (a FIFO) ---not hit---> free list --> evicted, leaving a ghost
 *     |          | hit                          ^     | hit
 *     |          v                              |     |
 *     +-------> main (MM-CLOCK's clock) --cold--+ <---+ (back to main)
 *    a ghost that came back soon enough
 *
 * Victims come from probation while that is at its target length, so blocks
 * that are used once never age the main clock. The ghosts tell which of the two
 * would gain more from a little more room, and the target follows them.
 *
 * Blocks that fill free room skip probation. Where a miss is dear they do not join main for
 * that, but wait to be hit in a clock of their own, whose places go to newer blocks in turn.
 */
#include "epoch.h"
#include "ghost.h"
#include "ring.h"

#define MAX_VALUE 3
/* The free list's capacity: the most that the early page writer looks ahead. */
#define MAX_LISTED 512
/* If the hand has found too little by then, a call's last steps go to probation. */
#define LAST_STEPS 16

/* Shares of the cache. Spans of time are in the same unit: 32 is one cacheful, or one lap. */
#define WHOLE 32
#define FIRST_PROBATION 4
#define MOST_PROBATION 10
/* A ghost this young would have been a hit, had its part of the cache been this much larger. */
#define MARGIN 4
/* A ghost goes straight to main if the hand has not moved this far since. */
#define TEST_PERIOD WHOLE

/* Hits in the first part in this many of probation belong to the access that missed. */
#define CORRELATED_SHARE 4
/* Probation keeps one part in this many of the cache. */
#define LEAST_SHARE 100
/* The slots by which one ghost moves its target. */
#define TARGET_STEP 4

enum part {
	PROBATION,
	MAIN
};

struct page_state {
	/* These three are 0 unless the slot is held. */
	u8 on_probation : 1;
	u8 listed : 1;
	u8 listed_from : 1;
	/* It has an entry in the probation ring. That outlasts a remove(), and is used again. */
	u8 queued : 1;
	/* The laps that have spared it for being dirty since it went cold. */
	u8 skips : 4;
};

/* A ghost's note: where the block was, and two clocks as they stood when it left. */
union ghost_note {
	struct {
		u32 part : 1;
		u32 evictions : 8;
		u32 travel : 8;
	};
	u32 word;
};

struct mmclock {
	struct mmck_policy policy;
	struct page_state *pages;
	struct mmck_slotset held;

	struct mmck_ring probation;
	u32 target;
	/* How many of the newest entries are within the correlated period. */
	u32 young;

	struct mmck_slotset unproven;
	u32 unproven_hand;
	u32 owed; /* victims, for those that probation has put there */

	struct mmck_slotset main;
	u32 hand;
	struct mmck_epoch epoch;
	/* Each part's victims in this epoch. */
	u32 supplied[2];

	struct mmck_ring free_list;
	/* How long the early page writer needs the free list to be. */
	u32 promised;
	/* How many of the newest entries it has not been told of. */
	u32 untold;

	struct mmck_ghost ghost;
	enum part last_part;
	/*
	 * Clocks for the ghosts: each part's victims, and the slots that the
	 * hand has passed. They go up in ticks, so the top byte counts in WHOLEths.
	 */
	u64 evictions[2], travel;
	u64 eviction_tick, travel_tick;
};

static struct mmclock *to_mmclock(const struct mmck_policy *p)
{
	return container_of(p, struct mmclock, policy);
}

static u32 share(u32 slots, u32 parts)
{
	return (u64)slots * parts / WHOLE;
}

static size_t lay_out(struct mmclock *m, void *base, u32 slots)
{
	struct mmck_layout layout = { base, sizeof(*m) };

	mmck_slotset_lay_out(&m->held, &layout, slots);
	mmck_slotset_lay_out(&m->unproven, &layout, slots);
	mmck_slotset_lay_out(&m->main, &layout, slots);
	mmck_ring_lay_out(&m->probation, &layout, share(slots, MOST_PROBATION) + 1);
	mmck_ring_lay_out(&m->free_list, &layout, min_t(u32, slots / 16 + 1, MAX_LISTED));
	mmck_ghost_lay_out(&m->ghost, &layout, slots);
	m->pages = mmck_layout_take(&layout, slots, sizeof(*m->pages));
	m->policy.marks = mmck_layout_take(&layout, slots, sizeof(u8));
	return layout.size;
}

static size_t mmclock_size(u32 slots)
{
	return lay_out(&(struct mmclock){}, NULL, slots);
}

static void set_target(struct mmclock *m, s64 target)
{
	u32 size = m->policy.size;

	m->target = clamp_t(s64, target, size / LEAST_SHARE, share(size, MOST_PROBATION));
}

static void mmclock_resized(struct mmck_policy *p, u32 old_size)
{
	struct mmclock *m = to_mmclock(p);

	set_target(m, mmck_rescale(p, m->target, old_size));
	m->eviction_tick = div_u64((u64)WHOLE << 56, p->size);
}

static void mmclock_inherit(struct mmck_policy *p, const struct mmck_policy *old)
{
	struct mmclock *m = to_mmclock(p);

	set_target(m, mmck_rescale(p, to_mmclock(old)->target, old->size));
	m->epoch.state = to_mmclock(old)->epoch.state;
}

static void mmclock_init(struct mmck_policy *p)
{
	struct mmclock *m = to_mmclock(p);

	lay_out(m, p, p->slots);
	mmck_epoch_init(&m->epoch, p);
	m->target = share(p->slots, FIRST_PROBATION);
	m->travel_tick = div_u64((u64)WHOLE << 56, p->slots);
	m->eviction_tick = m->travel_tick;
	p->mark_max = MAX_VALUE;
}

static u8 stamp(u64 clock)
{
	return clock >> 56;
}

static u8 since(u64 clock, u8 then)
{
	return stamp(clock) - then;
}

static void set_mark(struct mmclock *m, u32 slot, u8 value)
{
	WRITE_ONCE(m->policy.marks[slot], value);
}

static u8 mark_of(const struct mmclock *m, u32 slot)
{
	return READ_ONCE(m->policy.marks[slot]);
}

static void clear_state(struct mmclock *m, u32 slot)
{
	m->pages[slot] = (struct page_state){ .queued = m->pages[slot].queued };
}

static void enter_main(struct mmclock *m, u32 slot, u8 value)
{
	clear_state(m, slot);
	set_mark(m, slot, value);
	mmck_slotset_add(&m->main, slot);
}

static void set_unproven(struct mmclock *m, u32 slot, bool unproven)
{
	if (unproven)
		mmck_slotset_add(&m->unproven, slot);
	else
		mmck_slotset_del(&m->unproven, slot);
	WRITE_ONCE(m->policy.unproven, m->unproven.count);
	m->owed = min(m->owed, m->unproven.count);
}

static void enter_probation(struct mmclock *m, u32 slot)
{
	struct mmck_ring *ring = &m->probation;

	set_mark(m, slot, 0);
	m->pages[slot].on_probation = true;
	if (m->pages[slot].queued)
		return;
	m->pages[slot].queued = true;
	mmck_ring_push(ring, slot);
	m->young = min(m->young + 1, ring->length);
	/* Two steps for one new entry catch up with a target that has shrunk. */
	for (u32 i = 0; i < 2 && m->young > m->target / CORRELATED_SHARE; i++) {
		slot = *mmck_ring_at(ring, ring->length - m->young--);
		if (m->pages[slot].on_probation)
			set_mark(m, slot, 0);
	}
}

/* A miss that a little more room would have saved moves the target. */
static void adapt(struct mmclock *m, union ghost_note note, u32 weight)
{
	s64 step = TARGET_STEP * weight;

	if (since(m->evictions[note.part], note.evictions) < MARGIN)
		set_target(m, m->target + (note.part == PROBATION ? step : -step));
}

static void mmclock_insert(struct mmck_policy *p, u32 slot, u64 block, bool write)
{
	struct mmclock *m = to_mmclock(p);
	union ghost_note note;

	mmck_slotset_add(&m->held, slot);
	if (mmck_ghost_take(&m->ghost, block, &note.word)) {
		/* A write that misses has cost a write-back too. */
		u32 extra = write ? m->epoch.state.write_weight : 0;

		adapt(m, note, 1 + extra);
		if (since(m->travel, note.travel) < (extra ? 2 : 1) * TEST_PERIOD) {
			enter_main(m, slot, 1);
			return;
		}
	}
	set_mark(m, slot, 0);
	if (p->hint == MMCK_HINT_REUSED)
		enter_main(m, slot, 1);
	else if (p->slots - p->held - p->aside <= m->target + 1 && !mmck_ring_full(&m->probation))
		enter_probation(m, slot);
	else if (p->hint == MMCK_HINT_DEAR)
		set_unproven(m, slot, true);
	else
		enter_main(m, slot, 0);
}

static void mmclock_remove(struct mmck_policy *p, u32 slot)
{
	struct mmclock *m = to_mmclock(p);

	if (mmck_slotset_has(&m->main, slot))
		mmck_slotset_del(&m->main, slot);
	else if (mmck_slotset_has(&m->unproven, slot))
		set_unproven(m, slot, false);
	mmck_slotset_del(&m->held, slot);
	clear_state(m, slot);
}

static void list_page(struct mmclock *m, u32 slot, enum part from)
{
	clear_state(m, slot);
	m->pages[slot].listed = true;
	m->pages[slot].listed_from = from;
	mmck_ring_push(&m->free_list, slot);
	m->untold = min(m->untold + 1, m->free_list.length);
}

static void end_probation(struct mmclock *m)
{
	u32 slot = mmck_ring_pop(&m->probation);

	m->pages[slot].queued = false;
	if (!m->pages[slot].on_probation)
		return;
	if (mark_of(m, slot)) {
		enter_main(m, slot, 1);
	} else if (m->unproven.count) {
		clear_state(m, slot);
		set_unproven(m, slot, true);
		m->owed++;
	} else {
		list_page(m, slot, PROBATION);
	}
}

/* Slots are used again in the order of their eviction, so this hand meets the oldest first. */
static void step_unproven(struct mmclock *m)
{
	u32 slot = mmck_slotset_next(&m->unproven, m->unproven_hand);

	m->unproven_hand = slot + 1;
	if (mark_of(m, slot)) {
		enter_main(m, slot, mark_of(m, slot));
	} else {
		m->owed -= !!m->owed;
		list_page(m, slot, PROBATION);
	}
	set_unproven(m, slot, false);
}

/* The body of the paper's algorithm 1. One lap at threshold P ages as much as P + 1 at 0. */
static void step_hand(struct mmclock *m)
{
	const struct mmck_policy_state *state = &m->epoch.state;
	u32 slot = mmck_slotset_next(&m->main, m->hand);
	struct page_state *page = &m->pages[slot];
	u8 value = mark_of(m, slot);

	m->travel += m->travel_tick * (slot + 1 - m->hand + (slot < m->hand ? m->policy.slots : 0));
	m->hand = slot + 1;
	if (value) {
		page->skips = 0;
		set_mark(m, slot, value - min_t(u32, value, state->threshold + 1));
	}
	if (value > state->threshold)
		return;
	if ((value || page->skips < state->write_weight) && mmck_slot_dirty(&m->policy, slot)) {
		page->skips += !value;
		return;
	}
	mmck_slotset_del(&m->main, slot);
	list_page(m, slot, MAIN);
}

/* The paper's low mark is a share of the cache, and here of probation, which the list prolongs. */
static u32 low_mark(const struct mmclock *m)
{
	u32 percent = READ_ONCE(m->policy.host->params->early_threshold_percent);
	u32 mark = max_t(u32, div_u64((u64)m->target * percent, 100), m->promised);

	return min(mark + 1, m->free_list.capacity);
}

/* Looks at up to @steps blocks, to bring the free list to @length. Returns the steps left. */
static u32 preselect(struct mmclock *m, u32 length, u32 steps)
{
	for (; steps && m->free_list.length < length; steps--) {
		bool overdue = m->probation.length + m->free_list.length >= m->target;

		if (m->unproven.count && (m->owed || !overdue || !m->probation.length))
			step_unproven(m);
		else if (m->probation.length && (overdue || !m->main.count || steps <= LAST_STEPS))
			end_probation(m);
		else if (m->main.count)
			step_hand(m);
		else
			return 0;
	}
	return steps;
}

/* Main gives only some of the victims, so P is for that part of E, gathered in two laps. */
static void begin_epoch(struct mmclock *m)
{
	struct mmck_policy_state *state = &m->epoch.state;
	u32 victims = max(m->supplied[PROBATION] + m->supplied[MAIN], 1U);

	mmck_epoch_begin(&m->epoch, &m->policy);
	mmck_epoch_set_threshold(&m->epoch, &m->policy, &m->main,
				 div_u64((u64)state->eviction_permille * m->supplied[MAIN],
					 2 * victims));
	/* With so few values, round down: a P that is too high wipes out what main knows. */
	if (state->threshold)
		state->threshold--;
	/* Probation has taken the pressure off main, which can afford one more lap than table 2. */
	if (READ_ONCE(m->policy.host->params->write_weight) == MMCK_WRITE_WEIGHT_AUTO)
		state->write_weight++;
	m->supplied[PROBATION] = 0;
	m->supplied[MAIN] = 0;
}

/* The first listed block that has not been hit since, or MMCK_NO_SLOT if that takes long. */
static u32 next_candidate(struct mmclock *m)
{
	u32 length = low_mark(m), steps = MMCK_SCAN_LIMIT, i;

	for (i = 0; i < MMCK_SCAN_LIMIT; i++) {
		u32 slot;

		steps = preselect(m, length, steps);
		if (!m->free_list.length)
			break;
		slot = mmck_ring_pop(&m->free_list);
		if (!m->pages[slot].listed)
			continue;
		if (!mark_of(m, slot))
			return slot;
		enter_main(m, slot, 1);
	}
	return MMCK_NO_SLOT;
}

static u32 mmclock_evict(struct mmck_policy *p, u64 block)
{
	struct mmclock *m = to_mmclock(p);
	u32 victim;

	if (!m->epoch.evictions_left)
		begin_epoch(m);
	m->epoch.evictions_left--;
	victim = next_candidate(m);
	if (victim == MMCK_NO_SLOT)
		victim = mmck_coldest_nearby(p, &m->held, m->hand);
	m->last_part = mmck_slotset_has(&m->main, victim) ? MAIN : m->pages[victim].listed_from;
	m->supplied[m->last_part]++;
	m->evictions[m->last_part] += m->eviction_tick;
	mmclock_remove(p, victim);
	return victim;
}

static void mmclock_evicted(struct mmck_policy *p, u32 slot, u64 block)
{
	struct mmclock *m = to_mmclock(p);
	union ghost_note note = { .word = 0 };

	note.part = m->last_part;
	note.evictions = stamp(m->evictions[m->last_part]);
	note.travel = stamp(m->travel);
	mmck_ghost_add(&m->ghost, block, note.word);
}

/*
 * Every victim passes through the free list. A listed block that is written to is no
 * victim any more, so between the list's head and its new entries there is no news.
 */
static u32 mmclock_upcoming(struct mmck_policy *p, u32 depth, u32 *slots, u32 max)
{
	struct mmck_forecast f = mmck_forecast_start(p, depth, slots, max);
	struct mmclock *m = to_mmclock(p);
	u32 i, told;

	m->promised = depth;
	if (!m->epoch.state.epoch)
		begin_epoch(m);
	preselect(m, low_mark(m), f.steps_left);
	f.victims_left = max;
	told = m->free_list.length - min(m->untold, m->free_list.length);
	for (i = 0; i < m->free_list.length && mmck_forecast_step(&f); i++) {
		u32 slot = *mmck_ring_at(&m->free_list, i);

		if (m->pages[slot].listed && !mark_of(m, slot))
			mmck_forecast_victim(&f, slot);
		if (max - f.victims_left == depth && i < told)
			i = told - 1;
	}
	m->untold = m->free_list.length - max(i, told);
	return f.count;
}

static bool mmclock_hot(const struct mmck_policy *p, u32 slot)
{
	return mark_of(to_mmclock(p), slot);
}

static void mmclock_state(const struct mmck_policy *p, struct mmck_policy_state *state)
{
	*state = to_mmclock(p)->epoch.state;
	state->free_list = to_mmclock(p)->free_list.length;
}

const struct mmck_policy_type mmck_mmclock = {
	.name = "mmclock",
	.size = mmclock_size,
	.init = mmclock_init,
	.insert = mmclock_insert,
	.evict = mmclock_evict,
	.evicted = mmclock_evicted,
	.remove = mmclock_remove,
	.upcoming = mmclock_upcoming,
	.hot = mmclock_hot,
	.resized = mmclock_resized,
	.inherit = mmclock_inherit,
	.state = mmclock_state,
};

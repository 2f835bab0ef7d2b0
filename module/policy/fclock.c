// SPDX-License-Identifier: GPL-2.0
/*
 * FClock. Read-only pages (CC) and written ones (DC) each have a clock, whose
 * size follows its share of the recent cost. A hit counts only if it is at
 * least the mean hit distance from the last that counted. A run of misses goes
 * to a sub-ring, where it replaces itself.
 */
#include "fclock.h"

/* A sub-ring grows to one part in this many of the cache. */
#define SUB_RING_SHARE 16

static size_t lay_out(struct fclock *c, void *base, u32 slots)
{
	struct mmck_layout layout = { base, sizeof(*c) };

	c->links = mmck_layout_take(&layout, slots, sizeof(*c->links));
	c->pages = mmck_layout_take(&layout, slots, sizeof(*c->pages));
	c->window = mmck_layout_take(&layout, slots, sizeof(*c->window));
	return layout.size;
}

static size_t fclock_size(u32 slots)
{
	return lay_out(&(struct fclock){}, NULL, slots);
}

static void fclock_init(struct mmck_policy *p)
{
	lay_out(to_fclock(p), p, p->slots);
	to_fclock(p)->newest = p->slots - 1;
}

/* Adds an access to the window's sums, or with a @sign of -1 takes it out. */
static void tally(struct fclock *c, const struct fclock_access *access, int sign)
{
	c->clocks[access->written].logical += sign;
	c->clocks[false].physical += sign * (!access->hit && !access->written);
	c->clocks[true].physical += sign * access->wrote_back;
	c->hits += sign * access->hit;
	c->distances += (s64)sign * access->distance;
}

static void record(struct fclock *c, struct fclock_access access)
{
	if (++c->newest == c->policy.slots)
		c->newest = 0;
	if (c->window_length == c->policy.slots)
		tally(c, &c->window[c->newest], -1);
	else
		c->window_length++;
	c->window[c->newest] = access;
	tally(c, &access, 1);
}

static struct mmck_list *ring_of(struct fclock *c, u32 slot)
{
	struct fclock_clock *clock = &c->clocks[c->pages[slot].written];

	return c->pages[slot].in_sub_ring ? &clock->sub_ring : &clock->ring;
}

static void fclock_remove(struct mmck_policy *p, u32 slot)
{
	struct fclock *c = to_fclock(p);

	mmck_list_del(ring_of(c, slot), c->links, slot);
}

static void move_to_ring(struct fclock *c, u32 slot, bool written)
{
	fclock_remove(&c->policy, slot);
	c->pages[slot].written = written;
	c->pages[slot].in_sub_ring = false;
	mmck_list_add_tail(ring_of(c, slot), c->links, slot);
}

static void fclock_hit(struct mmck_policy *p, u32 slot, bool write)
{
	struct fclock *c = to_fclock(p);
	struct fclock_page *page = &c->pages[slot];
	struct fclock_access access = {
		.distance = c->now++ - page->time,
		.hit = true,
		.written = page->written,
	};

	c->clocks[page->written].miss_run = 0;
	if (write && !page->written)
		move_to_ring(c, slot, true);
	if ((u64)access.distance * c->hits >= c->distances) {
		page->counter += page->counter < U8_MAX;
		page->time = c->now;
	}
	record(c, access);
}

static u32 pages_on(const struct fclock_clock *clock)
{
	return clock->ring.length + clock->sub_ring.length;
}

static bool in_miss_run(const struct fclock *c, const struct fclock_clock *clock)
{
	u32 lambda = READ_ONCE(c->policy.host->params->fclock_lambda_percent);

	return (u64)clock->miss_run * 100 >= (u64)lambda * pages_on(clock);
}

static void fclock_insert(struct mmck_policy *p, u32 slot, u64 block, bool write)
{
	struct fclock *c = to_fclock(p);
	struct fclock_clock *clock = &c->clocks[write];

	c->pages[slot] = (struct fclock_page){
		.time = ++c->now,
		.written = write,
		.in_sub_ring = in_miss_run(c, clock),
	};
	mmck_list_add_tail(ring_of(c, slot), c->links, slot);
	clock->miss_run += clock->miss_run < U32_MAX;
	record(c, (struct fclock_access){ .written = write });
}

/*
 * Formulas 2 and 3, without the unit costs. A policy does not know the device's
 * size, so the chance that an access misses is measured, not taken as 1 - s/n.
 */
static u64 operations(const struct fclock *c, const struct fclock_clock *clock)
{
	return div_u64((u64)clock->logical * (c->window_length - c->hits), c->window_length) +
	       clock->physical;
}

/* Formula 1: is CC, less @margin pages, under its share of the cache? */
static bool dirty_clock_too_large(const struct fclock *c, u32 margin)
{
	u32 clean_pages = pages_on(&c->clocks[false]), dirty_pages = pages_on(&c->clocks[true]);
	u64 clean_cost = operations(c, &c->clocks[false]);
	u64 dirty_cost = operations(c, &c->clocks[true]) *
			 (READ_ONCE(c->policy.host->params->write_cost) + 1);

	if (clean_pages <= margin || !dirty_pages)
		return dirty_pages;
	return clean_cost && clean_pages - margin < div64_u64(clean_cost * c->policy.held,
							      clean_cost + dirty_cost);
}

/* A sub-ring gives the victims once it has grown by all but @margin, and after its run. */
static bool sub_ring_is_next(const struct fclock *c, const struct fclock_clock *clock, u32 margin)
{
	return clock->sub_ring.length &&
	       (!clock->ring.length || !in_miss_run(c, clock) ||
		clock->sub_ring.length + margin >= c->policy.size / SUB_RING_SHARE);
}

static u32 fclock_evict(struct mmck_policy *p, u64 block)
{
	struct fclock *c = to_fclock(p);
	bool written = dirty_clock_too_large(c, 0);
	struct fclock_clock *clock = &c->clocks[written];
	u32 victim = MMCK_NO_SLOT, least = U32_MAX, i;

	for (i = 0; i < MMCK_SCAN_LIMIT && least; i++) {
		u32 slot = sub_ring_is_next(c, clock, 0) ? clock->sub_ring.head : clock->ring.head;
		struct fclock_page *page = &c->pages[slot];

		if (page->counter < least) {
			least = page->counter;
			victim = slot;
		}
		if (page->counter) {
			page->counter--;
			move_to_ring(c, slot, written);
		}
	}
	if (written && !c->window[c->newest].wrote_back) {
		c->window[c->newest].wrote_back = true;
		clock->physical++;
	}
	fclock_remove(p, victim);
	return victim;
}

/* A counter of n runs out in the hand's n-th lap from now. */
static void forecast_ring(const struct fclock *c, struct mmck_forecast *f,
			  const struct mmck_list *ring, u32 laps)
{
	u32 slot = ring->head, lap, i;

	for (lap = 0; lap < laps; lap++) {
		for (i = 0; i < ring->length && mmck_forecast_step(f); i++) {
			if (c->pages[slot].counter == lap)
				mmck_forecast_victim(f, slot);
			slot = c->links[slot].next;
		}
	}
}

/* Pages on CC are clean, so only DC is looked at, if its turn may come. */
static u32 fclock_upcoming(struct mmck_policy *p, u32 depth, u32 *slots, u32 max)
{
	struct mmck_forecast f = mmck_forecast_start(p, depth, slots, max);
	struct fclock *c = to_fclock(p);
	const struct fclock_clock *clock = &c->clocks[true];

	if (!p->held || !dirty_clock_too_large(c, 2 * depth))
		return 0;
	if (sub_ring_is_next(c, clock, depth))
		forecast_ring(c, &f, &clock->sub_ring, 1);
	/* Until the sub-ring has grown, every victim may come from the ring. */
	if (!sub_ring_is_next(c, clock, 0))
		f.victims_left = depth;
	forecast_ring(c, &f, &clock->ring, 2);
	return f.count;
}

static bool fclock_hot(const struct mmck_policy *p, u32 slot)
{
	return to_fclock(p)->pages[slot].counter;
}

const struct mmck_policy_type mmck_fclock = {
	.name = "fclock",
	.size = fclock_size,
	.init = fclock_init,
	.hit = fclock_hit,
	.insert = fclock_insert,
	.evict = fclock_evict,
	.remove = fclock_remove,
	.upcoming = fclock_upcoming,
	.hot = fclock_hot,
};

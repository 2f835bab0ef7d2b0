// SPDX-License-Identifier: GPL-2.0
/*
 * CLOCK-Pro. Hot pages, cold pages and non-resident cold pages share one clock.
 * A cold page that is used again within its test period turns hot.
 *
 * The clock's nodes are the slots, and after them the non-resident
 * pages. Its head is HAND_hot. Resident pages are also on a list of their kind,
 * in the clock's order, so HAND_cold is the head of the cold list and never has
 * to step over other pages.
 */
#include "history.h"
#include "list.h"

/* Neither hot nor cold pages get less of the cache than one part in this many. */
#define LEAST_SHARE 100
/* The cold pages of a small cache must still outlast an early write. */
#define LEAST_COLD 32
/* A cache of a few dozen pages would else drop_nonresident them before it has seen any reuse. */
#define LEAST_GHOSTS 64

enum node_kind {
	COLD,
	COLD_IN_TEST,
	HOT
};

struct clockpro {
	struct mmck_policy policy;
	struct mmck_link *clock_links, *resident_links;
	u8 *kinds;
	struct mmck_list clock, hot, cold;
	/* Non-resident nodes: those given back, and how many were ever taken. */
	struct mmck_list spare;
	u32 taken;
	struct mmck_history history;
	u32 hand_test;
	u32 cold_target; /* the paper's m_c */
	/* The node that stands for the last victim, or MMCK_NO_SLOT. */
	u32 last_ghost;
};

static struct clockpro *to_clockpro(const struct mmck_policy *p)
{
	return container_of(p, struct clockpro, policy);
}

static size_t lay_out(struct clockpro *c, void *base, u32 slots)
{
	struct mmck_layout layout = { base, sizeof(*c) };
	u32 ghosts = max_t(u32, slots, LEAST_GHOSTS);

	c->clock_links = mmck_layout_take(&layout, (size_t)slots + ghosts, sizeof(*c->clock_links));
	c->resident_links = mmck_layout_take(&layout, slots, sizeof(*c->resident_links));
	c->kinds = mmck_layout_take(&layout, slots, sizeof(*c->kinds));
	mmck_history_lay_out(&c->history, &layout, ghosts);
	c->policy.marks = mmck_layout_take(&layout, slots, sizeof(u8));
	return layout.size;
}

static size_t clockpro_size(u32 slots)
{
	return lay_out(&(struct clockpro){}, NULL, slots);
}

static u32 least_share(u32 slots)
{
	u32 least = clamp_t(u32, slots / LEAST_COLD, 1, LEAST_COLD);

	return max(least, slots / LEAST_SHARE);
}

static void adapt(struct clockpro *c, int step)
{
	u32 size = c->policy.size, least = least_share(size);

	if (step > 0 ? c->cold_target + least < size : c->cold_target > least)
		c->cold_target += step;
}

static void clockpro_init(struct mmck_policy *p)
{
	struct clockpro *c = to_clockpro(p);

	lay_out(c, p, p->slots);
	c->cold_target = least_share(p->slots);
	p->mark_max = 1;
}

static void clockpro_resized(struct mmck_policy *p, u32 old_size)
{
	struct clockpro *c = to_clockpro(p);

	c->cold_target = max(mmck_rescale(p, c->cold_target, old_size), least_share(p->size));
}

static void clockpro_inherit(struct mmck_policy *p, const struct mmck_policy *old)
{
	to_clockpro(p)->cold_target = to_clockpro(old)->cold_target;
	clockpro_resized(p, old->size);
}

static bool is_resident(const struct clockpro *c, u32 node)
{
	return node < c->policy.slots;
}

static void leave_clock(struct clockpro *c, u32 node)
{
	if (c->hand_test == node)
		c->hand_test = c->clock_links[node].next;
	mmck_list_del(&c->clock, c->clock_links, node);
}

static struct mmck_list *list_of(struct clockpro *c, u32 slot)
{
	return c->kinds[slot] == HOT ? &c->hot : &c->cold;
}

/* Puts a page at what the paper calls the list's head, the last place that the hands reach. */
static void place(struct clockpro *c, u32 slot, enum node_kind kind)
{
	if (!c->clock.length)
		c->hand_test = slot;
	c->kinds[slot] = kind;
	WRITE_ONCE(c->policy.marks[slot], 0);
	mmck_list_add_tail(&c->clock, c->clock_links, slot);
	mmck_list_add_tail(list_of(c, slot), c->resident_links, slot);
}

static void clockpro_remove(struct mmck_policy *p, u32 slot)
{
	struct clockpro *c = to_clockpro(p);

	leave_clock(c, slot);
	mmck_list_del(list_of(c, slot), c->resident_links, slot);
}

static void move_to_head(struct clockpro *c, u32 slot, enum node_kind kind)
{
	clockpro_remove(&c->policy, slot);
	place(c, slot, kind);
}

static void drop_nonresident(struct clockpro *c, u32 node)
{
	leave_clock(c, node);
	mmck_history_del(&c->history, node - c->policy.slots);
	mmck_list_add_tail(&c->spare, c->clock_links, node);
}

/* Ends a page's test period, if it is in one. A use that HAND_cold has yet to see counts. */
static void end_test(struct clockpro *c, u32 node)
{
	if (!is_resident(c, node)) {
		drop_nonresident(c, node);
		adapt(c, -1);
	} else if (c->kinds[node] == COLD_IN_TEST) {
		c->kinds[node] = COLD;
		adapt(c, READ_ONCE(c->policy.marks[node]) ? 1 : -1);
	}
}

/* HAND_hot runs while too many pages are hot, and then on to the next hot page. */
static bool hand_hot_due(const struct clockpro *c)
{
	return c->hot.length + c->cold_target > c->policy.size ||
	       (c->hot.length && c->clock.head != c->hot.head);
}

static void step_hand_hot(struct clockpro *c)
{
	u32 node = c->clock.head;

	if (is_resident(c, node) && c->kinds[node] == HOT) {
		move_to_head(c, node, READ_ONCE(c->policy.marks[node]) ? HOT : COLD);
		return;
	}
	if (c->hand_test == node)
		c->hand_test = c->clock_links[node].next;
	mmck_list_rotate(&c->clock, c->clock_links);
	end_test(c, node);
}

/* Returns a node for a non-resident page, or MMCK_NO_SLOT if HAND_test frees none in time. */
static u32 take_ghost(struct clockpro *c)
{
	u32 node, i;

	if (!c->spare.length && c->taken < c->history.capacity)
		return c->policy.slots + c->taken++;
	for (i = 0; i < MMCK_SCAN_LIMIT && !c->spare.length; i++) {
		node = c->hand_test;
		c->hand_test = c->clock_links[node].next;
		end_test(c, node);
	}
	if (!c->spare.length)
		return MMCK_NO_SLOT;
	node = c->spare.head;
	mmck_list_del(&c->spare, c->clock_links, node);
	return node;
}

static void clockpro_insert(struct mmck_policy *p, u32 slot, u64 block, bool write)
{
	struct clockpro *c = to_clockpro(p);
	u32 entry = mmck_history_find(&c->history, block), i;

	if (entry == MMCK_NO_SLOT) {
		/* The cache first fills with hot pages, as in LIRS. */
		bool filling = !c->taken && c->hot.length + c->cold_target < p->size;

		place(c, slot, filling ? HOT : COLD_IN_TEST);
		return;
	}
	drop_nonresident(c, p->slots + entry);
	adapt(c, 1);
	place(c, slot, HOT);
	for (i = 0; i < MMCK_SCAN_LIMIT && hand_hot_due(c); i++)
		step_hand_hot(c);
}

/* Runs HAND_cold, and HAND_hot whenever that has made too many pages hot. */
static u32 find_victim(struct clockpro *c)
{
	for (u32 i = 0; i < MMCK_SCAN_LIMIT; i++) {
		u32 slot = c->cold.head;

		/* HAND_hot gets only half the steps, or it could starve HAND_cold. */
		if (!c->cold.length || (hand_hot_due(c) && i < MMCK_SCAN_LIMIT / 2)) {
			step_hand_hot(c);
		} else if (!READ_ONCE(c->policy.marks[slot])) {
			return slot;
		} else if (c->kinds[slot] == COLD_IN_TEST) {
			adapt(c, 1);
			move_to_head(c, slot, HOT);
		} else {
			move_to_head(c, slot, COLD_IN_TEST);
		}
	}
	return c->cold.length ? c->cold.head : c->hot.head;
}

static u32 clockpro_evict(struct mmck_policy *p, u64 block)
{
	struct clockpro *c = to_clockpro(p);
	u32 victim = find_victim(c);

	c->last_ghost = c->kinds[victim] == COLD_IN_TEST ? take_ghost(c) : MMCK_NO_SLOT;
	if (c->last_ghost != MMCK_NO_SLOT)
		mmck_list_add_before(&c->clock, c->clock_links, c->last_ghost,
				     c->clock_links[victim].next);
	clockpro_remove(p, victim);
	return victim;
}

static void clockpro_evicted(struct mmck_policy *p, u32 slot, u64 block)
{
	struct clockpro *c = to_clockpro(p);

	if (c->last_ghost != MMCK_NO_SLOT)
		mmck_history_add(&c->history, c->last_ghost - p->slots, block);
}

static u32 clockpro_upcoming(struct mmck_policy *p, u32 depth, u32 *slots, u32 max)
{
	struct mmck_forecast f = mmck_forecast_start(p, depth, slots, max);
	struct clockpro *c = to_clockpro(p);
	u32 slot = c->cold.head, i;

	for (i = 0; i < c->cold.length && mmck_forecast_step(&f); i++) {
		if (!READ_ONCE(p->marks[slot]))
			mmck_forecast_victim(&f, slot);
		slot = c->resident_links[slot].next;
	}
	return f.count;
}

static bool clockpro_hot(const struct mmck_policy *p, u32 slot)
{
	return to_clockpro(p)->kinds[slot] == HOT || READ_ONCE(p->marks[slot]);
}

const struct mmck_policy_type mmck_clockpro = {
	.name = "clockpro",
	.size = clockpro_size,
	.init = clockpro_init,
	.insert = clockpro_insert,
	.evict = clockpro_evict,
	.evicted = clockpro_evicted,
	.remove = clockpro_remove,
	.upcoming = clockpro_upcoming,
	.hot = clockpro_hot,
	.resized = clockpro_resized,
	.inherit = clockpro_inherit,
};

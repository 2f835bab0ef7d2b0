// SPDX-License-Identifier: GPL-2.0
/*
 * MM-CLOCK as published. Each epoch has one pass over the blocks, which puts
 * the cold ones on the free list and lowers every value. Misses take their
 * victims from that list, and each carries the pass a few slots further.
 */
#include "epoch.h"
#include "ring.h"

#define FIRST_VALUE 1
/* The slots of a pass that one miss scans. */
#define SCAN_SHARE 64

struct page_state {
	/* 0 if not on the free list; else one more than its value when it was chosen. */
	u8 listed : 4;
	/* The passes that have spared it for being dirty since it went cold. */
	u8 skips : 4;
};

struct paper {
	struct mmck_policy policy;
	struct mmck_epoch epoch;
	struct mmck_slotset held;
	struct page_state *pages;
	struct mmck_ring free_list;
	u32 hand, scan_left;
	u32 last_victim;
	/* How many entries at the list's head the early page writer counts on. */
	u32 promised;
	/* How many it has been offered under the threshold rule. */
	u32 offered;
};

static struct paper *to_paper(const struct mmck_policy *p)
{
	return container_of(p, struct paper, policy);
}

static size_t lay_out(struct paper *m, void *base, u32 slots)
{
	struct mmck_layout layout = { base, sizeof(*m) };

	mmck_slotset_lay_out(&m->held, &layout, slots);
	mmck_ring_lay_out(&m->free_list, &layout, slots);
	m->pages = mmck_layout_take(&layout, slots, sizeof(*m->pages));
	m->policy.marks = mmck_layout_take(&layout, slots, sizeof(u8));
	return layout.size;
}

static size_t paper_size(u32 slots)
{
	return lay_out(&(struct paper){}, NULL, slots);
}

static void paper_init(struct mmck_policy *p)
{
	struct paper *m = to_paper(p);

	lay_out(m, p, p->slots);
	mmck_epoch_init(&m->epoch, p);
	m->last_victim = p->slots - 1;
	p->mark_max = MMCK_MAX_VALUE;
}

static void paper_insert(struct mmck_policy *p, u32 slot, u64 block, bool write)
{
	WRITE_ONCE(p->marks[slot], FIRST_VALUE);
	mmck_slotset_add(&to_paper(p)->held, slot);
}

static void paper_remove(struct mmck_policy *p, u32 slot)
{
	struct paper *m = to_paper(p);

	m->pages[slot] = (struct page_state){};
	mmck_slotset_del(&m->held, slot);
}

/* Is this entry of the free list still good? Not if its block has gone, or been hit. */
static bool is_candidate(const struct paper *m, u32 slot)
{
	return READ_ONCE(m->policy.marks[slot]) < m->pages[slot].listed;
}

/* The body of algorithm 1's loop. */
static void scan_page(struct paper *m, u32 slot)
{
	const struct mmck_policy_state *state = &m->epoch.state;
	struct page_state *page = &m->pages[slot];
	u8 value = READ_ONCE(m->policy.marks[slot]);
	bool cold = value <= state->threshold;

	if (value)
		page->skips = 0;
	if (cold && mmck_slot_dirty(&m->policy, slot)) {
		cold = !value && page->skips >= state->write_weight;
		if (!value && !cold)
			page->skips++;
	}
	if (value)
		WRITE_ONCE(m->policy.marks[slot], --value);
	page->listed = cold ? value + 1 : 0;
	if (cold)
		mmck_ring_push(&m->free_list, slot);
}

/* Drops the old list but for what is promised, and starts a pass where that leaves off. */
static void begin_epoch(struct paper *m)
{
	struct mmck_ring *list = &m->free_list;

	list->length = min(list->length, m->promised);
	m->offered = 0;
	m->hand = 1 + (list->length ? *mmck_ring_at(list, list->length - 1) : m->last_victim);
	m->scan_left = m->held.count;
	mmck_epoch_begin(&m->epoch, &m->policy);
	mmck_epoch_set_threshold(&m->epoch, &m->policy, &m->held, m->epoch.state.eviction_permille);
}

/* Carries the pass on, or starts the next if the epoch is over or its list has run out. */
static void scan(struct paper *m)
{
	if (!m->scan_left && (!m->epoch.evictions_left || m->free_list.length <= m->promised / 2))
		begin_epoch(m);
	for (u32 i = 0; i < SCAN_SHARE && m->scan_left && !mmck_ring_full(&m->free_list); i++) {
		u32 slot = mmck_slotset_next(&m->held, m->hand);

		m->hand = slot + 1;
		m->scan_left--;
		scan_page(m, slot);
	}
}

static u32 pop_candidate(struct paper *m)
{
	for (u32 i = 0; i < SCAN_SHARE && m->free_list.length; i++) {
		u32 slot = mmck_ring_pop(&m->free_list);

		if (m->offered)
			m->offered--;
		if (is_candidate(m, slot))
			return slot;
	}
	return MMCK_NO_SLOT;
}

static u32 paper_evict(struct mmck_policy *p, u64 block)
{
	struct paper *m = to_paper(p);
	u32 victim = MMCK_NO_SLOT, i;

	for (i = 0; i < MMCK_SCAN_LIMIT / SCAN_SHARE && victim == MMCK_NO_SLOT; i++) {
		scan(m);
		victim = pop_candidate(m);
	}
	if (victim == MMCK_NO_SLOT)
		victim = mmck_coldest_nearby(p, &m->held, m->hand);
	if (m->epoch.evictions_left)
		m->epoch.evictions_left--;
	m->last_victim = victim;
	paper_remove(p, victim);
	return victim;
}

/* Forecasts from entry @i of the free list on, and returns where it stopped. */
static u32 forecast_list(const struct paper *m, struct mmck_forecast *f, u32 i)
{
	for (; i < m->free_list.length && mmck_forecast_step(f); i++) {
		u32 slot = *mmck_ring_at(&m->free_list, i);

		if (is_candidate(m, slot))
			mmck_forecast_victim(f, slot);
	}
	return i;
}

/* Section 4.4. While the pass goes on, the list's length is not yet known. */
static bool under_threshold(const struct paper *m)
{
	u32 percent = READ_ONCE(m->policy.host->params->early_threshold_percent);

	return !m->scan_left && (u64)m->free_list.length * 100 < (u64)m->policy.size * percent;
}

static u32 paper_upcoming(struct mmck_policy *p, u32 depth, u32 *slots, u32 max)
{
	struct mmck_forecast f = mmck_forecast_start(p, depth, slots, max);
	struct paper *m = to_paper(p);
	u32 i;

	if (!p->held)
		return 0;
	m->promised = min(2 * depth, p->held / 2);
	for (i = 0; i < depth && m->free_list.length <= m->promised / 2; i++)
		scan(m);
	i = forecast_list(m, &f, 0);
	if (under_threshold(m)) {
		f.victims_left = max;
		m->offered = forecast_list(m, &f, max(i, m->offered));
	}
	return f.count;
}

static bool paper_hot(const struct mmck_policy *p, u32 slot)
{
	return READ_ONCE(p->marks[slot]) > FIRST_VALUE;
}

static void paper_inherit(struct mmck_policy *p, const struct mmck_policy *old)
{
	to_paper(p)->epoch.state = to_paper(old)->epoch.state;
}

static void paper_state(const struct mmck_policy *p, struct mmck_policy_state *state)
{
	*state = to_paper(p)->epoch.state;
	state->free_list = to_paper(p)->free_list.length;
}

const struct mmck_policy_type mmck_mmclock_paper = {
	.name = "mmclock-paper",
	.size = paper_size,
	.init = paper_init,
	.insert = paper_insert,
	.evict = paper_evict,
	.remove = paper_remove,
	.upcoming = paper_upcoming,
	.hot = paper_hot,
	.inherit = paper_inherit,
	.state = paper_state,
};

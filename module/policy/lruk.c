// SPDX-License-Identifier: GPL-2.0
/*
 * LRU-K. The victim is the block whose K-th latest use is oldest; blocks with
 * fewer than K uses go first, by LRU. Time is counted in accesses.
 *
 * A block within its correlated reference period is on the recent list: it is
 * no candidate, and another use only prolongs the last. All others are in the
 * heap. A victim's history lasts for as many evictions as there are slots.
 */
#include "heap.h"
#include "history.h"
#include "list.h"

/* In a key, puts a block with K uses after all those with fewer. */
#define HAS_K_USES BIT_ULL(63)
/* More than the one block that an access adds to the recent list. */
#define EXPIRE_SHARE 4

/* Spans of time stop at U32_MAX. */
struct uses {
	u64 last;
	/* How long the latest run of correlated references lasted. */
	u32 burst;
	/* The times between uses, the latest first, and 0 where there was no such use. */
	u32 gaps[MMCK_LRUK_MAX - 1];
};

struct lruk {
	struct mmck_policy policy;
	u64 now;
	struct uses *uses;
	struct mmck_heap heap;
	struct mmck_link *links;
	struct mmck_list recent;
	struct mmck_history history;
	struct uses *retained;
	u32 oldest_retained;
};

static struct lruk *to_lruk(const struct mmck_policy *p)
{
	return container_of(p, struct lruk, policy);
}

static size_t lay_out(struct lruk *l, void *base, u32 slots)
{
	struct mmck_layout layout = { base, sizeof(*l) };

	l->uses = mmck_layout_take(&layout, slots, sizeof(*l->uses));
	mmck_heap_lay_out(&l->heap, &layout, slots);
	l->links = mmck_layout_take(&layout, slots, sizeof(*l->links));
	mmck_history_lay_out(&l->history, &layout, slots);
	l->retained = mmck_layout_take(&layout, slots, sizeof(*l->retained));
	return layout.size;
}

static size_t lruk_size(u32 slots)
{
	return lay_out(&(struct lruk){}, NULL, slots);
}

static void lruk_init(struct mmck_policy *p)
{
	lay_out(to_lruk(p), p, p->slots);
}

static u32 span(u64 time)
{
	return min_t(u64, time, U32_MAX);
}

/* A new K applies to each block from its next use on. */
static u64 key_of(const struct lruk *l, u32 slot)
{
	u32 k = READ_ONCE(l->policy.host->params->lruk_k), i;
	const struct uses *uses = &l->uses[slot];
	u64 time = uses->last - uses->burst;

	for (i = 0; i + 1 < k; i++) {
		if (!uses->gaps[i])
			return uses->last;
		time -= uses->gaps[i];
	}
	return HAS_K_USES | time;
}

static void add_use(struct uses *uses, u64 gap)
{
	for (u32 i = ARRAY_SIZE(uses->gaps) - 1; i; i--)
		uses->gaps[i] = uses->gaps[i - 1];
	uses->gaps[0] = span(gap);
	uses->burst = 0;
}

/* Ends an access to @slot, and with it the periods that the next access would be too late for. */
static void touch(struct lruk *l, u32 slot)
{
	u32 percent = READ_ONCE(l->policy.host->params->lruk_correlated_percent), i;

	l->uses[slot].last = l->now;
	l->heap.keys[slot] = key_of(l, slot);
	mmck_list_add_tail(&l->recent, l->links, slot);
	for (i = 0; i < EXPIRE_SHARE && l->recent.length; i++) {
		slot = l->recent.head;
		if ((l->now + 1 - l->uses[slot].last) * 100 <= (u64)l->policy.size * percent)
			break;
		mmck_list_del(&l->recent, l->links, slot);
		mmck_heap_add(&l->heap, slot);
	}
}

static void lruk_remove(struct mmck_policy *p, u32 slot)
{
	struct lruk *l = to_lruk(p);

	if (mmck_heap_has(&l->heap, slot))
		mmck_heap_del(&l->heap, slot);
	else
		mmck_list_del(&l->recent, l->links, slot);
}

static void lruk_hit(struct mmck_policy *p, u32 slot, bool write)
{
	struct lruk *l = to_lruk(p);
	struct uses *uses = &l->uses[slot];
	u64 idle = ++l->now - uses->last;

	/* A gap runs from the end of a burst, which so shrinks to a point. */
	if (mmck_heap_has(&l->heap, slot))
		add_use(uses, idle);
	else
		uses->burst = span(uses->burst + idle);
	lruk_remove(p, slot);
	touch(l, slot);
}

static void lruk_insert(struct mmck_policy *p, u32 slot, u64 block, bool write)
{
	struct lruk *l = to_lruk(p);
	u32 entry = mmck_history_find(&l->history, block);
	struct uses *uses = &l->uses[slot];

	l->now++;
	if (entry == MMCK_NO_SLOT) {
		*uses = (struct uses){};
	} else {
		*uses = l->retained[entry];
		add_use(uses, l->now - uses->last + uses->burst);
		mmck_history_del(&l->history, entry);
	}
	touch(l, slot);
}

static u32 lruk_evict(struct mmck_policy *p, u64 block)
{
	struct lruk *l = to_lruk(p);
	u32 victim = l->heap.length ? l->heap.order[0] : l->recent.head;

	lruk_remove(p, victim);
	return victim;
}

static void lruk_evicted(struct mmck_policy *p, u32 slot, u64 block)
{
	struct lruk *l = to_lruk(p);
	u32 entry = l->oldest_retained;

	mmck_history_del(&l->history, entry);
	mmck_history_add(&l->history, entry, block);
	l->retained[entry] = l->uses[slot];
	if (++l->oldest_retained == p->slots)
		l->oldest_retained = 0;
}

/*
 * Recent blocks may go before those in the heap, but only as fast as their
 * periods end. So the first @depth of either kind may be next.
 */
static u32 lruk_upcoming(struct mmck_policy *p, u32 depth, u32 *slots, u32 max)
{
	struct mmck_forecast f = mmck_forecast_start(p, depth, slots, max);
	struct lruk *l = to_lruk(p);
	u32 length = l->heap.length, slot, i;
	u64 last_key = U64_MAX;

	while (l->heap.length && mmck_forecast_step(&f)) {
		slot = l->heap.order[0];
		mmck_forecast_victim(&f, slot);
		last_key = l->heap.keys[slot];
		mmck_heap_del(&l->heap, slot);
	}
	while (l->heap.length < length)
		mmck_heap_undelete(&l->heap);

	f.victims_left = depth;
	slot = l->recent.head;
	for (i = 0; i < l->recent.length && mmck_forecast_step(&f); i++) {
		if (l->heap.keys[slot] <= last_key)
			mmck_forecast_victim(&f, slot);
		slot = l->links[slot].next;
	}
	return f.count;
}

static bool lruk_hot(const struct mmck_policy *p, u32 slot)
{
	return to_lruk(p)->uses[slot].gaps[0];
}

const struct mmck_policy_type mmck_lruk = {
	.name = "lruk",
	.size = lruk_size,
	.init = lruk_init,
	.hit = lruk_hit,
	.insert = lruk_insert,
	.evict = lruk_evict,
	.evicted = lruk_evicted,
	.remove = lruk_remove,
	.upcoming = lruk_upcoming,
	.hot = lruk_hot,
};

// SPDX-License-Identifier: GPL-2.0
/*
 * APB-LRU. Pages used once are cold, on a clean and a dirty LRU list, and a hit
 * makes them hot. The victim is cold, and dirty with the probability
 * read cost / (read cost + write cost). When the cold region falls under its
 * floor, the hot one gives pages back in LRU-WSR's order. Floors that leave no
 * play fix the regions' sizes, and that is PB-LRU.
 */
#include "list.h"

/* The pages of a list that one call looks at; the next goes on from there. */
#define SHARE 256

enum region {
	COLD_CLEAN,
	COLD_DIRTY,
	/* The dirty list's head: the next dirty victims, even once they are written early. */
	COLD_NAMED,
	HOT,
	NR_REGIONS
};

struct page_state {
	u8 region : 2;
	/* Hot and dirty, and has had its second chance. */
	u8 cold_flag : 1;
};

struct apblru {
	struct mmck_policy policy;
	struct mmck_link *links;
	struct page_state *pages;
	struct mmck_list lists[NR_REGIONS];
	bool expanding;
	u64 random;
};

static struct apblru *to_apblru(const struct mmck_policy *p)
{
	return container_of(p, struct apblru, policy);
}

static size_t lay_out(struct apblru *a, void *base, u32 slots)
{
	struct mmck_layout layout = { base, sizeof(*a) };

	a->links = mmck_layout_take(&layout, slots, sizeof(*a->links));
	a->pages = mmck_layout_take(&layout, slots, sizeof(*a->pages));
	return layout.size;
}

static size_t apblru_size(u32 slots)
{
	return lay_out(&(struct apblru){}, NULL, slots);
}

static void apblru_init(struct mmck_policy *p)
{
	lay_out(to_apblru(p), p, p->slots);
}

static void place(struct apblru *a, u32 slot, enum region region)
{
	a->pages[slot] = (struct page_state){ .region = region };
	mmck_list_add_tail(&a->lists[region], a->links, slot);
}

static void apblru_remove(struct mmck_policy *p, u32 slot)
{
	struct apblru *a = to_apblru(p);

	mmck_list_del(&a->lists[a->pages[slot].region], a->links, slot);
}

static void move_head(struct apblru *a, enum region from, enum region to)
{
	u32 slot = a->lists[from].head;

	apblru_remove(&a->policy, slot);
	place(a, slot, to);
}

static u32 cold_pages(const struct apblru *a)
{
	return a->lists[COLD_CLEAN].length + a->lists[COLD_DIRTY].length +
	       a->lists[COLD_NAMED].length;
}

static u32 hot_floor(const struct mmck_policy *p)
{
	return div_u64((u64)p->size * READ_ONCE(p->host->params->apblru_hot_percent), 100);
}

static bool fixed_regions(const struct mmck_policy *p)
{
	const struct mmck_policy_params *k = p->host->params;

	return READ_ONCE(k->apblru_cold_percent) + READ_ONCE(k->apblru_hot_percent) >= 100;
}

/* One step of LRU-WSR: the oldest hot page turns cold, or gets its second chance. */
static void age_hot_page(struct apblru *a)
{
	u32 slot = a->lists[HOT].head;
	bool dirty = mmck_slot_dirty(&a->policy, slot);

	if (dirty && !a->pages[slot].cold_flag) {
		a->pages[slot].cold_flag = true;
		mmck_list_rotate(&a->lists[HOT], a->links);
	} else {
		move_head(a, HOT, dirty ? COLD_DIRTY : COLD_CLEAN);
	}
}

/* Lines 11 to 16 of algorithm 1: a fixed cold region overflows into the hot one. */
static void apblru_insert(struct mmck_policy *p, u32 slot, u64 block, bool write)
{
	struct apblru *a = to_apblru(p);

	if (fixed_regions(p) && cold_pages(a) >= p->size - hot_floor(p))
		place(a, slot, HOT);
	else
		place(a, slot, write ? COLD_DIRTY : COLD_CLEAN);
}

/* Lines 1 to 9 of algorithm 1: a fixed hot region makes room first. */
static void apblru_hit(struct mmck_policy *p, u32 slot, bool write)
{
	struct apblru *a = to_apblru(p);

	apblru_remove(p, slot);
	for (u32 i = 0;
	     i < SHARE && fixed_regions(p) && a->lists[HOT].length >= max(hot_floor(p), 1U); i++)
		age_hot_page(a);
	place(a, slot, HOT);
}

/* Lines 1 to 11 of algorithm 3. */
static void expand_cold_region(struct apblru *a)
{
	u32 percent = READ_ONCE(a->policy.host->params->apblru_cold_percent), i;

	if ((u64)cold_pages(a) * 100 < (u64)a->policy.size * percent)
		a->expanding = true;
	for (i = 0; i < SHARE; i++) {
		a->expanding = a->expanding && a->lists[HOT].length > hot_floor(&a->policy);
		if (!a->expanding && cold_pages(a))
			break;
		if (a->pages[a->lists[HOT].head].cold_flag)
			a->expanding = false;
		age_hot_page(a);
	}
}

/* A flush or a dirty bound cleans pages without notice, and the oldest among them. */
static void sort_out_written(struct apblru *a)
{
	const struct mmck_list *dirty = &a->lists[COLD_DIRTY];

	for (u32 i = 0; i < SHARE && dirty->length && !mmck_slot_dirty(&a->policy, dirty->head);
	     i++)
		move_head(a, COLD_DIRTY, COLD_CLEAN);
}

/* Knuth's 64-bit linear congruential generator: the same choices in every run. */
static bool draw_dirty(struct apblru *a)
{
	a->random = a->random * 6364136223846793005ULL + 1442695040888963407ULL;
	return !reciprocal_scale(a->random >> 32,
				 READ_ONCE(a->policy.host->params->write_cost) + 1);
}

static u32 apblru_evict(struct mmck_policy *p, u64 block)
{
	static const u8 choices[][NR_REGIONS] = {
		{ COLD_CLEAN, COLD_NAMED, COLD_DIRTY, HOT },
		{ COLD_NAMED, COLD_DIRTY, COLD_CLEAN, HOT },
	};
	struct apblru *a = to_apblru(p);
	const u8 *region = choices[draw_dirty(a)];
	u32 victim;

	sort_out_written(a);
	expand_cold_region(a);
	while (!a->lists[*region].length)
		region++;
	victim = a->lists[*region].head;
	apblru_remove(p, victim);
	return victim;
}

static u32 apblru_upcoming(struct mmck_policy *p, u32 depth, u32 *slots, u32 max)
{
	struct mmck_forecast f = mmck_forecast_start(p, depth, slots, max);
	struct apblru *a = to_apblru(p);
	const struct mmck_list *named = &a->lists[COLD_NAMED];
	u32 slot, i;

	for (i = 0; named->length < depth && a->lists[COLD_DIRTY].length && i < depth; i++)
		move_head(a, COLD_DIRTY,
			  mmck_slot_dirty(p, a->lists[COLD_DIRTY].head) ? COLD_NAMED : COLD_CLEAN);
	for (i = 0, slot = named->head; i < named->length && mmck_forecast_step(&f); i++) {
		mmck_forecast_victim(&f, slot);
		slot = a->links[slot].next;
	}
	return f.count;
}

static bool apblru_hot(const struct mmck_policy *p, u32 slot)
{
	return to_apblru(p)->pages[slot].region == HOT;
}

const struct mmck_policy_type mmck_apblru = {
	.name = "apblru",
	.size = apblru_size,
	.init = apblru_init,
	.hit = apblru_hit,
	.insert = apblru_insert,
	.evict = apblru_evict,
	.remove = apblru_remove,
	.upcoming = apblru_upcoming,
	.hot = apblru_hot,
};

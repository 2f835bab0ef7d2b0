// SPDX-License-Identifier: GPL-2.0
/* LRU, and its four variants that spare flash memory some writes. */
#include "baseline.h"

struct lru {
	struct mmck_policy policy;
	struct sim_queues q;
	/* Set by each access, for the variants that give dirty blocks a second chance. */
	bool *referenced;
};

/* Where an access puts a block. Each variant numbers its other queues from here. */
enum {
	RECENT = 1
};

static struct lru *to_lru(struct mmck_policy *p)
{
	return container_of(p, struct lru, policy);
}

static size_t lru_size(u32 slots)
{
	return sizeof(struct lru);
}

static void lru_init(struct mmck_policy *p)
{
	sim_queues_of_slots(&to_lru(p)->q, p);
	to_lru(p)->referenced = sim_per_slot(p, sizeof(bool));
}

static void touch(struct lru *lru, u32 slot, u8 queue)
{
	sim_move(&lru->q, slot, queue);
	lru->referenced[slot] = true;
}

static void lru_hit(struct mmck_policy *p, u32 slot, bool write)
{
	touch(to_lru(p), slot, RECENT);
}

static void lru_insert(struct mmck_policy *p, u32 slot, u64 block, bool write)
{
	lru_hit(p, slot, write);
}

static u32 lru_evict(struct mmck_policy *p, u64 block)
{
	return sim_move_oldest(&to_lru(p)->q, RECENT, SIM_NO_QUEUE);
}

const struct mmck_policy_type sim_lru = {
	.name = "lru",
	.size = lru_size,
	.init = lru_init,
	.hit = lru_hit,
	.insert = lru_insert,
	.evict = lru_evict,
};

/* The oldest block of @queue that is clean, or dirty and passed over once already. */
static u32 second_chance(struct lru *lru, u8 queue)
{
	u32 slot = sim_oldest(&lru->q, queue);

	while (lru->referenced[slot] && mmck_slot_dirty(&lru->policy, slot)) {
		lru->referenced[slot] = false;
		sim_move(&lru->q, slot, queue);
		slot = sim_oldest(&lru->q, queue);
	}
	return sim_move(&lru->q, slot, SIM_NO_QUEUE);
}

/* LRU-WSR (Jung et al., 2008). Its cold flag is the inverse of referenced. */
static u32 lru_wsr_evict(struct mmck_policy *p, u64 block)
{
	return second_chance(to_lru(p), RECENT);
}

const struct mmck_policy_type sim_lru_wsr = {
	.name = "lru-wsr",
	.size = lru_size,
	.init = lru_init,
	.hit = lru_hit,
	.insert = lru_insert,
	.evict = lru_wsr_evict,
};

/*
 * CFLRU (Park et al., 2006): the oldest clean block of a window at the old end
 * goes first. A block cannot turn dirty without leaving the window, so two
 * queues stand for it, and no search is needed.
 */
enum {
	WINDOW_CLEAN = RECENT + 1,
	WINDOW_DIRTY
};

static u32 cflru_evict(struct mmck_policy *p, u64 block)
{
	u64 percent = sim_cache_of(p)->settings->cflru_window_percent;
	u32 window = max_t(u32, p->slots * percent / 100, 1);
	struct sim_queues *q = &to_lru(p)->q;

	while (sim_length(q, RECENT) > p->slots - window) {
		u32 slot = sim_oldest(q, RECENT);

		sim_move(q, slot, mmck_slot_dirty(p, slot) ? WINDOW_DIRTY : WINDOW_CLEAN);
	}
	return sim_move_oldest(q, sim_length(q, WINDOW_CLEAN) ? WINDOW_CLEAN : WINDOW_DIRTY,
			       SIM_NO_QUEUE);
}

const struct mmck_policy_type sim_cflru = {
	.name = "cflru",
	.size = lru_size,
	.init = lru_init,
	.hit = lru_hit,
	.insert = lru_insert,
	.evict = cflru_evict,
};

/*
 * AD-LRU (Jin et al., 2012): a hit moves a block from the cold list to the hot.
 * The cold list gives the victim while it is above its floor: its oldest clean
 * block, or else a dirty one by second chance. Each list is two queues here.
 */
enum {
	COLD_CLEAN = 1,
	COLD_DIRTY,
	HOT_CLEAN,
	HOT_DIRTY
};
#define AD_LRU_COLD_FLOOR_DIVISOR 10

static void ad_lru_hit(struct mmck_policy *p, u32 slot, bool write)
{
	touch(to_lru(p), slot, write || mmck_slot_dirty(p, slot) ? HOT_DIRTY : HOT_CLEAN);
}

static void ad_lru_insert(struct mmck_policy *p, u32 slot, u64 block, bool write)
{
	touch(to_lru(p), slot, write ? COLD_DIRTY : COLD_CLEAN);
}

static u32 ad_lru_evict(struct mmck_policy *p, u64 block)
{
	struct sim_queues *q = &to_lru(p)->q;
	u32 nr_cold = sim_length(q, COLD_CLEAN) + sim_length(q, COLD_DIRTY);
	bool cold = nr_cold > p->slots / AD_LRU_COLD_FLOOR_DIVISOR;
	u8 clean = cold ? COLD_CLEAN : HOT_CLEAN;

	if (sim_length(q, clean))
		return sim_move_oldest(q, clean, SIM_NO_QUEUE);
	return second_chance(to_lru(p), cold ? COLD_DIRTY : HOT_DIRTY);
}

const struct mmck_policy_type sim_ad_lru = {
	.name = "ad-lru",
	.size = lru_size,
	.init = lru_init,
	.hit = ad_lru_hit,
	.insert = ad_lru_insert,
	.evict = ad_lru_evict,
};

/*
 * LRU-C (Lee, An and Lee, 2023): the victim is the oldest clean block, and a
 * flusher writes the dirty blocks behind it in one batch. The real flusher runs
 * by the clock. This one runs when a batch has gathered.
 */
enum {
	PASSED = RECENT + 1,
	FLUSHED
};
#define LRU_C_BATCH_DIVISOR 10

static u32 lru_c_evict(struct mmck_policy *p, u64 block)
{
	struct sim_queues *q = &to_lru(p)->q;

	while (!sim_length(q, FLUSHED)) {
		if (!mmck_slot_dirty(p, sim_oldest(q, RECENT)))
			return lru_evict(p, block);
		sim_move_oldest(q, RECENT, PASSED);
		if (sim_length(q, PASSED) < p->slots / LRU_C_BATCH_DIVISOR)
			continue;
		while (sim_length(q, PASSED))
			sim_cache_write_early(sim_cache_of(p), sim_move_oldest(q, PASSED, FLUSHED));
	}
	return sim_move_oldest(q, FLUSHED, SIM_NO_QUEUE);
}

const struct mmck_policy_type sim_lru_c = {
	.name = "lru-c",
	.size = lru_size,
	.init = lru_init,
	.hit = lru_hit,
	.insert = lru_insert,
	.evict = lru_c_evict,
};

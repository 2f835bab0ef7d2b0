// SPDX-License-Identifier: GPL-2.0
/* CLOCK-Pro, FClock, APB-LRU, LRU-K and Clock Sweep, on examples from their descriptions. */
#include "policy-host.h"
#include "policy/fclock.h"

#define BLOCKS 20000

static void sweep_counts_uses(void)
{
	struct host *h = host_create(&mmck_clock_sweep, 3, BLOCKS);
	u32 i;

	host_read_run(h, 0, 3);
	for (i = 0; i < 9; i++)
		host_read_run(h, 0, 1);
	host_read_run(h, 1, 1);
	CHECK(!memcmp(h->policy->marks, (u8[]){ 5, 2, 1 }, 3));
	CHECK_EQ(host_evict(h, 3), 2);
	CHECK(!memcmp(h->policy->marks, (u8[]){ 3, 0 }, 2));
}

static void clockpro_test_period(void)
{
	struct host *h = host_create(&mmck_clockpro, 100, BLOCKS);

	/* Block 350 is among the last 100 victims, and block 200 is not. */
	host_read_run(h, 0, 400);
	CHECK(!host_access(h, 200, false));
	CHECK(!mmck_clockpro.hot(h->policy, h->index[200] - 1));
	CHECK(!host_access(h, 350, false));
	CHECK(mmck_clockpro.hot(h->policy, h->index[350] - 1));
}

static void clockpro_cold_share_adapts(void)
{
	struct host *h = host_create(&mmck_clockpro, 100, BLOCKS);
	u32 block, hits = 0;

	/* Each block is used again 20 misses on, far beyond the first cold share of 3. */
	for (block = 20; block < 5000; block++) {
		host_access(h, block, false);
		hits += host_access(h, block - 20, false) && block >= 4000;
	}
	CHECK_OP(hits, >, 800);
}

/* Section 4.3: the hand stops at a hot page, and ends the test periods on its way there. */
static void clockpro_hand_hot_goes_on(void)
{
	struct host *h = host_create(&mmck_clockpro, 100, BLOCKS);
	u32 block;

	/* 0 to 96 are hot. Behind them on the clock, 97 to 106 are evicted in their test period. */
	host_read_run(h, 0, 110);
	for (block = 0; block < 96; block++)
		host_access(h, block, false);
	/* The hand spares 0 to 95, and turns 96 cold. */
	CHECK(!host_access(h, 106, false));
	CHECK(!mmck_clockpro.hot(h->policy, 96));
	CHECK(!host_access(h, 105, false));
	CHECK(!mmck_clockpro.hot(h->policy, h->index[105] - 1));
}

/* Sections 3.3 and 3.4. */
static void fclock_worked_example(void)
{
	static const u32 blocks[] = { 1, 2, 1, 1, 3, 1, 3 };
	static const u32 twice_the_mean[] = { 0, 0, 2, 1, 1, 2, 2 };
	struct host *h = host_create(&mmck_fclock, 6, BLOCKS);
	const struct fclock *c = to_fclock(h->policy);
	u32 i;

	for (i = 0; i < ARRAY_SIZE(blocks); i++) {
		host_access(h, blocks[i], false);
		CHECK_EQ(2 * c->distances, twice_the_mean[i] * max(c->hits, 1U));
	}
	CHECK_EQ(c->pages[0].counter, 2);
	CHECK_EQ(c->pages[1].counter, 0);
	CHECK_EQ(c->pages[2].counter, 1);
}

static u32 written_pages(u32 write_cost)
{
	struct host *h = host_create(&mmck_fclock, 1000, BLOCKS);
	u32 dirty = 0, i;

	h->config.params.write_cost = write_cost;
	for (i = 0; i < BLOCKS; i++)
		host_access(h, i, i % 2);
	for (i = 0; i < 1000; i++)
		dirty += h->slots[i].dirty;
	return dirty;
}

/* With as many reads as writes, formulas 1 to 3 give DC (Cw + Cr) / (Cw + 2 Cr). */
static void fclock_sizes_follow_cost(void)
{
	CHECK_EQ((written_pages(2) + 5) / 10, 75);
	CHECK_EQ((written_pages(118) + 5) / 10, 99);
}

static void fclock_sub_ring(void)
{
	struct host *h = host_create(&mmck_fclock, 1600, BLOCKS);
	u32 block;

	for (block = 0; block < 1600; block++) {
		host_access(h, block, false);
		host_access(h, block, false);
	}
	/* The run shows after 160 misses, and its sub-ring then takes 100 more pages. */
	h->config.params.fclock_lambda_percent = 10;
	host_read_run(h, 2000, 10000);
	for (block = 300; block < 1600; block++)
		CHECK(h->index[block]);
}

static void apblru_dirty_probability(void)
{
	struct host *h = host_create(&mmck_apblru, 1000, BLOCKS);
	u32 dirty = 0, block;

	for (block = 0; block < 1000; block++)
		host_access(h, block, block % 2);
	/* Each block replaces one of its kind, so that neither list runs out. */
	for (; block < 11000; block++) {
		u32 slot = host_evict(h, block);

		dirty += h->victim_dirty;
		host_insert(h, slot, block, h->victim_dirty);
	}
	/* One in 1 + 4. */
	CHECK_EQ((dirty + 250) / 500, 4);
}

static void apblru_regions(void)
{
	struct host *h = host_create(&mmck_apblru, 100, BLOCKS);
	u32 block;

	for (block = 0; block < 100; block++)
		host_access(h, block, block == 0);
	host_read_run(h, 0, 100);
	/* No page is cold, so the hot region shrinks to 80. Dirty block 0 gets a second chance. */
	CHECK_EQ(host_evict(h, 100), 1);
	for (block = 2; block < 100; block++)
		CHECK_EQ(mmck_apblru.hot(h->policy, block), block > 20);
	CHECK(mmck_apblru.hot(h->policy, 0));
}

/* The dirty list is for dirty pages: once they are written, nothing speaks for keeping them. */
static void apblru_written_pages(void)
{
	struct host *h = host_create(&mmck_apblru, 1000, BLOCKS);
	u32 block;

	for (block = 0; block < 1000; block++)
		host_access(h, block, block % 2);
	for (block = 0; block < 1000; block++)
		h->slots[block].dirty = false;
	host_read_run(h, 1000, 1010);
	for (block = 0; block < 1000; block++)
		CHECK(!h->index[block]);
}

/* But an early write is part of an eviction, and must not change which pages go. */
static void apblru_early_writes(void)
{
	struct host *plain = host_create(&mmck_apblru, 1000, BLOCKS);
	struct host *early = host_create(&mmck_apblru, 1000, BLOCKS);
	u32 block, i;

	for (block = 0; block < 5000; block++) {
		for (i = host_upcoming(early, 16, 16); i; i--)
			early->slots[early->upcoming[i - 1]].dirty = false;
		host_access(plain, block, block % 2);
		host_access(early, block, block % 2);
		CHECK_EQ(early->victim, plain->victim);
	}
}

/* Algorithm 1, with two cold and three hot pages. Capitals are writes. */
static bool pblru_hot_after(const char *blocks, const char *hot)
{
	struct host *h = host_create(&mmck_apblru, 5, BLOCKS);
	u32 slot;

	h->config.params.apblru_cold_percent = 40;
	h->config.params.apblru_hot_percent = 60;
	for (; *blocks; blocks++)
		host_access(h, *blocks | ' ', *blocks < 'a');
	for (slot = 0; slot < 5; slot++)
		if (mmck_apblru.hot(h->policy, slot) != !!strchr(hot, h->slots[slot].block))
			return false;
	return true;
}

static void pblru_fixed_regions(void)
{
	CHECK(pblru_hot_after("abcde", "cde"));
	CHECK(pblru_hot_after("abcdefgh", "cde"));
	CHECK(pblru_hot_after("abcdea", "dea"));
	CHECK(pblru_hot_after("abcdeca", "eca"));
	/* Dirty c is spared once, and not twice. */
	CHECK(pblru_hot_after("abCdea", "eca"));
	CHECK(pblru_hot_after("abCdeabd", "abd"));
}

/* Example 1.1: 100 index pages and 10,000 record pages, in turns. */
static u32 two_pools_percent(u32 k)
{
	struct host *h = host_create(&mmck_lruk, 110, BLOCKS);
	u32 i;

	h->config.params.lruk_k = k;
	for (i = 0; i < 50000; i++) {
		host_access(h, tap_random(100), false);
		host_access(h, 100 + tap_random(10000), false);
	}
	return h->hits / 1000;
}

static void lruk_two_pools(void)
{
	CHECK_OP(two_pools_percent(1), <=, 25);
	CHECK_OP(two_pools_percent(2), >=, 48);
	CHECK_OP(two_pools_percent(3), >=, 48);
}

/* The block that LRU-2 evicts after these accesses. */
static u32 lru2_victim(const char *blocks, u32 slots, u32 correlated_percent)
{
	struct host *h = host_create(&mmck_lruk, slots, BLOCKS);

	h->config.params.lruk_correlated_percent = correlated_percent;
	while (*blocks)
		host_access(h, *blocks++, false);
	return h->slots[host_evict(h, 0)].block;
}

static void lruk_order(void)
{
	CHECK_EQ(lru2_victim("abba", 2, 0), 'a');
	CHECK_EQ(lru2_victim("aabc", 3, 0), 'b');
	/* With a period of one access, "bb" is one use, and c is too recent to go. */
	CHECK_EQ(lru2_victim("abbac", 3, 34), 'b');
	/* c is evicted, but its first use is retained, and is later than a's. */
	CHECK_EQ(lru2_victim("aabbcdc", 3, 0), 'a');
}

int main(void)
{
	tap_run(sweep_counts_uses, "clock-sweep: counts from 1 to 5");
	tap_run(clockpro_test_period, "clockpro: a miss in the test period makes a page hot");
	tap_run(clockpro_cold_share_adapts, "clockpro: the cold share adapts");
	tap_run(clockpro_hand_hot_goes_on, "clockpro: the hot hand goes on to a hot page");
	tap_run(fclock_worked_example, "fclock: the paper's worked example");
	tap_run(fclock_sizes_follow_cost, "fclock: the clocks' sizes follow their costs");
	tap_run(fclock_sub_ring, "fclock: a scan stays in its sub-ring");
	tap_run(apblru_dirty_probability, "apblru: the chance of a dirty victim");
	tap_run(apblru_regions, "apblru: the cold region expands");
	tap_run(apblru_written_pages, "apblru: written pages leave the dirty list");
	tap_run(apblru_early_writes, "apblru: early writes change no victim");
	tap_run(pblru_fixed_regions, "apblru: fixed regions are PB-LRU");
	tap_run(lruk_two_pools, "lruk: the paper's two pools");
	tap_run(lruk_order, "lruk: order, correlated references and retained history");
	return tap_end();
}

// SPDX-License-Identifier: GPL-2.0
/* MM-CLOCK, on cases worked out from the paper, and what the default policy adds to it. */
#include "policy-host.h"

#define BLOCKS 100000

/* Ten blocks with these values, in an epoch that follows one with this hit rate. */
static struct host *ten_blocks(const char *values, const char *dirty, u32 hit_permille)
{
	struct host *h = host_create(&mmck_mmclock_paper, 10, BLOCKS);
	u32 slot;

	for (slot = 0; slot < 10; slot++) {
		host_insert(h, slot, slot, dirty[slot] == 'd');
		h->policy->marks[slot] = values[slot] - '0';
	}
	h->hits = hit_permille;
	h->misses = 1000 - hit_permille;
	return h;
}

/* A miss, whose block takes the victim's slot. */
static u32 miss(struct host *h)
{
	u32 slot = host_evict(h, 0);

	host_insert(h, slot, 10 + slot, false);
	return slot;
}

static void eviction_rate_and_write_weight(void)
{
	/* H, then E = 0.9 (1 - H) + 0.1, then W from table 2. */
	static const u32 cases[][3] = {
		{ 0, 1000, 0 },	 { 499, 550, 0 },  { 500, 550, 1 }, { 650, 415, 1 },
		{ 799, 280, 1 }, { 800, 280, 2 },  { 899, 190, 2 }, { 900, 190, 4 },
		{ 920, 172, 4 }, { 1000, 100, 4 },
	};
	u32 i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		struct host *h = ten_blocks("0000000000", "..........", cases[i][0]);

		miss(h);
		CHECK_EQ(host_state(h).hit_permille, cases[i][0]);
		CHECK_EQ(host_state(h).eviction_permille, cases[i][1]);
		CHECK_EQ(host_state(h).write_weight, cases[i][2]);
	}
}

static void knobs_apply(void)
{
	struct host *h = ten_blocks("0000000000", "..........", 800);

	h->config.params.alpha_permille = 500;
	h->config.params.beta_permille = 500;
	h->config.params.base_rate_permille = 400;
	h->config.params.write_weight = 7;
	miss(h);
	CHECK_EQ(host_state(h).eviction_permille, 300);
	CHECK_EQ(host_state(h).write_weight, 7);

	h = ten_blocks("0000000000", "..........", 0);
	h->config.params.base_rate_permille = 1000;
	miss(h);
	CHECK_EQ(host_state(h).eviction_permille, 1000);
}

static void threshold_from_histogram(void)
{
	/* H, then P: E·N is 1, 2.8, 4.6, 5.5 and 10 blocks. */
	static const u32 cases[][2] = { { 1000, 0 }, { 800, 1 }, { 600, 2 }, { 500, 3 }, { 0, 9 } };
	u32 i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		struct host *h = ten_blocks("9315207231", "..........", cases[i][0]);

		miss(h);
		CHECK_EQ(host_state(h).threshold, cases[i][1]);
	}
}

static void free_list_and_epoch_end(void)
{
	/* E = 0.46, so P = 2 lists slots 2, 4, 5, 7 and 9. The epoch has 4 evictions. */
	struct host *h = ten_blocks("9315207231", "..........", 600);

	CHECK_EQ(miss(h), 2);
	CHECK_EQ(host_state(h).free_list, 4);
	CHECK(!memcmp(h->policy->marks, (u8[]){ 8, 2, 1, 4, 1, 0, 6, 1, 2, 0 }, 10));
	CHECK_EQ(miss(h), 4);
	CHECK_EQ(miss(h), 5);
	CHECK_EQ(miss(h), 7);
	CHECK_EQ(host_state(h).epoch, 1);

	/* H is that of the last epoch alone. */
	h->hits += 9;
	h->misses += 1;
	CHECK_EQ(miss(h), 9);
	CHECK_EQ(host_state(h).epoch, 2);
	CHECK_EQ(host_state(h).hit_permille, 900);
}

static void hits_rescue_listed_blocks(void)
{
	struct host *h = ten_blocks("9315207231", "..........", 600);

	CHECK_EQ(miss(h), 2);
	host_hit(h, 4, false);
	host_hit(h, 5, false);
	CHECK_EQ(miss(h), 7);
	CHECK_EQ(miss(h), 9);
	CHECK_EQ(host_state(h).epoch, 1);
	/* One eviction early, since the list is empty. */
	miss(h);
	CHECK_EQ(host_state(h).epoch, 2);
}

static void dirty_blocks_only_at_zero(void)
{
	/* P = 9 and W = 0. */
	struct host *h = ten_blocks("1099999999", "dd........", 0);

	CHECK_EQ(miss(h), 1);
	CHECK_EQ(host_state(h).free_list, 8);
}

static void dirty_blocks_spared_w_times(void)
{
	u32 weight;

	for (weight = 0; weight <= 4; weight++) {
		struct host *h = ten_blocks("0000000000", "d.........", 0);

		h->config.params.write_weight = weight;
		while (miss(h))
			CHECK_OP(host_state(h).epoch, <=, weight + 1);
		CHECK_EQ(host_state(h).epoch, weight + 1);
	}
}

static void early_threshold(void)
{
	struct host *h = host_create(&mmck_mmclock_paper, 100, BLOCKS);
	u32 i;

	for (i = 0; i < 100; i++)
		host_access(h, i, true);
	memset(h->policy->marks, 0, 100);
	for (i = 0; i < 90; i++)
		host_evict(h, 0);
	CHECK_EQ(host_state(h).free_list, 10);
	CHECK_EQ(host_upcoming(h, 2, 64), 2);
	host_evict(h, 0);
	CHECK_EQ(host_upcoming(h, 2, 64), 9);
	h->config.params.early_threshold_percent = 5;
	CHECK_EQ(host_upcoming(h, 2, 64), 2);
}

static void default_fits_its_budget(void)
{
	u32 slots;

	CHECK(mmck_policies[0] == &mmck_mmclock);
	for (slots = 4096; slots <= BIT(26); slots *= 2)
		CHECK_OP(mmck_mmclock.size(slots), <=, 8 * slots + slots / 8);
}

static void scan_spares_the_working_set(void)
{
	struct host *h = host_create(&mmck_mmclock, 1000, BLOCKS);
	u32 block;

	host_read_run(h, 0, 800);
	host_read_run(h, 0, 800);
	/* Unaligned requests touch each block twice, which is no reuse. */
	for (block = 1000; block < 50000; block++)
		host_read_run(h, block, 2);
	/* About 12 blocks of the scan are mistaken for ghosts. */
	CHECK_OP(host_read_run(h, 0, 800), >=, 775);
}

static void loop_keeps_a_part(void)
{
	struct host *h = host_create(&mmck_mmclock, 1000, BLOCKS);
	u32 lap, hits = 0;

	for (lap = 0; lap < 20; lap++)
		hits += host_read_run(h, 0, 3000);
	CHECK_OP(hits, >, 19 * 800);
}

static void new_working_set_takes_over(void)
{
	struct host *h = host_create(&mmck_mmclock, 1000, BLOCKS);
	u32 lap;

	for (lap = 0; lap < 20; lap++)
		host_read_run(h, 0, 1000);
	for (lap = 0; lap < 10; lap++)
		host_read_run(h, 1000, 600);
	CHECK_EQ(host_read_run(h, 1000, 600), 600);
}

static u32 dirty_victims(u32 write_weight)
{
	struct host *h = host_create(&mmck_mmclock, 1000, BLOCKS);
	u32 count = 0, i;

	h->config.params.write_weight = write_weight;
	for (i = 0; i < 100000; i++) {
		u32 block = tap_random(2000);

		count += !host_access(h, block, block < 500) && h->victim_dirty;
	}
	CHECK_EQ(host_state(h).write_weight, write_weight);
	return count;
}

static void write_weight_saves_writes(void)
{
	CHECK_OP(dirty_victims(4), <, dirty_victims(0) / 2);
}

static void default_state(void)
{
	struct host *h = host_create(&mmck_mmclock, 3200, BLOCKS);

	/* H = 0.6. Probation starts at 400 blocks, so the low mark is 40. */
	host_read_run(h, 0, 3200);
	h->hits = 4801;
	h->misses = 3199;
	host_read_run(h, 3200, 1);
	CHECK_EQ(host_state(h).epoch, 1);
	CHECK_EQ(host_state(h).eviction_permille, 460);
	CHECK_EQ(host_state(h).write_weight, 2);
	CHECK_EQ(host_state(h).free_list, 40);
	h->config.params.early_threshold_percent = 25;
	host_read_run(h, 3201, 1279);
	CHECK_EQ(host_state(h).free_list, 100);
	CHECK_EQ(host_state(h).epoch, 1);
	host_read_run(h, 5000, 1);
	CHECK_EQ(host_state(h).epoch, 2);
}

int main(void)
{
	tap_run(eviction_rate_and_write_weight, "mmclock-paper: E and W follow H");
	tap_run(knobs_apply, "mmclock-paper: the knobs set E and W");
	tap_run(threshold_from_histogram, "mmclock-paper: P follows the histogram");
	tap_run(free_list_and_epoch_end, "mmclock-paper: the free list and the epoch's end");
	tap_run(hits_rescue_listed_blocks, "mmclock-paper: a hit rescues a listed block");
	tap_run(dirty_blocks_only_at_zero, "mmclock-paper: a dirty block is listed only at 0");
	tap_run(dirty_blocks_spared_w_times, "mmclock-paper: a dirty block is spared W times");
	tap_run(early_threshold, "mmclock-paper: a short list is written whole");
	tap_run(default_fits_its_budget, "mmclock: is the default, in 65 bits a slot");
	tap_run(scan_spares_the_working_set, "mmclock: a scan spares the working set");
	tap_run(loop_keeps_a_part, "mmclock: keeps a part of a long loop");
	tap_run(new_working_set_takes_over, "mmclock: a new working set takes over");
	tap_run(write_weight_saves_writes, "mmclock: the write weight saves writes");
	tap_run(default_state, "mmclock: epochs and the free list's low mark");
	return tap_end();
}

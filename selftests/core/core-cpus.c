// SPDX-License-Identifier: GPL-2.0
/* The counts of which each CPU keeps a part to itself, against exact ones. */
#include "fixture.h"
#include "store/credit.h"

#define CPUS 64
#define STEPS 200000

static const struct mmck_credit_rules rules = { .least = -50000, .most = 1024, .unit = 64 };

/* Phases of gain and of loss, each long enough to reach its bound. */
static int draw_amount(u32 step)
{
	return tap_random(step / (STEPS / 4) % 2 ? 20 : 1000) ? 2 : -128;
}

static void credit_of_one_cpu(void)
{
	int shared = 0, own = 0, exact = 0, lowest = 0, highest = 0;

	for (u32 step = 0; step < STEPS; step++) {
		int amount = draw_amount(step);

		exact = clamp(exact + amount, rules.least, rules.most);
		CHECK_EQ(mmck_credit_add(&shared, &own, amount, rules), exact);
		CHECK_EQ(mmck_credit(&shared, &own), exact);
		lowest = min(lowest, exact);
		highest = max(highest, exact);
	}
	CHECK_EQ(lowest, rules.least);
	CHECK_EQ(highest, rules.most);
}

static void credit_of_many_cpus(void)
{
	struct mmck_credit_rules no_floor = { INT_MIN / 2, rules.most, rules.unit };
	/* So deep in debt that nothing is lost at the other bound. */
	int shared = -STEPS, own[CPUS] = {}, exact = shared, writes = 0;

	for (u32 step = 0; step < STEPS; step++) {
		int amount = draw_amount(step), before = shared, *mine = &own[tap_random(CPUS)];

		mmck_credit_add(&shared, mine, amount, no_floor);
		CHECK(max(*mine, -*mine) < rules.unit + max(shared, -shared) / 4);
		exact += amount;
		writes += shared != before;
	}
	for (u32 cpu = 0; cpu < CPUS; cpu++)
		shared += own[cpu];
	CHECK_EQ(shared, exact);
	CHECK_OP(writes, <, STEPS / 100);
}

static void run_clock(u32 cpus)
{
	u32 entries[1], own[CPUS] = {}, writes = 0;
	struct mmck_seen seen = {};
	u64 exact = 0;
	u16 last = 0;

	mmck_seen_init(&seen, entries, 1);
	mmck_seen_resize(&seen, 100000);
	for (u32 step = 0; step < STEPS; step++) {
		u64 before = atomic64_read(&seen.clock), late = (cpus - 1) * MMCK_CPU_BATCH;
		u32 blocks = tap_random(4);
		u16 now = mmck_seen_advance(&seen, &own[tap_random(cpus)], blocks);

		exact += blocks;
		CHECK_OP(now, >=, last);
		CHECK_OP(now, <=, exact / seen.tick);
		CHECK_OP(now, >=, (exact - min(exact, late)) / seen.tick);
		last = now;
		writes += atomic64_read(&seen.clock) != before;
	}
	CHECK_OP(writes, <, STEPS / 100);
}

static void clock_of_one_cpu(void)
{
	run_clock(1);
}

static void clock_of_many_cpus(void)
{
	run_clock(CPUS);
}

int main(void)
{
	tap_run(credit_of_one_cpu, "one CPU's credit is exact, up to both bounds");
	tap_run(credit_of_many_cpus,
		"many CPUs lose no credit, keep back little, and seldom write");
	tap_run(clock_of_one_cpu, "the clock of admission's history is exact on one CPU");
	tap_run(clock_of_many_cpus,
		"on many it is a batch each behind at most, and never goes back");
	return tap_end();
}

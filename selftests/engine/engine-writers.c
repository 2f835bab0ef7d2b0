// SPDX-License-Identifier: GPL-2.0
/* Who writes back, on a machine of many CPUs. */
#include "rig.h"

#define QUICK_NS (10 * NSEC_PER_USEC)
#define SUBMIT_NS 2000
#define LONE_BLOCKS 4000

static u64 latency_ns, ends[LONE_BLOCKS];
static u32 writes, by_helpers, by_callers, deepest;

static struct answer watch(struct bio *bio)
{
	u32 depth = 1;

	if (bio_op(bio) == REQ_OP_DISCARD)
		return ANSWER(STUCK);
	if (!is_write(bio))
		return ANSWER(latency_ns);
	/* Otherwise a writer's work takes no time. */
	host_sleep(SUBMIT_NS);
	for (u32 i = 0; i < min_t(u32, writes, LONE_BLOCKS); i++)
		depth += ends[i] > ktime_get_ns();
	deepest = max(deepest, depth);
	ends[writes++ % LONE_BLOCKS] = ktime_get_ns() + latency_ns;
	if (strncmp(current->comm, "mmclock", 7))
		by_callers++;
	else if (current->comm[7] != '/')
		by_helpers++;
	return ANSWER(latency_ns);
}

static void start(u64 latency)
{
	rig.cpus = 64;
	rig.disk = watch;
	latency_ns = latency;
	rig_start("16M 6 max_dirty_percent 100 max_dirty_age_ms 0 sequential_cutoff_kb 0");
}

static void flush_lone_blocks(void)
{
	writes = 0;
	by_helpers = 0;
	by_callers = 0;
	deepest = 0;
	for (u32 i = 0; i < LONE_BLOCKS; i++)
		CHECK_EQ(rig_do(REQ_OP_WRITE, 2 * i, 1), 0);
	CHECK_EQ(rig_flush(), 0);
	CHECK_EQ(writes, LONE_BLOCKS);
	CHECK_EQ(rig_value("dirty_blocks"), 0);
}

static void a_quick_disk_gets_several(void)
{
	u64 work;

	start(QUICK_NS);
	flush_lone_blocks();
	CHECK_OP(by_helpers, >, LONE_BLOCKS / 4);
	CHECK_OP(deepest, <=, 64);

	host_sleep(10 * SECOND);
	work = host_work();
	host_sleep(100 * SECOND);
	CHECK_OP(host_work() - work, <, 100);
	rig_stop();
}

static void a_slow_disk_gets_one(void)
{
	start(MS);
	flush_lone_blocks();
	CHECK_EQ(by_helpers + by_callers, 0);
	rig_stop();
}

static void a_disk_that_seeks_gets_one(void)
{
	rig.rotational = true;
	start(QUICK_NS);
	flush_lone_blocks();
	CHECK_EQ(by_helpers + by_callers, 0);
	rig_stop();
}

static void all_share_the_ceiling(void)
{
	start(QUICK_NS);
	CHECK_EQ(rig_message("max_inflight 13"), 0);
	flush_lone_blocks();
	CHECK_OP(by_helpers, >, 0);
	CHECK_EQ(deepest, 13);
	rig_stop();
}

static void a_caller_writes_its_own(void)
{
	start(QUICK_NS);
	flush_lone_blocks();
	/* Now it is known that the disk is quick, and that this CPU flushes. */
	CHECK_EQ(rig_flush(), 0);
	by_callers = 0;
	writes = 0;
	for (u32 i = 0; i < 100; i++) {
		CHECK_EQ(rig_do(REQ_OP_WRITE, 10 * i, 3), 0);
		CHECK_EQ(rig_do(REQ_OP_WRITE, 10 * i + 5, 1), 0);
		CHECK_EQ(rig_flush(), 0);
		CHECK_EQ(rig_value("dirty_blocks"), 0);
	}
	/* A few of the runs cross into another extent. */
	CHECK_OP(by_callers, >=, 200);
	CHECK_EQ(by_callers, writes);
	rig_stop();
}

static void a_callers_own_count_too(void)
{
	start(QUICK_NS);
	CHECK_EQ(rig_message("max_inflight 8"), 0);
	flush_lone_blocks();
	CHECK_EQ(rig_flush(), 0);
	latency_ns = MS;
	flush_lone_blocks();
	CHECK_OP(by_callers, >, 0);
	CHECK_EQ(deepest, 8);
	rig_stop();
}

/* The work that it takes to clean all but so many blocks, which a discard holds. */
static u64 clean_beside(u32 held)
{
	u64 work;

	start(QUICK_NS);
	flush_lone_blocks();
	for (u32 i = 0; i < LONE_BLOCKS; i++)
		CHECK_EQ(rig_do(REQ_OP_WRITE, 2 * i, 1), 0);
	if (held)
		rig_send(REQ_OP_DISCARD, 0, 2 * held);
	work = host_work();
	CHECK_EQ(rig_message("max_dirty_age_ms 30000"), 0);
	host_sleep(2 * SECOND);
	CHECK_EQ(rig_value("dirty_blocks"), held);
	work = host_work() - work;
	rig_stop();
	return work;
}

static void none_spins_on_held_blocks(void)
{
	u64 usual = clean_beside(0);

	CHECK_OP(clean_beside(1), <, 2 * usual);
	/* The lead writer looks at them twice, ten times a second. */
	CHECK_OP(clean_beside(200), <, 4 * usual);
}

int main(void)
{
	tap_run_apart(a_quick_disk_gets_several,
		      "a quick disk gets several writers, which then rest");
	tap_run_apart(a_slow_disk_gets_one, "a slow disk gets one");
	tap_run_apart(a_disk_that_seeks_gets_one, "and so does one that seeks");
	tap_run_apart(all_share_the_ceiling, "max_inflight is for all of them together");
	tap_run_apart(a_caller_writes_its_own, "a caller who flushes writes its own few blocks");
	tap_run_apart(a_callers_own_count_too, "and those count against max_inflight");
	tap_run_apart(none_spins_on_held_blocks,
		      "no writer spins on blocks that cannot be written");
	return tap_end();
}

// SPDX-License-Identifier: GPL-2.0
/* A cache's pages: by node, under migration, and around hibernation. */
#include "elastic-rig.h"

static u64 in_use_on(int node)
{
	return NODE_DATA(node)->node_zones->in_use * PER_PAGE;
}

static void reclaim_goes_by_node(void)
{
	u64 before;

	create(a, "256M", "min_cache_size 1M ");
	reads(a, 0, 256 * MIB);
	for (u32 round = 0; round < 2; round++)
		for (u64 block = 0; block < 256 * MIB; block += 4)
			reads(a, block, 1);
	before = in_use_on(0);
	CHECK_OP(in_use_on(1), >, 120 * MIB);

	for (u64 taken = RAM / 2 - in_use_on(1) - MIB; taken < RAM / 2 - 40 * MIB; taken += MIB) {
		host_occupy_node(1, taken * 4096, 0);
		CHECK_EQ(host_shrink(HOST_KSWAPD, 0, ULONG_MAX), 0);
		host_shrink(HOST_KSWAPD, 1, ULONG_MAX);
		CHECK_OP(in_use_on(1) + taken, <=, RAM / 2 - LOW_MARK / 2);
	}
	CHECK_EQ(in_use_on(0), before);
	/* The hot blocks of that node have moved to the other, and growth goes there too. */
	for (u64 block = 0; block < 256 * MIB; block += 4)
		CHECK_EQ(reads(a, block, 1), 1);
	msleep(1000);
	reads(a, 256 * MIB, 256 * MIB);
	CHECK_EQ(ram(a), 256 * MIB);
	CHECK_OP(in_use_on(1), <, 10 * MIB);
}

static void reclaim_finds_the_last_pages_of_a_node(void)
{
	create(a, "400M", "min_cache_size 1M numa_node 0 ");
	reads(a, 0, 300 * MIB);
	CHECK_EQ(message(a, "numa_node 1"), 0);
	reads(a, 300 * MIB, 60 * MIB);
	CHECK_OP(in_use_on(1), >, 50 * MIB);
	host_occupy_node(1, RAM / 2 * 4096, 0);
	CHECK_OP(host_shrink(HOST_KSWAPD, 1, ULONG_MAX) * PER_PAGE, >, 20 * MIB);
}

static void pages_move_unless_under_io(void)
{
	create(a, "1M", "max_dirty_percent 100 ");
	pass(a, REQ_OP_WRITE, 0, MIB);
	for (u32 i = 0; i < 1000; i++)
		CHECK(host_migrate(0));
	/* In a new store, which other slots make up. */
	CHECK_EQ(message(a, "cache_size 2M"), 0);
	CHECK_EQ(message(a, "cache_size 1M"), 0);
	for (u32 i = 0; i < 1000; i++)
		CHECK(host_migrate(0));
	CHECK_EQ(reads(a, 0, MIB), MIB);

	a->stuck = true;
	pass(a, REQ_OP_WRITE, 0, MIB);
	CHECK_EQ(message(a, "max_dirty_age_ms 100"), 0);
	msleep(10000);
	CHECK_OP(value(a, "writebacks_inflight"), >=, MIB / 64);
	for (u32 i = 0; i < 1000; i++)
		CHECK(!host_migrate(0));
	unstick(a);
	CHECK(host_migrate(0));
}

static int migrate_slowly(void *unused)
{
	return host_migrate(NSEC_PER_SEC);
}

static void a_locked_page_is_freed_later(void)
{
	struct task_struct *task;

	create(a, "1M", "");
	task = kthread_run(migrate_slowly, NULL, "compaction");
	host_sleep(NSEC_PER_MSEC);
	destroy(a);
	CHECK_EQ(host_join(task), false);
	CHECK_EQ(in_use_on(0) + in_use_on(1), PER_PAGE);
}

static void hibernation_gets_all_pages(void)
{
	create(a, "256M", "");
	create(b, "256M", "min_cache_size 8M ");
	for (u32 round = 0; round < 2; round++) {
		pass(a, REQ_OP_WRITE, 0, 64 * MIB);
		pass(b, REQ_OP_WRITE, 0, 64 * MIB);
		CHECK_EQ(host_notify_pm(PM_HIBERNATION_PREPARE), 0);
		CHECK_EQ(reads(a, 0, MIB) + pass(b, REQ_OP_WRITE, 0, MIB), 0);
		CHECK_EQ(ram(a) + ram(b), 0);
		if (round)
			leave_others(100 * MIB);
		host_notify_pm(PM_POST_HIBERNATION);
		CHECK_EQ(ram(a), round ? 0 : 256 * MIB);
		CHECK_EQ(ram(b), 8 * MIB);
	}
	CHECK(strstr(last_line, "a: After hibernation there is too little RAM"));
	host_occupy(0, 0);
	msleep(1000);
	reads(a, 0, 256 * MIB);
	CHECK_EQ(ram(a), 256 * MIB);
}

int main(void)
{
	run_on_two_nodes(reclaim_goes_by_node,
			 "reclaim frees the node that is short, and keeps the hot blocks");
	run_on_two_nodes(reclaim_finds_the_last_pages_of_a_node,
			 "reclaim finds a node's pages, if taken last");
	run(pages_move_unless_under_io, "pages migrate, unless they are under I/O");
	run(a_locked_page_is_freed_later, "a page that migration has locked is freed later");
	run(hibernation_gets_all_pages, "hibernation gets all pages, and the floor comes back");
	return tap_end();
}

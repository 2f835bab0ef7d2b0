// SPDX-License-Identifier: GPL-2.0
/* How caches grow, shrink and share a machine, by what their RAM is worth. */
#include "elastic-rig.h"

static void grows_as_it_fills(void)
{
	u64 before;

	create(a, "256M", "min_cache_size 4M ");
	before = available();
	CHECK_EQ(ram(a), 4 * MIB);
	reads(a, 0, 100 * MIB);
	CHECK_OP(ram(a), <=, 105 * MIB);
	CHECK_EQ(reads(a, 0, 100 * MIB), 100 * MIB);
	reads(a, 0, 300 * MIB);
	CHECK_EQ(ram(a), 256 * MIB);
	CHECK_EQ(value(a, "cached_blocks"), 256 * MIB);
	CHECK_EQ(available(), before);
	CHECK_OP(value(a, "metadata_bytes") / (256 * MIB), <, PAGE_SIZE == 4096 ? 40 : 44);
}

static void a_fixed_cache_gives_nothing(void)
{
	create(a, "64M", "");
	CHECK_EQ(value(a, "min_cache_size"), 64 * MIB * 8);
	CHECK_EQ(reclaim(RAM), 0);
	CHECK_EQ(host_notify_oom(), 0);
	CHECK(strstr(last_line, "a: Out of memory while this cache holds 64 MiB"));
	CHECK_EQ(ram(a), 64 * MIB);
}

static void empty_slots_go_first_and_hot_blocks_last(void)
{
	create(a, "128M", "min_cache_size 2M ");
	reads(a, 0, 128 * MIB);
	CHECK_EQ(message(a, "drop"), 0);
	reads(a, 0, 64 * MIB);
	for (u32 i = 0; i < 2; i++)
		for (u64 block = 0; block < 64 * MIB; block += 4)
			reads(a, block, 1);

	CHECK_EQ(reclaim(60 * MIB), 60 * MIB);
	CHECK_EQ(value(a, "cached_blocks"), 64 * MIB);
	CHECK_EQ(reclaim(36 * MIB), 36 * MIB);
	for (u64 block = 0; block < 64 * MIB; block += 4)
		CHECK_EQ(reads(a, block, 1), 1);
	reclaim(RAM);
	CHECK_EQ(ram(a), 2 * MIB);
}

static void reclaim_does_not_wait_for_a_stuck_disk(void)
{
	u64 began;

	create(a, "64M", "min_cache_size 1M ");
	pass(a, REQ_OP_WRITE, 0, 32 * MIB);
	reads(a, 32 * MIB, 32 * MIB);
	a->stuck = true;
	began = ktime_get_ns();
	reclaim(RAM);
	while (ram(a) > 33 * MIB)
		CHECK_OP(host_notify_oom(), >, 1);
	CHECK_OP(ktime_get_ns() - began, <, NSEC_PER_MSEC);
	CHECK_EQ(value(a, "dirty_blocks"), 32 * MIB);

	/* The OOM killer holds off for the dirty ones, but not for ever. */
	while (host_notify_oom()) {
		CHECK_OP(ktime_get_ns() - began, <, 10 * NSEC_PER_SEC);
		msleep(100);
	}
	CHECK_OP(ktime_get_ns() - began, >, NSEC_PER_SEC);
	unstick(a);
	for (u32 round = 0; round < 100; round++) {
		reclaim(RAM);
		host_sleep(NSEC_PER_MSEC);
	}
	CHECK_EQ(ram(a), MIB);
}

static void no_see_saw(void)
{
	u64 size;

	create(a, "256M", "min_cache_size 1M ");
	leave_others(HIGH_MARK + 100 * MIB);
	reads(a, 0, 256 * MIB);
	size = ram(a);
	CHECK_OP(size, >=, 100 * MIB);
	CHECK_OP(size, <=, 102 * MIB);

	leave_others(LOW_MARK + MIB);
	CHECK_EQ(kswapd(), 0);
	leave_others(LOW_MARK - 20 * MIB);
	kswapd();
	size -= 20 * MIB;
	CHECK_OP(ram(a), <=, size);
	CHECK_OP(ram(a), >=, size - 2 * MIB);
	size = ram(a);
	msleep(1000);
	reads(a, 0, 256 * MIB);
	CHECK_EQ(ram(a), size);

	host_occupy(0, 0);
	msleep(1000);
	reads(a, 0, 512 * MIB);
	CHECK_EQ(ram(a), 256 * MIB);
}

static void kswapd_takes_from_an_idle_cache(void)
{
	create(a, "64M", "min_cache_size 1M ");
	reads(a, 0, 64 * MIB);
	fill_page_cache();
	for (u32 minute = 0; minute < 120; minute++) {
		reads(a, 0, 16 * MIB);
		msleep(60000);
		kswapd();
		if (minute == 30)
			CHECK_EQ(ram(a), 64 * MIB);
	}
	CHECK_OP(ram(a), <=, 22 * MIB);
	CHECK_EQ(reads(a, 0, 16 * MIB), 16 * MIB);
}

static void an_unused_cache_gives_first(void)
{
	create(a, "64M", "min_cache_size 1M ");
	create(b, "64M", "min_cache_size 1M ");
	reads(a, 0, 64 * MIB);
	reads(b, 0, 64 * MIB);
	reads(a, 0, 64 * MIB);
	host_sleep(10 * NSEC_PER_MSEC);
	CHECK_EQ(reclaim(48 * MIB), 48 * MIB);
	CHECK_EQ(ram(a), 64 * MIB);
}

static void only_reuse_wakes_kswapd(void)
{
	u64 before;

	create(a, "256M", "min_cache_size 1M ");
	leave_others(HIGH_MARK + 50 * MIB);
	before = host_kswapd_allocations();
	reads(a, 0, 200 * MIB);
	CHECK_OP(ram(a), >=, 50 * MIB);
	CHECK_EQ(host_kswapd_allocations(), before);

	fill_page_cache();
	reads(a, 0, 200 * MIB);
	CHECK_OP(host_kswapd_allocations(), >, before);
}

static void only_reuse_takes_the_page_cache(void)
{
	create(a, "512M", "min_cache_size 1M sequential_cutoff_kb 1024 ");
	fill_page_cache();
	reads(a, 0, 1024 * MIB);
	for (u32 round = 0; round < 3; round++)
		pass(a, REQ_OP_READ | REQ_RAHEAD, 3072 * MIB, 50 * MIB);
	CHECK_EQ(ram(a), MIB);

	for (u32 round = 0; round < 3; round++)
		reads(a, 2048 * MIB, 100 * MIB);
	CHECK_OP(reads(a, 2048 * MIB, 100 * MIB), >=, 95 * MIB);
	reads(a, 1024 * MIB, 1024 * MIB);
	CHECK_OP(ram(a), <=, 140 * MIB);
}

/* A neighbour reads its set once in a second, and refaults all of it unless it fits. */
static bool neighbour_thrashes(u64 set)
{
	bool thrashes = page_cache() < set;

	for (u64 done = 0; done < set; done += 4 * MIB) {
		if (page_cache() < set) {
			host_refault(4 * MIB * 4096);
			kswapd();
		}
		host_sleep(NSEC_PER_SEC * 4 * MIB / set);
	}
	return thrashes;
}

static void few_blocks_hold_little_however_hot(void)
{
	create(a, "512M", "min_cache_size 1M ");
	reads(a, 0, 512 * MIB);
	fill_page_cache();
	for (u32 round = 0; round < 100; round++)
		reads(a, 0, 2 * MIB);
	CHECK(neighbour_thrashes(900 * MIB));
	CHECK(!neighbour_thrashes(900 * MIB));
	CHECK_EQ(reads(a, 0, 2 * MIB), 2 * MIB);
}

static void ram_goes_back_with_no_call_of_the_shrinker(void)
{
	create(a, "512M", "min_cache_size 1M ");
	reads(a, 0, 512 * MIB);
	fill_page_cache();
	for (u32 tenths = 0; tenths < 30 && page_cache() < 700 * MIB; tenths++) {
		host_refault(20 * MIB * 4096);
		msleep(100);
	}
	CHECK_OP(page_cache(), >=, 700 * MIB);

	host_occupy((RAM - 100 * MIB) * 4096, 0);
	msleep(3000);
	CHECK_OP(ram(a), <=, 100 * MIB - LOW_MARK);
}

/* The page cache above reads again what it has lost, at any time between two looks. */
static void refaults_are_repaid_at_once(void)
{
	create(a, "512M", "min_cache_size 1M ");
	reads(a, 0, 256 * MIB);
	fill_page_cache();
	for (u32 round = 0; round < 5; round++) {
		u64 before;

		msleep(3000 + 200 * round);
		before = ram(a);
		host_refault(4 * MIB * 4096);
		pass(a, REQ_OP_READ | REQ_RAHEAD, (1024 + round) * MIB, 1);
		msleep(150);
		CHECK_OP(ram(a), <=, before - 4 * MIB);
	}
}

static void refaults_beside_free_ram_count_for_nothing(void)
{
	create(a, "256M", "min_cache_size 1M ");
	reads(a, 0, 256 * MIB);
	for (u32 second = 0; second < 10; second++) {
		host_refault(RAM * 4096);
		msleep(1000);
	}
	msleep(1000);
	fill_page_cache();
	CHECK_EQ(kswapd(), 0);
}

static void direct_reclaim_does_not_count_on_free_ram(void)
{
	create(a, "256M", "min_cache_size 1M ");
	reads(a, 0, 256 * MIB);
	reads(a, 0, 256 * MIB);
	CHECK_EQ(kswapd(), 0);
	CHECK_EQ(host_shrink(HOST_DIRECT, 0, ULONG_MAX) * PER_PAGE, 4 * MIB);
}

static void a_copy_takes_nothing(void)
{
	create(a, "256M", "min_cache_size 1M ");
	reads(a, 0, 256 * MIB);
	fill_page_cache();
	for (u32 i = 0; i < 1000; i++) {
		CHECK_EQ(host_shrink(i % 2 ? HOST_KSWAPD : HOST_DIRECT, 0, ULONG_MAX), 0);
		msleep(100);
	}
}

static void the_busier_side_gets_the_ram(void)
{
	create(a, "512M", "min_cache_size 1M ");
	fill_page_cache();
	for (u32 round = 0; round < 3; round++)
		reads(a, 0, 400 * MIB);

	/* Our blocks are used far more often than the neighbour's pages. */
	for (u32 round = 0; round < 40; round++) {
		CHECK_OP(reads(a, 0, 400 * MIB), >=, 395 * MIB);
		msleep(100);
		host_refault(40 * MIB * 4096);
		kswapd();
	}
	CHECK(neighbour_thrashes(900 * MIB));
	neighbour_thrashes(900 * MIB);
	CHECK(!neighbour_thrashes(900 * MIB));

	for (u32 round = 0; round < 3; round++) {
		msleep(100);
		reads(a, 0, 400 * MIB);
	}
	CHECK_OP(reads(a, 0, 400 * MIB), >=, 380 * MIB);
}

static void dirty_data_is_bounded_and_not_available(void)
{
	u64 before;

	create(a, "512M", "min_cache_size 4M ");
	before = available();
	for (u64 block = 0; block < 512 * MIB; block += MIB) {
		pass(a, REQ_OP_WRITE, block, MIB);
		host_sleep(10 * NSEC_PER_MSEC);
	}
	msleep(5000);
	CHECK_OP(value(a, "dirty_blocks"), >, before / 8);
	CHECK_OP(value(a, "dirty_blocks"), <=, before / 5 + 8 * MIB);
	CHECK_OP(available(), <=, before - value(a, "dirty_blocks") + 8 * MIB);
	CHECK_EQ(message(a, "flush"), 0);
	msleep(5000);
	CHECK_EQ(available(), before);
}

static void caches_share_the_room_for_dirty_data(void)
{
	u64 before = available();

	create(a, "400M", "min_cache_size 1M ");
	create(b, "400M", "min_cache_size 1M ");
	for (u64 block = 0; block < 200 * MIB; block += MIB) {
		pass(a, REQ_OP_WRITE, block, MIB);
		pass(b, REQ_OP_WRITE, block, MIB);
		host_sleep(10 * NSEC_PER_MSEC);
	}
	msleep(5000);
	CHECK_OP(value(a, "dirty_blocks") + value(b, "dirty_blocks"), <=, before / 5 + 8 * MIB);
}

static void streams_grow_it_back(void)
{
	create(a, "64M", "min_cache_size 1M sequential_cutoff_kb 64 ");
	reads(a, 0, 32 * MIB);
	reclaim(8 * MIB);
	/* Too few empty slots to count as room, and too many to ask for more. */
	pass(a, REQ_OP_WRITE_ZEROES, 30 * MIB, MIB);
	msleep(1000);
	reads(a, 100 * MIB, 64 * MIB);
	CHECK_EQ(ram(a), 64 * MIB);
}

static void caches_share(void)
{
	create(a, "256M", "min_cache_size 1M ");
	create(b, "256M", "min_cache_size 1M ");
	leave_others(HIGH_MARK + 64 * MIB);
	reads(a, 0, 128 * MIB);
	CHECK_OP(ram(a), >=, 64 * MIB);

	/* Each loops over less than half of the RAM; and then one alone, over most of it. */
	for (u32 second = 0; second < 20; second++) {
		reads(a, 0, 24 * MIB);
		reads(b, 0, 24 * MIB);
		msleep(1000);
	}
	CHECK_EQ(reads(a, 0, 24 * MIB), 24 * MIB);
	CHECK_EQ(reads(b, 0, 24 * MIB), 24 * MIB);

	for (u32 second = 0; second < 20; second++) {
		reads(b, 0, 56 * MIB);
		msleep(1000);
	}
	CHECK_EQ(reads(b, 0, 56 * MIB), 56 * MIB);
	CHECK_OP(ram(a) + ram(b), <=, 68 * MIB);
}

int main(void)
{
	run(grows_as_it_fills, "it grows as it fills, and that RAM stays available");
	run(a_fixed_cache_gives_nothing,
	    "a fixed cache gives nothing, and the OOM report names it");
	run(empty_slots_go_first_and_hot_blocks_last, "empty slots go first, and hot blocks last");
	run(reclaim_does_not_wait_for_a_stuck_disk, "reclaim does not wait for a stuck disk");
	run(no_see_saw, "between the marks it neither grows nor shrinks");
	run(kswapd_takes_from_an_idle_cache, "over the low mark, kswapd takes from an idle cache");
	run(an_unused_cache_gives_first, "under pressure, blocks that were not reused go first");
	run(only_reuse_takes_the_page_cache, "it takes the page cache's RAM only for reuse");
	run(only_reuse_wakes_kswapd, "it wakes kswapd only for reuse");
	run(few_blocks_hold_little_however_hot,
	    "a few hot blocks do not keep RAM from a neighbour");
	run(ram_goes_back_with_no_call_of_the_shrinker, "RAM goes back though reclaim never asks");
	run(refaults_are_repaid_at_once, "a cache that sees refaults does not wait to repay them");
	run(refaults_beside_free_ram_count_for_nothing, "a cgroup that thrashes gets nothing");
	run(direct_reclaim_does_not_count_on_free_ram, "free RAM that is of no use does not count");
	run(a_copy_takes_nothing, "a copy through the page cache takes nothing");
	run(the_busier_side_gets_the_ram, "RAM follows the load, to the page cache and back");
	run(dirty_data_is_bounded_and_not_available, "dirty data is bounded, and not available");
	run(caches_share_the_room_for_dirty_data, "caches share the room for dirty data");
	run(streams_grow_it_back, "streams alone grow it back");
	run(caches_share, "busy caches share, and an idle one yields");
	return tap_end();
}

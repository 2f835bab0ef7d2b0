// SPDX-License-Identifier: GPL-2.0
/* What read-ahead, admission and write-behind choose to do under plain loads, in virtual time. */
#include "drive.h"

#define MIB 256ULL /* blocks */
#define FAR (4096 * MIB)
#define MS 1000000ULL

/* Blocks, from block @first on, in requests of @each. Returns how many of those waited. */
static u64 stream(enum engine_op op, u64 first, u64 blocks, u64 each)
{
	u64 waits = engine_counters()->waits[op];

	for (u64 at = first; at < first + blocks; at += each) {
		request(op, at * BLOCK, each * BLOCK);
		engine_run_until(engine_now() + each * 5000);
	}
	return engine_counters()->waits[op] - waits;
}

/* The same, for @count blocks that are too far apart to be a stream. */
static u64 scatter(enum engine_op op, u64 first, u64 count)
{
	u64 waits = 0;

	for (u64 i = 0; i < count; i++)
		waits += stream(op, first + i * 7919 % count * 32, 1, 1);
	return waits;
}

static u64 disk_blocks(enum engine_op op)
{
	return engine_counters()->disk_bytes[op] / 4096;
}

static void read_ahead_of_a_stream(void)
{
	CHECK_EQ(start("16M"), 0);
	stream(ENGINE_READ, 0, 64 * MIB, 1);
	CHECK_OP(engine_counters()->disk_requests[ENGINE_READ], <, 64 * MIB / 32);
	CHECK_OP(value("read_ahead_hits"), >, 64 * MIB - 8);
	CHECK_EQ(value("read_ahead_blocks") + value("read_misses"), disk_blocks(ENGINE_READ));
	CHECK_EQ(value("read_hits") + value("read_misses"), 64 * MIB);
	CHECK_OP(disk_blocks(ENGINE_READ), <=, 64 * MIB + 128);
	engine_stop();
}

static void no_read_ahead_when_off(void)
{
	static const char *const tables[] = { "16M 2 read_ahead_kb 0", "16M 2 mode passthrough" };

	for (u32 i = 0; i < 2; i++) {
		CHECK_EQ(start(tables[i]), 0);
		CHECK_EQ(stream(ENGINE_READ, 0, MIB, 1), MIB);
		CHECK_EQ(disk_blocks(ENGINE_READ), MIB);
		engine_stop();
	}
}

static void useless_read_ahead_stops_and_useful_returns(void)
{
	u64 pairs = 20000;

	CHECK_EQ(start("16M"), 0);
	for (u64 i = 0; i < pairs; i++)
		stream(ENGINE_READ, i * 64, 2, 1);
	/* The second block of each pair may be read ahead, but no third. */
	CHECK_OP(disk_blocks(ENGINE_READ), <, 2 * pairs * 102 / 100);
	for (u64 i = 0; i < 400; i++)
		stream(ENGINE_READ, FAR + i * 1024, 32, 1);
	CHECK_OP(value("read_ahead_hits"), >, 400 * 32 * 3 / 4);
	engine_stop();
}

/* The most blocks that one read of a stream has had read ahead. */
static u64 largest_step(const char *arguments, u64 each)
{
	u64 most = 0, before = 0;

	CHECK_EQ(start(arguments), 0);
	for (u64 at = 0; at < 96 * MIB; at += each) {
		stream(ENGINE_READ, at, each, each);
		most = max(most, disk_blocks(ENGINE_READ) - before);
		before = disk_blocks(ENGINE_READ);
	}
	CHECK_OP(value("read_ahead_hits"), >, 90 * MIB);
	CHECK_OP(before, <=, 96 * MIB + 2 * most);
	engine_stop();
	return most;
}

static void read_ahead_kb_holds(void)
{
	for (u64 each = 1; each <= MIB; each *= 16) {
		CHECK_EQ(largest_step("20M 2 read_ahead_kb 4096", each), 4 * MIB);
		CHECK_EQ(largest_step("32M 2 read_ahead_kb 16384", each), 8 * MIB);
		CHECK_EQ(largest_step("256M 2 read_ahead_kb 16384", each), 16 * MIB);
		CHECK_EQ(largest_step("1G 4 min_cache_size 64M read_ahead_kb 16384", each),
			 16 * MIB);
	}
}

/* The disk is reading into memory that a resize gives to another block, or to the system. */
static void a_resize_waits_for_read_ahead(void)
{
	struct engine_setup setup = engine_defaults(DISK_SECTORS);
	u64 ahead, began, block = MIB;

	setup.latency_ns[ENGINE_READ] = 200 * MS;
	CHECK_EQ(start_over(setup, "32M"), 0);
	stream(ENGINE_READ, 0, block, 1);
	engine_run_until(engine_now() + 1000 * MS);
	for (ahead = value("read_ahead_blocks"); ahead == value("read_ahead_blocks"); block++)
		CHECK_EQ(stream(ENGINE_READ, block, 1, 1), 0);
	began = engine_now();
	CHECK_EQ(engine_message("cache_size 1M"), 0);
	CHECK_OP(engine_now() - began, >, 199 * MS);
	engine_stop();
}

static void a_backup_leaves_the_hot_set(void)
{
	for (enum engine_op op = ENGINE_READ; op <= ENGINE_WRITE; op++) {
		for (u64 each = 1; each <= MIB; each *= 16) {
			CHECK_EQ(start("32M"), 0);
			for (u32 pass = 0; pass < 3; pass++)
				scatter(ENGINE_READ, FAR, 16 * MIB);
			stream(op, 0, 256 * MIB, each);
			CHECK_EQ(scatter(ENGINE_READ, FAR, 16 * MIB), 0);
			engine_stop();
		}
	}
}

static void a_file_that_fits_stays(void)
{
	CHECK_EQ(start("64M"), 0);
	stream(ENGINE_READ, 0, 32 * MIB, 16);
	CHECK_EQ(stream(ENGINE_READ, 0, 32 * MIB, 16), 0);
	engine_stop();
}

static void a_file_seen_before_enters_a_full_cache(void)
{
	u64 before;

	CHECK_EQ(start("64M"), 0);
	scatter(ENGINE_READ, FAR, 64 * MIB);
	/* One pass bypasses, one is admitted, and one gets it through the policy's probation. */
	for (u32 pass = 0; pass < 3; pass++)
		stream(ENGINE_READ, 0, 32 * MIB, 16);
	before = disk_blocks(ENGINE_READ);
	stream(ENGINE_READ, 0, 32 * MIB, 16);
	CHECK_OP(disk_blocks(ENGINE_READ) - before, <, 32 * MIB / 4);
	engine_stop();
}

/* 64 KiB reads at depth 32, of @range different ones. Returns the share that bypassed. */
static u64 percent_bypassed(u64 first, u64 range, u64 count)
{
	u64 before = value("bypassed");

	for (u64 i = 0; i < count; i++) {
		engine_submit(ENGINE_READ, (first + i * 7919 % range * 64) * BLOCK, 16 * BLOCK,
			      false);
		engine_wait(31);
	}
	engine_wait(0);
	return (value("bypassed") - before) * 100 / (count * 16);
}

static void it_steps_aside_until_there_is_reuse(void)
{
	u64 hits;

	CHECK_EQ(start("32M"), 0);
	CHECK_OP(percent_bypassed(0, 20000, 20000), >, 90);
	percent_bypassed(FAR, 128, 4 * 128);
	hits = value("read_hits");
	percent_bypassed(FAR, 128, 128);
	CHECK_OP(value("read_hits") - hits, >, 128 * 16 * 9 / 10);
	engine_stop();
}

static void a_read_that_waits_earns_nothing(void)
{
	u64 count = 32 * MIB;

	CHECK_EQ(start("32M 2 read_ahead_kb 0"), 0);
	scatter(ENGINE_READ, 0, count);
	/* The first block of each is cached. */
	for (u64 i = count; i--;) {
		engine_submit(ENGINE_READ, i * 7919 % count * 32 * BLOCK, 4 * BLOCK, false);
		engine_wait(31);
	}
	engine_wait(0);
	CHECK_OP(value("bypassed"), >, 3 * count * 8 / 10);
	engine_stop();
}

static void one_lone_write_is_no_shallow_caller(void)
{
	struct engine_setup setup = engine_defaults(DISK_SECTORS);
	u64 next = 0;

	setup.latency_ns[ENGINE_WRITE] = 80000;
	CHECK_EQ(start_over(setup, "8M"), 0);
	for (u32 round = 0; round < 50; round++) {
		while (!stream(ENGINE_WRITE, 64 * next++, 16, 16))
			;
		for (u32 i = 0; i < 200; i++) {
			engine_submit(ENGINE_WRITE, 64 * next++ * BLOCK, 16 * BLOCK, false);
			engine_wait(31);
		}
		engine_wait(0);
		engine_run_until(engine_now() + 10 * MS);
	}
	CHECK_OP(value("bypassed"), >, 16 * next * 9 / 10);
	engine_stop();
}

static void without_a_cutoff_all_is_cached(void)
{
	CHECK_EQ(start("32M 2 sequential_cutoff_kb 0"), 0);
	percent_bypassed(FAR, 20000, 20000);
	stream(ENGINE_READ, 0, 128 * MIB, MIB);
	stream(ENGINE_WRITE, 128 * MIB, 128 * MIB, MIB);
	CHECK_EQ(value("bypassed"), 0);
	engine_stop();
}

static void small_sequential_writes_merge(void)
{
	CHECK_EQ(start("16M"), 0);
	CHECK_OP(stream(ENGINE_WRITE, 0, 64 * MIB, 1), <, 64 * MIB / 100);
	engine_stop();
	CHECK_EQ(disk_blocks(ENGINE_WRITE), 64 * MIB);
	CHECK_OP(engine_counters()->disk_requests[ENGINE_WRITE], <, 64 * MIB / 16);
}

static void what_is_written_once_goes_out_at_once(void)
{
	CHECK_EQ(start("256M"), 0);
	scatter(ENGINE_WRITE, 0, 1000);
	request(ENGINE_FLUSH, 0, 0);
	scatter(ENGINE_WRITE, FAR, 4000);
	CHECK_OP(value("dirty_blocks"), <=, 16);
	engine_stop();
}

static void what_is_written_again_stays(void)
{
	CHECK_EQ(start("256M"), 0);
	for (u32 pass = 0; pass < 50; pass++)
		scatter(ENGINE_WRITE, 0, 1000);
	CHECK_EQ(value("dirty_blocks"), 1000);
	engine_stop();
	CHECK_OP(disk_blocks(ENGINE_WRITE), <=, 2000);
}

/* Of a disk that takes 4,000 blocks a second, after rewrites that write-behind leaves alone. */
static u64 flush_ms(const char *arguments)
{
	struct engine_setup setup = engine_defaults(DISK_SECTORS);
	u64 began;

	setup.bytes_per_second = 4000 * 4096;
	CHECK_EQ(start_over(setup, arguments), 0);
	for (u64 i = 0; i < 100000; i++)
		request(ENGINE_WRITE, i / 2 * 2 * BLOCK, BLOCK);
	began = engine_now();
	request(ENGINE_FLUSH, 0, 0);
	began = engine_now() - began;
	engine_stop();
	return began / MS;
}

static void the_backlog_is_bounded_in_time(void)
{
	CHECK_OP(flush_ms("1G 2 max_backlog_ms 0"), >, 10000);
	CHECK_OP(flush_ms("1G"), <=, 2200);
	CHECK_OP(flush_ms("1G"), >=, 1500);
	CHECK_OP(flush_ms("1G 2 max_backlog_ms 200"), <=, 220);
}

int main(void)
{
	tap_run(read_ahead_of_a_stream, "a stream is read ahead, in large bios");
	tap_run(no_read_ahead_when_off, "read_ahead_kb 0 and passthrough read nothing ahead");
	tap_run(useless_read_ahead_stops_and_useful_returns,
		"useless read-ahead stops, and useful returns");
	tap_run(read_ahead_kb_holds, "read_ahead_kb holds, up to a quarter of the cache");
	tap_run(a_resize_waits_for_read_ahead, "a resize waits for what is being read ahead");
	tap_run(a_backup_leaves_the_hot_set, "a backup or a restore leaves the hot set alone");
	tap_run(a_file_that_fits_stays, "a file that fits stays");
	tap_run(a_file_seen_before_enters_a_full_cache, "a file seen before enters a full cache");
	tap_run(it_steps_aside_until_there_is_reuse, "the cache steps aside until there is reuse");
	tap_run(a_read_that_waits_earns_nothing, "hits in a read that waits admit nothing more");
	tap_run(one_lone_write_is_no_shallow_caller, "one lone write gets no deep burst buffered");
	tap_run(without_a_cutoff_all_is_cached, "sequential_cutoff_kb 0 caches everything");
	tap_run(small_sequential_writes_merge, "small sequential writes are merged");
	tap_run(what_is_written_once_goes_out_at_once, "what is written once goes out at once");
	tap_run(what_is_written_again_stays, "what is written again stays");
	tap_run(the_backlog_is_bounded_in_time, "max_backlog_ms bounds the time of a flush");
	return tap_end();
}

// SPDX-License-Identifier: GPL-2.0
/* host/engine.h, as a program that replays traces uses it. */
#include "drive.h"

static void only_a_miss_waits(void)
{
	const struct engine_counters *counters = engine_counters();

	CHECK_EQ(start("1M"), 0);
	request(ENGINE_READ, 800, BLOCK);
	request(ENGINE_READ, 800, BLOCK);
	CHECK_EQ(value("read_hits"), 1);
	engine_stop();
	CHECK_EQ(counters->requests[ENGINE_READ], 2);
	CHECK_EQ(counters->waits[ENGINE_READ], 1);
	CHECK_EQ(counters->wait_ns[ENGINE_READ], 80000 + 4096 / 2);
	CHECK_EQ(counters->disk_bytes[ENGINE_READ], 4096);
}

static void a_flush_writes_once(void)
{
	const struct engine_counters *counters = engine_counters();

	CHECK_EQ(start("1M"), 0);
	request(ENGINE_WRITE, 800, BLOCK);
	request(ENGINE_WRITE, 800, BLOCK);
	CHECK_EQ(counters->disk_bytes[ENGINE_WRITE], 0);
	request(ENGINE_FLUSH, 0, 0);
	CHECK_EQ(counters->disk_bytes[ENGINE_WRITE], 4096);
	CHECK_EQ(counters->disk_requests[ENGINE_FLUSH], 1);
	engine_stop();
}

static void data_ages_in_virtual_time(void)
{
	CHECK_EQ(start("1M"), 0);
	CHECK_EQ(engine_message("max_dirty_age_ms 3600000"), 0);
	request(ENGINE_WRITE, 800, BLOCK);
	/* It is never idle. */
	for (u64 half_seconds = 1; half_seconds <= 7200; half_seconds++) {
		engine_run_until(half_seconds * 500000000);
		request(ENGINE_WRITE, 800, BLOCK);
		if (half_seconds == 1200)
			CHECK_EQ(value("writebacks"), 0);
	}
	CHECK_EQ(value("writebacks"), 1);
	engine_stop();
}

static void all_of_a_long_load_reaches_the_disk(void)
{
	u64 i, count = 1 << 20;

	CHECK_EQ(start("1G 2 sequential_cutoff_kb 0"), 0);
	for (i = 0; i < count; i++) {
		CHECK_EQ(engine_submit(ENGINE_WRITE, i * 7919 % count * 2 * BLOCK, BLOCK, false),
			 0);
		engine_wait(32);
	}
	request(ENGINE_WRITE, DISK_SECTORS / 2, 1 << 16);
	engine_stop();
	CHECK_EQ(engine_counters()->disk_bytes[ENGINE_WRITE], count * 4096 + (512 << 16));
}

static void bad_input_is_refused(void)
{
	CHECK_EQ(start("1M 2 policy none"), -EINVAL);
	CHECK(strstr(first_line, "Invalid policy"));
	CHECK_EQ(start("1M"), 0);
	CHECK_EQ(engine_submit(ENGINE_READ, DISK_SECTORS - 1, 2, false), -EINVAL);
	CHECK_EQ(engine_submit(ENGINE_WRITE, 0, 0, false), -EINVAL);
	CHECK_EQ(engine_message("mode none"), -EINVAL);
	engine_stop();
}

int main(void)
{
	tap_run(only_a_miss_waits, "only a miss waits");
	tap_run(a_flush_writes_once, "a flush writes a block once, and flushes the disk");
	tap_run(data_ages_in_virtual_time, "dirty data ages in virtual time");
	tap_run(all_of_a_long_load_reaches_the_disk, "all of a long load reaches the disk");
	tap_run(bad_input_is_refused, "bad input is refused");
	return tap_end();
}

// SPDX-License-Identifier: GPL-2.0
/* Whatever puts data at risk moves a counter, and is logged. */
#include "rig.h"

static struct answer fail_flushes(struct bio *bio)
{
	return is_flush(bio) ? ANSWER(MS, BLK_STS_IOERR) : AS_USUAL;
}

static struct answer fail_all(struct bio *bio)
{
	return ANSWER(MS, BLK_STS_IOERR);
}

static struct answer stall(struct bio *bio)
{
	return ANSWER(STUCK);
}

static void failed_flushes_count(void)
{
	rig_start("1M 2 max_dirty_age_ms 0");
	rig.disk = fail_flushes;
	CHECK_EQ(rig_do(REQ_OP_WRITE, 0, 1), 0);
	for (u32 i = 1; i <= 3; i++) {
		CHECK_EQ(rig_flush(), -EIO);
		CHECK_EQ(rig_value("flush_errors"), i);
		CHECK_EQ(rig_value("failing_flushes"), i);
	}
	rig.disk = NULL;
	CHECK_EQ(rig_flush(), 0);
	CHECK_EQ(rig_value("failing_flushes"), 0);
	CHECK_EQ(rig_value("flush_errors"), 3);
	CHECK_EQ(rig_value("data_loss_events"), 0);
	rig_stop();
}

static void a_loss_lasts_until_it_is_reset(void)
{
	rig_start("1M");
	for (u32 i = 0; i < 64; i++)
		CHECK_EQ(rig_do(REQ_OP_WRITE, 16 * i, 16), 0);
	rig.disk = fail_flushes;
	CHECK_EQ(rig_flush(), -EIO);
	rig.disk = NULL;
	CHECK_EQ(rig_flush(), -EIO);
	CHECK_EQ(rig_flush(), 0);
	CHECK_EQ(rig_logged("may be lost"), 1);
	CHECK_EQ(rig_value("data_loss_events"), 1);

	CHECK_EQ(rig_do(REQ_OP_WRITE, 5000, 1), 0);
	rig.disk = fail_all;
	CHECK_EQ(rig_message("abandon"), 1);
	CHECK_EQ(rig_value("data_loss_events"), 2);
	CHECK_EQ(rig_message("reset_stats"), 0);
	CHECK_EQ(rig_value("data_loss_events") + rig_value("flush_errors"), 0);
	rig_stop();
}

static void a_stall_shows(void)
{
	static const blk_opf_t kinds[] = { REQ_OP_READ, REQ_OP_WRITE | REQ_FUA, REQ_OP_DISCARD,
					   REQ_OP_WRITE | REQ_PREFLUSH };

	rig_start("1M");
	for (u32 i = 0; i < ARRAY_SIZE(kinds); i++) {
		rig.disk = stall;
		rig_send(kinds[i], 0, !(kinds[i] & REQ_PREFLUSH));
		rig.disk = NULL;
		host_sleep(9 * SECOND);
		CHECK_EQ(rig_logged("stalled"), i);
		/* Younger bios, and those that end, hide nothing. */
		CHECK_EQ(rig_do(REQ_OP_READ, 1000 * (i + 1), 1), 0);
		host_sleep(91 * SECOND);
		CHECK_EQ(rig_value("oldest_io_ms") / 100, 1000);
		CHECK_EQ(rig_logged("stalled"), i + 1);
		rig_release();
		host_sleep(60 * SECOND);
		CHECK_EQ(rig_value("oldest_io_ms"), 0);
		CHECK_EQ(rig_logged("answers again"), i + 1);
	}
	rig_stop();
}

static void dirty_data_ages_in_a_stall(void)
{
	rig_start("1M");
	host_sleep(500 * SECOND);
	rig.disk = stall;
	CHECK_EQ(rig_value("oldest_dirty_ms"), 0);
	CHECK_EQ(rig_do(REQ_OP_WRITE, 0, 1), 0);
	for (u32 i = 1; i <= 20; i++) {
		host_sleep(5 * SECOND);
		CHECK_EQ(rig_value("oldest_dirty_ms") / 100, 50 * i);
		CHECK_EQ(rig_do(REQ_OP_WRITE, 2 * i, 1), 0);
	}
	CHECK_OP(rig_logged("older than max_dirty_age_ms"), >, 0);
	rig.disk = NULL;
	rig_release();
	CHECK_EQ(rig_flush(), 0);
	CHECK_EQ(rig_value("oldest_dirty_ms"), 0);
	rig_stop();
}

/* The most that it shows while 100 writes a second go round @blocks, for five minutes. */
static u64 oldest_under_load(const char *arguments, u32 blocks, u32 flush_every)
{
	u64 most = 0;

	rig_start(arguments);
	for (u32 i = 1; i <= 30000; i++) {
		CHECK_EQ(rig_do(REQ_OP_WRITE, i % blocks * 2, 1), 0);
		/* Not waited for, so that there is always something dirty. */
		if (flush_every && i % flush_every == 0) {
			rig_send(REQ_OP_WRITE | REQ_PREFLUSH, 0, 0);
			CHECK_EQ(rig_do(REQ_OP_WRITE, 100001 + 2 * (i % 7), 1), 0);
		}
		host_sleep(10 * MS);
		if (i % 20 == 19)
			most = max(most, rig_value("oldest_dirty_ms"));
	}
	CHECK_EQ(rig_logged("older"), 0);
	rig_stop();
	return most;
}

static void the_age_follows_the_data(void)
{
	u64 turnover = oldest_under_load("1M 4 max_dirty_age_ms 0 policy lruk", 30000, 0);

	CHECK_OP(oldest_under_load("1M", 50, 0), <=, 30000);
	CHECK_OP(oldest_under_load("1M", 50, 100), <=, 1100);
	CHECK_OP(oldest_under_load("1M 2 max_dirty_age_ms 0", 50, 0), >, 299000);
	/* Blocks are evicted after 2.5 s. */
	CHECK(turnover >= 2000 && turnover <= 20000);
}

static void sectors_are_counted_once(void)
{
	rig_start("16M 4 read_ahead_kb 0 max_dirty_age_ms 0");
	for (u32 i = 0; i < 3; i++) {
		CHECK_EQ(rig_do(REQ_OP_READ, 0, 100), 0);
		CHECK_EQ(rig_do(REQ_OP_READ, 0, 1), 0);
		CHECK_EQ(rig_do(REQ_OP_WRITE, 1000, 100), 0);
		CHECK_EQ(rig_do(REQ_OP_WRITE, 1000, 1), 0);
	}
	CHECK_EQ(rig_flush(), 0);
	CHECK_EQ(rig_do(REQ_OP_DISCARD, 0, 100), 0);
	CHECK_EQ(rig_value("read_sectors"), 3 * 808);
	CHECK_EQ(rig_value("write_sectors"), 3 * 808);
	CHECK_EQ(rig_value("device_read_sectors"), 800);
	CHECK_EQ(rig_value("device_write_sectors"), 800);
	rig_stop();
}

int main(void)
{
	tap_run_apart(failed_flushes_count, "the device's failed flushes are counted");
	tap_run_apart(a_loss_lasts_until_it_is_reset, "a loss is counted, until reset_stats");
	tap_run_apart(a_stall_shows, "a stalled bio of any kind shows, and is logged once");
	tap_run_apart(dirty_data_ages_in_a_stall, "dirty data shows its age in a stall");
	tap_run_apart(the_age_follows_the_data, "that age stays true under load");
	tap_run_apart(sectors_are_counted_once, "callers' and the device's sectors count once");
	return tap_end();
}

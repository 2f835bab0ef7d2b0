// SPDX-License-Identifier: GPL-2.0
/* Requests and control operations end, after bounded work, whatever else is stuck. */
#include "rig.h"

#define EXTENT 64
#define FAR 500000
#define STUCK_BLOCK 777

static void read_in_turn(u64 first, u64 count, u64 stride)
{
	for (u64 i = 0; i < count; i++)
		CHECK_EQ(rig_do(REQ_OP_READ, first + i * stride, 1), 0);
}

static void read_ahead_in_a_long_chain(void)
{
	u64 hits;

	rig.hashes_collide = true;
	rig_start("32M");
	read_in_turn(0, 16, 1);
	host_sleep(MS);
	hits = rig_value("read_ahead_hits");
	CHECK_OP(rig_value("read_ahead_blocks"), >, hits);
	read_in_turn(FAR / EXTENT * EXTENT + 16, 100, 2 * EXTENT);
	read_in_turn(16, 1, 1);
	CHECK_EQ(rig_value("read_ahead_hits"), hits + 1);
	rig_stop();
}

/* The work of 200 hits, on blocks that share a bucket of a 32 MiB cache whose key is 0. */
static u64 work_of_aimed_hits(u64 key)
{
	u64 blocks[200], work;
	u32 count = 0;

	for (u64 extent = 0; count < ARRAY_SIZE(blocks); extent++) {
		u32 first = reciprocal_scale(hash_64(extent, 32), 6144);

		if (first < EXTENT)
			blocks[count++] = extent * EXTENT + EXTENT - 1 - first;
	}
	rig.blocks = SZ_4M;
	rig.key = key;
	rig_start("32M 2 read_ahead_kb 0");
	for (u32 i = 0; i < count; i++)
		read_in_turn(blocks[i], 1, 1);
	work = host_work();
	for (u32 i = 0; i < count; i++)
		read_in_turn(blocks[i], 1, 1);
	work = host_work() - work;
	CHECK_EQ(rig_value("read_hits"), count);
	rig_stop();
	return work;
}

static void the_key_defeats_aimed_blocks(void)
{
	u64 aimed = work_of_aimed_hits(0);

	CHECK_OP(aimed, >, 200);
	for (u32 i = 0; i < 20; i++) {
		u64 key = (u64)tap_random(U32_MAX) << 32 | tap_random(U32_MAX);

		CHECK_OP(work_of_aimed_hits(key), <, aimed / 4);
	}
}

static struct answer fail_writes(struct bio *bio)
{
	return is_write(bio) ? ANSWER(MS, BLK_STS_IOERR) : AS_USUAL;
}

static u64 work_of_abandon(u64 blocks)
{
	u64 work;

	rig.blocks = blocks;
	rig_start("16M 2 max_dirty_age_ms 0");
	read_in_turn(100, 3000, blocks / 3000 - 1);
	/* Out of order, and the last two adjacent. */
	CHECK_EQ(rig_do(REQ_OP_WRITE, blocks - 1, 1), 0);
	CHECK_EQ(rig_do(REQ_OP_WRITE, 6, 1), 0);
	CHECK_EQ(rig_do(REQ_OP_WRITE, 5, 1), 0);
	rig.disk = fail_writes;
	work = host_work();
	CHECK_EQ(rig_message("abandon"), 1);
	work = host_work() - work;
	CHECK(!strncmp(rig_reply(), "40 16\n", 6));
	CHECK_EQ(rig_value("dirty_blocks"), 0);
	rig_stop();
	return work;
}

static void abandon_follows_the_cache(void)
{
	CHECK_OP(work_of_abandon(BIT_ULL(32)), <, 2 * work_of_abandon(BIT_ULL(20)));
}

/* The cache was made for a device of 64 MiB. */
static u64 work_of_drop(u64 blocks)
{
	char line[64];
	u64 work;

	rig.blocks = blocks;
	rig_start("16M");
	host_dm_remove(rig.md);
	rig.md = host_dm_create("cache");
	CHECK_EQ(host_dm_load(rig.md, "0 131072 mmclock disk 0 16M") ?: host_dm_resume(rig.md), 0);
	snprintf(line, sizeof(line), "0 %llu mmclock disk 0 16M", 8 * blocks);
	CHECK_EQ(host_dm_load(rig.md, line) ?: host_dm_resume(rig.md), 0);
	work = host_work();
	CHECK_EQ(rig_message("drop"), 0);
	work = host_work() - work;
	rig_stop();
	return work;
}

static void drop_follows_the_cache(void)
{
	CHECK_OP(work_of_drop(BIT_ULL(32)), <, 2 * work_of_drop(BIT_ULL(20)));
}

static struct answer stick_at_one_block(struct bio *bio)
{
	return !is_flush(bio) && block_of(bio) == STUCK_BLOCK ? ANSWER(STUCK) : AS_USUAL;
}

/* For ten minutes, so that a wait for it to fall silent ends too. */
static int keep_writing(void *unused)
{
	for (u32 i = 0; i < 6000 && !kthread_should_stop(); i++) {
		rig_do(REQ_OP_WRITE, FAR + i % 100, 1);
		host_sleep(100 * MS);
	}
	return 0;
}

/* Sends @event, or with 0 reboots, while one request is stuck. Returns the seconds that it took. */
static u64 leave_with_stuck(blk_opf_t opf, unsigned long event, int result)
{
	struct task_struct *writer;
	u64 took;

	rig_start("16M");
	rig.disk = stick_at_one_block;
	CHECK_EQ(rig_do(REQ_OP_WRITE, 0, 8), 0);
	rig_send(opf, STUCK_BLOCK, 1);
	writer = kthread_run(keep_writing, NULL, "writer");
	host_sleep(SECOND);
	took = ktime_get_ns();
	if (event)
		CHECK_EQ(host_notify_pm(event), result);
	else
		host_notify_reboot(SYS_RESTART);
	took = ktime_get_ns() - took;
	if (!result)
		CHECK_OP(rig_value("dirty_blocks"), <=, opf == REQ_OP_WRITE);
	kthread_stop(writer);
	rig_stop();
	return took / SECOND;
}

static void stuck_read_and_reboot(void)
{
	CHECK_EQ(leave_with_stuck(REQ_OP_READ, 0, 0), 0);
}

static void stuck_fua_write_and_reboot(void)
{
	CHECK_EQ(leave_with_stuck(REQ_OP_WRITE | REQ_FUA, 0, 0), 0);
}

static void stuck_writeback_and_reboot(void)
{
	CHECK_OP(leave_with_stuck(REQ_OP_WRITE, 0, 0), <=, 35);
}

static void stuck_read_and_hibernation(void)
{
	CHECK_OP(leave_with_stuck(REQ_OP_READ, PM_HIBERNATION_PREPARE, -ETIMEDOUT), <=, 35);
}

/* One request at a time, a second each, in the order of their coming. */
static struct answer slow_queue(struct bio *bio)
{
	static u64 free_at;

	free_at = max(free_at, ktime_get_ns()) + SECOND;
	return ANSWER(free_at - ktime_get_ns());
}

static void hibernation_waits_for_a_slow_disk(void)
{
	struct call *last;

	rig_start("16M");
	rig.disk = slow_queue;
	/* Writes of one block reach the disk one after another, so none is long at the device. */
	for (u32 i = 0; i < 100; i++)
		last = rig_send(REQ_OP_WRITE | REQ_FUA, 0, 1);
	CHECK_EQ(host_notify_pm(PM_HIBERNATION_PREPARE), 0);
	CHECK(last->ended);
	CHECK_EQ(rig_value("cached_blocks"), 0);
	host_notify_pm(PM_POST_HIBERNATION);
	rig_stop();
}

static void hibernation_waits_for_a_deep_queue(void)
{
	struct call *last;

	rig_start("16M");
	rig.disk = slow_queue;
	for (u32 i = 0; i < 100; i++)
		last = rig_send(REQ_OP_WRITE | REQ_FUA, i * EXTENT, 1);
	CHECK_EQ(host_notify_pm(PM_HIBERNATION_PREPARE), 0);
	CHECK(last->ended);
	host_notify_pm(PM_POST_HIBERNATION);
	rig_stop();
}

static struct answer stall_writes(struct bio *bio)
{
	return is_write(bio) ? ANSWER(STUCK) : AS_USUAL;
}

static void long_read_behind_stalled_writes(void)
{
	struct call *read;

	rig_start("1M 8 max_dirty_percent 100 sequential_cutoff_kb 0 read_ahead_kb 0 policy lruk");
	for (u32 i = 0; i < 256; i++)
		CHECK_EQ(rig_do(REQ_OP_WRITE, FAR + 2 * i, 1), 0);
	rig.disk = stall_writes;
	read = rig_send(REQ_OP_READ, 0, 32);
	/* Each discard frees the slot of a block that is not being written: room for one more. */
	for (u32 i = 0; i < 32 && !read->ended; i++) {
		host_sleep(200 * MS);
		CHECK_EQ(rig_do(REQ_OP_DISCARD, FAR + 2 * (255 - i), 1), 0);
	}
	CHECK_EQ(rig_wait(read), 0);
	CHECK_OP(rig_value("eviction_waits"), >, 0);
	CHECK_OP(read->took, <, SECOND);
	rig_stop();
}

static void long_reads_without_memory(void)
{
	struct call *reads[64];

	rig.workers = 1;
	rig_start("64M 2 sequential_cutoff_kb 0");
	host_fail_allocations(1000);
	for (u32 i = 0; i < ARRAY_SIZE(reads); i++)
		reads[i] = rig_send(REQ_OP_READ, i * 4 * EXTENT, 32);
	host_sleep(SECOND);
	for (u32 i = 0; i < ARRAY_SIZE(reads); i++)
		CHECK(reads[i]->ended);
	host_fail_allocations(0);
	rig_stop();
}

int main(void)
{
	tap_run_apart(read_ahead_in_a_long_chain, "a block read ahead is found in a long chain");
	tap_run_apart(the_key_defeats_aimed_blocks,
		      "blocks aimed at one chain miss it under a key");
	tap_run_apart(abandon_follows_the_cache, "abandon costs the same on 16 TiB as on 4 GiB");
	tap_run_apart(drop_follows_the_cache, "so does drop, on a device that has grown");
	tap_run_apart(stuck_read_and_reboot, "a stuck read does not hold a reboot");
	tap_run_apart(stuck_fua_write_and_reboot, "nor does a stuck FUA write");
	tap_run_apart(stuck_writeback_and_reboot, "a stuck write-back holds it for only 30 s");
	tap_run_apart(stuck_read_and_hibernation, "a stuck read fails a hibernation in 30 s");
	tap_run_apart(hibernation_waits_for_a_slow_disk, "a hibernation waits for a slow disk");
	tap_run_apart(hibernation_waits_for_a_deep_queue, "and for a deep queue");
	tap_run_apart(long_read_behind_stalled_writes,
		      "a long read waits only once for stalled writes");
	tap_run_apart(long_reads_without_memory, "long reads end with no memory and one worker");
	return tap_end();
}

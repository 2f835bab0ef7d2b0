// SPDX-License-Identifier: GPL-2.0
/* One caller's throttle or stuck write holds up no other caller, and not the administrator. */
#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>

#include "lib/cgroup.h"
#include "lib/test.h"

#define LEN (16 * BLOCK)
#define ELSEWHERE (DISK_SIZE / 2)
#define WRITERS 4

/* Starts writes of version 2 that the disk's io.max would hold for minutes. */
static void start_throttled(struct dev *cache, io_op *write, struct job **writers)
{
	cgroup_enter();
	cgroup_limit(disk, "wbps=512");
	for (int i = 0; i < WRITERS; i++) {
		long before = io_stat(cache, IN_FLIGHT);

		writers[i] = job_start(write, cache, 2 * i * LEN, LEN, 2);
		if (!EVENTUALLY(io_stat(cache, IN_FLIGHT) > before || job_done(writers[i])))
			fatal("the write did not begin");
		linger();
	}
	cgroup_leave();
}

static void end_throttled(struct __test_metadata *_metadata, struct job **writers)
{
	cgroup_limit(disk, "wbps=max");
	for (int i = 0; i < WRITERS; i++) {
		EXPECT_OK(job_wait(writers[i]));
		EXPECT_HOLDS(bare, 2 * i * LEN, LEN, 2);
	}
}

static void expect_flush_passes(struct __test_metadata *_metadata, const char *mode, io_op *write)
{
	struct dev *cache = cache_create(disk, str("1M " QUIET " mode %s", mode));
	struct job *writers[WRITERS], *flusher;

	/* The first write finds its blocks cached. */
	ASSERT_OK(put(bare, 0, LEN, 0));
	EXPECT_HOLDS(cache, 0, LEN, 0);
	start_throttled(cache, write, writers);
	EXPECT_OK(put(cache, ELSEWHERE, LEN, 1));
	flusher = job_flush(cache);
	EXPECT_TRUE(EVENTUALLY(job_done(flusher)));
	EXPECT_HOLDS(bare, ELSEWHERE, LEN, 1);
	for (int i = 0; i < WRITERS; i++)
		EXPECT_FALSE(job_done(writers[i]));
	end_throttled(_metadata, writers);
	EXPECT_OK(job_wait(flusher));
}

TEST_F(mmclock, flush_passes_throttled_fua_writes)
{
	expect_flush_passes(_metadata, "writeback", put_fua);
}

TEST_F(mmclock, flush_passes_throttled_write_through)
{
	expect_flush_passes(_metadata, "writethrough", put);
}

/* Here the flush does need the blocks, so their write must not be left to the throttle. */
TEST_F(mmclock, flush_gets_dirty_blocks_from_under_a_throttled_write)
{
	struct dev *cache = cache_create(disk, "1M " QUIET);
	struct job *writers[WRITERS], *flusher;

	ASSERT_OK(put(cache, 0, LEN, 1));
	start_throttled(cache, put_fua, writers);
	flusher = job_flush(cache);
	EXPECT_TRUE(EVENTUALLY(job_done(flusher)));
	EXPECT_TRUE(!get(bare, 0, LEN, 1) || holds(bare, 0, LEN, 2));
	end_throttled(_metadata, writers);
	EXPECT_OK(job_wait(flusher));
}

/* Every other block of a range, one at a time. */
static int each_block(io_op *op, struct dev *dev, long offset, long len, int version)
{
	int r = 0;

	for (long at = offset; !r && at < offset + len; at += 2 * BLOCK)
		r = op(dev, at, BLOCK, version);
	return r;
}

static int get_each(struct dev *dev, long offset, long len, int version)
{
	return each_block(get, dev, offset, len, version);
}

static int put_each(struct dev *dev, long offset, long len, int version)
{
	return each_block(put, dev, offset, len, version);
}

/* The cache is full of dirty blocks of the disk's first half, where writes are held. */
static void expect_misses_pass(struct __test_metadata *_metadata, io_op *misses, int version)
{
	long half = ELSEWHERE / SECTOR;
	struct dev *halves = dm_create("halves", str("0 %ld linear %s 0\n%ld %ld linear %s %ld",
						     half, disk->id, half, half, bare->id, half));
	struct dev *cache = cache_create(halves, "1M " QUIET);
	struct job *job;

	ASSERT_OK(put(bare, ELSEWHERE, LEN, 0));
	ASSERT_OK(put_each(cache, 0, 2 * MB, 1));
	ASSERT_EQ(counter(cache, "total_blocks"), counter(cache, "dirty_blocks"));
	gate_set(disk, PASS, HOLD, PASS);
	job = job_start(misses, cache, ELSEWHERE, LEN, version);
	EXPECT_TRUE(EVENTUALLY(job_done(job)));
	EXPECT_NE(0, gate_held(disk, WRITES));
	EXPECT_OK(get_each(cache, 0, 2 * MB, 1));

	gate_open(disk);
	EXPECT_OK(job_wait(job));
	EXPECT_OK(get_each(cache, ELSEWHERE, LEN, version));
	/* The victims that were left behind can still be evicted. */
	EXPECT_OK(put_each(cache, 4 * MB, 4 * MB, 1));
	dm_remove(cache);
	EXPECT_OK(get_each(bare, 0, 2 * MB, 1));
	EXPECT_OK(get_each(bare, ELSEWHERE, LEN, version));
}

TEST_F(mmclock, read_miss_passes_a_stuck_victim)
{
	expect_misses_pass(_metadata, get_each, 0);
}

TEST_F(mmclock, write_miss_passes_a_stuck_victim)
{
	expect_misses_pass(_metadata, put_each, 2);
}

static pid_t start_dmsetup(const char *words, struct dev *dev)
{
	const char *command = str("PATH=$PATH:/usr/sbin:/sbin exec dmsetup --noudevsync %s %s",
				  words, dev->name);
	char *const argv[] = { "sh", "-c", (char *)command, NULL };
	pid_t pid;

	MUST(-posix_spawnp(&pid, argv[0], NULL, NULL, argv, environ));
	return pid;
}

static void expect_killable(struct __test_metadata *_metadata, const char *words)
{
	struct dev *cache = cache_create(disk, "1M " QUIET);
	bool killed;
	pid_t pid;

	ASSERT_OK(put(cache, 0, LEN, 1));
	gate_set(disk, PASS, HOLD, PASS);
	pid = start_dmsetup(words, cache);
	EXPECT_TRUE(EVENTUALLY(gate_held(disk, WRITES)));
	linger();
	EXPECT_EQ(0, waitpid(pid, NULL, WNOHANG));
	kill(pid, SIGKILL);
	killed = EVENTUALLY(waitpid(pid, NULL, WNOHANG) == pid);
	if (!killed) {
		gate_open(disk);
		waitpid(pid, NULL, 0);
	}
	ASSERT_TRUE(killed);

	ASSERT_EQ(0, dev_number(cache, "dm/suspended"));
	ASSERT_NE(NULL, strstr(dm_table(cache), " mmclock "));
	EXPECT_COUNTER(cache, "dirty_blocks", LEN / BLOCK);
	EXPECT_HOLDS(cache, 0, LEN, 1);

	/* Nothing of the suspend is left: writes end in RAM, and messages are taken. */
	gate_open(disk);
	EXPECT_OK(dm_message(cache, "flush"));
	EXPECT_HOLDS(bare, 0, LEN, 1);
	EXPECT_OK(put(cache, 0, LEN, 2));
	EXPECT_HOLDS(bare, 0, LEN, 1);
	EXPECT_OK(dm_suspend(cache, 0));
	EXPECT_HOLDS(bare, 0, LEN, 2);
}

TEST_F(mmclock, stuck_suspend_can_be_killed)
{
	expect_killable(_metadata, "suspend");
}

TEST_F(mmclock, stuck_noflush_suspend_can_be_killed)
{
	expect_killable(_metadata, "suspend --noflush --nolockfs");
}

TEST_F(mmclock, stuck_wipe_table_can_be_killed)
{
	expect_killable(_metadata, "wipe_table --noflush --nolockfs");
}

TEST_HARNESS_MAIN

// SPDX-License-Identifier: GPL-2.0
/*
 * With the default knobs, the cache fits the disk that it finds. Time is virtual, and the bare
 * disk is a cache in passthrough.
 */
#include <stdlib.h>

#include "rig.h"
#include "timing.h"

#define MIB 256ULL /* blocks */
#define GIB (1024 * MIB)
#define BARE "1M 2 mode passthrough"
#define BOUND (2 * SECOND)
#define MOST_SAMPLES 4096

static struct engine_setup disk;
static struct timing timing;

/* A caller with one request at a time. */
struct job {
	blk_opf_t op;
	u64 first, range; /* at random in so many blocks; with a range of 0, in order */
	u32 blocks;
	u64 count, period; /* requests, or 0 until the others are done; ns from one to the next */
	bool commits, ends_with_flush;

	struct task_struct *task;
	u64 took, total, requests;
	u64 samples[MOST_SAMPLES];
};

static bool stopping;

static struct answer timed(struct bio *bio)
{
	return ANSWER(timing_queue(&timing, &disk, bio) - ktime_get_ns());
}

static void start_on_disk(const char *arguments)
{
	timing = (struct timing){};
	rig.blocks = 64 * GIB;
	rig.no_write_cache = !disk.write_cache;
	rig.rotational = disk.seek_ns;
	rig.disk = timed;
	rig_start(arguments);
}

static void start(const char *name, const char *arguments)
{
	CHECK(engine_choose_disk(&disk, name));
	start_on_disk(arguments);
}

static int run_job(void *data)
{
	struct job *job = data;
	u64 began = ktime_get_ns();

	for (u64 i = 0; job->count ? i < job->count : !stopping; i++) {
		u64 at = job->range ? tap_random(job->range / job->blocks) : i, sent;

		host_sleep_until(began + i * job->period, __func__);
		sent = ktime_get_ns();
		CHECK_EQ(rig_do(job->op, job->first + at * job->blocks, job->blocks), 0);
		if (job->commits)
			CHECK_EQ(rig_flush(), 0);
		job->samples[job->requests++ % MOST_SAMPLES] = ktime_get_ns() - sent;
		job->total += ktime_get_ns() - sent;
		host_sleep(job->blocks * NSEC_PER_USEC);
	}
	if (job->ends_with_flush)
		CHECK_EQ(rig_flush(), 0);
	job->took = ktime_get_ns() - began;
	return 0;
}

static struct job *begin(struct job job)
{
	struct job *running = tap_alloc(1, sizeof(job));

	*running = job;
	stopping = false;
	running->task = kthread_run(run_job, running, "job");
	return running;
}

/* For one with no count, once those with one have been waited for. */
static struct job *end(struct job *job)
{
	stopping |= !job->count;
	host_join(job->task);
	return job;
}

#define BEGIN(...) begin((struct job){ __VA_ARGS__ })
#define RUN(...) end(BEGIN(__VA_ARGS__))

static int by_value(const void *a, const void *b)
{
	return (*(const u64 *)a > *(const u64 *)b) - (*(const u64 *)a < *(const u64 *)b);
}

static u64 percentile(struct job *job, u32 percent)
{
	u64 count = min_t(u64, job->requests, MOST_SAMPLES);

	qsort(job->samples, count, sizeof(u64), by_value);
	return job->samples[(count - 1) * percent / 100];
}

static u64 commit(void)
{
	return RUN(REQ_OP_WRITE, .blocks = 1, .count = 1, .commits = true)->took;
}

static u64 percent_of(const char *what, u64 ours, u64 bare)
{
	printf("# %s: %llu us, and %llu\n", what, ours / NSEC_PER_USEC, bare / NSEC_PER_USEC);
	return 100 * ours / bare;
}

#define ONE_OF(...)                                       \
	({                                                \
		const u64 choices[] = { __VA_ARGS__ };    \
		choices[tap_random(ARRAY_SIZE(choices))]; \
	})

static void any_disk(void)
{
	CHECK(engine_choose_disk(&disk, engine_disk_names[tap_random(3)]));
	if (tap_random(2))
		return;
	for (enum engine_op op = ENGINE_READ; op <= ENGINE_WRITE; op++) {
		disk.latency_ns[op] = ONE_OF(20, 300, 5000) * NSEC_PER_USEC;
		disk.request_ns[op] = NSEC_PER_SEC / ONE_OF(150, 1000, 20000);
	}
	disk.bytes_per_second = ONE_OF(20, 100, 1000) * SZ_1M;
}

static void scale_speed(const struct engine_setup *normal, u32 slower)
{
	/* A few bios may always be unmeasured, so it stays at 30 IOPS or more. */
	slower = min_t(u64, slower, 33 * MS / normal->request_ns[ENGINE_WRITE]);
	disk = *normal;
	disk.request_ns[ENGINE_WRITE] *= slower;
	disk.bytes_per_second /= slower;
	disk.write_bytes_per_second /= slower;
}

/* A burst of any shape, by up to 16 callers. */
static void any_writes(void)
{
	u32 callers = ONE_OF(1, 1, 4, 16), blocks = ONE_OF(1, 1, 4, 16, 256);
	u64 range = ONE_OF(0, 32 * MIB, 512 * MIB, 48 * GIB), requests = ONE_OF(100, 2000, 8000);
	struct job *jobs[16];

	for (u32 i = 0; i < callers; i++)
		jobs[i] = BEGIN(REQ_OP_WRITE, range ? 0 : (i + 1) * GIB, range, blocks,
				min(requests, 256 * MIB / blocks) / callers + 1);
	for (u32 i = 0; i < callers; i++)
		end(jobs[i]);
}

/* What is dirty when a disk slows down takes longer, whatever we do. Nothing else may. */
static void the_backlog_is_bounded(void)
{
	for (u32 life = 0; life < 12; life++) {
		struct engine_setup normal;
		bool holds = !tap_random(3);

		any_disk();
		normal = disk;
		start_on_disk(holds ? "512M 2 max_dirty_age_ms 0" : "512M");
		for (u32 phase = 0; phase < 5; phase++) {
			any_writes();
			if (tap_random(2))
				continue;
			CHECK_OP(commit(), <=, 2 * BOUND);
			scale_speed(&normal, holds ? 1 : ONE_OF(1, 1, 3, 10));
		}
		CHECK_OP(commit(), <=, 2 * BOUND);
		rig_stop();
	}
}

static void the_age_is_bounded(void)
{
	struct job *writer;

	start("hdd", "256M 2 max_dirty_age_ms 1000");
	RUN(REQ_OP_WRITE, .blocks = 256, .count = 32, .ends_with_flush = true);
	writer = BEGIN(REQ_OP_WRITE, 0, 48 * GIB, 1);
	for (u32 i = 0; i < 300; i++) {
		host_sleep(33 * MS);
		CHECK_OP(rig_value("backlog_ms"), <=, 2 * 500);
		CHECK_OP(rig_value("oldest_dirty_ms"), <=, 1000);
	}
	end(writer);
	rig_stop();
}

static void writers_are_slowed_smoothly(void)
{
	for (u32 i = 0; i < 3; i++) {
		struct job *jobs[2];

		for (u32 bare = 0; bare < 2; bare++) {
			start(engine_disk_names[i], bare ? BARE : "1G 2 max_backlog_ms 200");
			jobs[bare] = RUN(REQ_OP_WRITE, 0, 48 * GIB, 1, 4000,
					 .ends_with_flush = true);
			rig_stop();
		}
		CHECK_OP(percent_of("all", jobs[0]->took, jobs[1]->took), <=, 105);
		CHECK_OP(percent_of("p99", percentile(jobs[0], 99), percentile(jobs[1], 99)), <=,
			 400);
	}
}

static u64 copy(const char *arguments, u64 filled, u32 blocks)
{
	u64 took;

	start("hdd", arguments);
	if (filled)
		RUN(REQ_OP_READ, 0, GIB, 64, filled / 64);
	took = RUN(REQ_OP_WRITE, 4 * GIB, 0, blocks, 600 * MIB / blocks, .ends_with_flush = true)
		       ->took;
	rig_stop();
	return took;
}

static void a_stream_goes_in_order(void)
{
	for (u32 blocks = 16; blocks <= 256; blocks *= 16) {
		u64 bare = copy(BARE, 0, blocks);

		CHECK_OP(percent_of("large", copy("1G", 0, blocks), bare), <=, 110);
		CHECK_OP(percent_of("empty", copy("128M", 0, blocks), bare), <=, 110);
		CHECK_OP(percent_of("full", copy("128M", 192 * MIB, blocks), bare), <=, 110);
	}
}

static u64 mean_commit(const char *name, const char *arguments, u64 period)
{
	struct job *jobs[8];
	u64 total = 0;

	start(name, arguments);
	for (u32 i = 0; i < 8; i++)
		jobs[i] = BEGIN(REQ_OP_WRITE, i * GIB, 0, 1, 200, period * (17 + i) / 20, true);
	for (u32 i = 0; i < 8; i++)
		total += end(jobs[i])->total;
	rig_stop();
	return total / 8 / 200;
}

static void commits_overlap(void)
{
	static const u64 periods[] = { 14 * MS, 7 * MS, 330 * MS };

	for (u32 i = 0; i < 6; i++) {
		const char *name = engine_disk_names[i / 2];
		u64 period = i % 2 * periods[i / 2];

		/* Flat out on a hard disk, all depends on the elevator, which this disk lacks. */
		if (i == 4)
			continue;
		CHECK_OP(percent_of(name, mean_commit(name, "16M", period),
				    mean_commit(name, BARE, period)),
			 <=, 115);
	}
}

static u64 second_flush(u64 later, bool flushed_too)
{
	struct call *first, *second;

	disk = (struct engine_setup){ .depth = 8,
				      .latency_ns = { 5 * MS, 5 * MS },
				      .bytes_per_second = SZ_1G };
	start_on_disk("128M");
	RUN(REQ_OP_WRITE, 0, 48 * GIB, 1, 2400);
	first = rig_send(REQ_OP_WRITE | REQ_PREFLUSH, 0, 0);
	host_sleep(50 * MS);
	second = rig_send(REQ_OP_WRITE | REQ_PREFLUSH, 0, 0);
	if (later)
		RUN(REQ_OP_WRITE, 0, 48 * GIB, 1, later, .ends_with_flush = flushed_too);
	CHECK_EQ(rig_wait(first) ?: rig_wait(second), 0);
	rig_stop();
	return second->took;
}

static void later_writes_hold_up_no_flush(void)
{
	u64 alone = second_flush(0, false);

	CHECK_OP(percent_of("writes", second_flush(8192, false), alone), <=, 120);
	CHECK_OP(percent_of("a flush", second_flush(300, true), alone), <=, 120);
}

static u64 read_p99(const char *name, const char *arguments, u64 period, bool stream)
{
	struct job *reader;

	start(name, arguments);
	reader = BEGIN(REQ_OP_READ, 0, 16 * GIB, 1, 0, period);
	RUN(REQ_OP_WRITE, 16 * GIB, stream ? 0 : 32 * GIB, stream ? 32 : 4, 3000,
	    .ends_with_flush = true);
	end(reader);
	rig_stop();
	return percentile(reader, 99);
}

static void reads_are_not_crowded_out(void)
{
	static const u64 periods[] = { MS, 10 * MS, 100 * MS };

	/* Likewise for reads beside a stream there. "make bench ONLY=disks" has both. */
	for (u32 i = 0; i < 5; i++) {
		const char *name = engine_disk_names[i / 2];

		CHECK_OP(percent_of(name, read_p99(name, "64M", periods[i / 2], i % 2),
				    read_p99(name, BARE, periods[i / 2], i % 2)),
			 <=, 300);
	}
}

/* Nor must write-back be: it gets about half of a disk that callers keep busy. */
static void a_flush_gets_its_share(void)
{
	struct job *readers[16];

	start("cloud", "256M");
	RUN(REQ_OP_WRITE, 0, 48 * GIB, 1, 8000);
	for (u32 i = 0; i < ARRAY_SIZE(readers); i++)
		readers[i] = BEGIN(REQ_OP_READ, 48 * GIB, 16 * GIB, 1);
	CHECK_OP(percent_of("commit", commit(), BOUND), <=, 220);
	for (u32 i = 0; i < ARRAY_SIZE(readers); i++)
		end(readers[i]);
	rig_stop();
}

static u64 commit_beside(const char *name, const char *arguments, u64 period, u64 range)
{
	struct job *other, *log;

	start(name, arguments);
	other = BEGIN(REQ_OP_WRITE, GIB, range, 1, 0, period);
	log = RUN(REQ_OP_WRITE, 0, 0, 1, 20, 500 * MS + 1234567, true);
	end(other);
	rig_stop();
	return log->total / 20;
}

static void frequent_flushes_keep_the_backlog_small(void)
{
	CHECK_OP(percent_of("cloud", commit_beside("cloud", "16M", MS, MIB),
			    commit_beside("cloud", BARE, MS, MIB)),
		 <=, 300);
	CHECK_OP(percent_of("hdd", commit_beside("hdd", "16M", 25 * MS, 256 * MIB),
			    commit_beside("hdd", BARE, 25 * MS, 256 * MIB)),
		 <=, 300);
}

static void but_not_if_the_disk_cannot_keep_up(void)
{
	struct job *other;

	start("cloud", "16M");
	other = BEGIN(REQ_OP_WRITE, GIB, 64, 1, 0, 20 * NSEC_PER_USEC);
	RUN(REQ_OP_WRITE, 0, 0, 1, 10, 500 * MS, true);
	CHECK_OP(rig_value("writebacks"), <=, end(other)->requests / 100);
	rig_stop();
}

/* One caller, who misses after each write, and flushes after two. */
static void cleaning_goes_behind_reads(void)
{
	u64 began;

	start("cloud", "16M");
	began = ktime_get_ns();
	for (u32 i = 1; i <= 2000; i++) {
		CHECK_EQ(rig_do(REQ_OP_WRITE, i % 2 * 2, 1), 0);
		host_sleep(20 * NSEC_PER_USEC);
		CHECK_EQ(rig_do(REQ_OP_READ, GIB + i * MIB, 1), 0);
		if (i % 2 == 0)
			CHECK_EQ(rig_flush(), 0);
	}
	CHECK_OP(percent_of("reads", ktime_get_ns() - began, 2000 * MS), <=, 125);
	rig_stop();
}

static void cleaning_spares_rewritten_blocks(void)
{
	start("hdd", "64M");
	for (u32 i = 0; i < 2000; i++) {
		CHECK_EQ(rig_do(REQ_OP_WRITE, i % 50 * 4 * MIB, 1), 0);
		if (i >= 100)
			CHECK_EQ(rig_do(REQ_OP_WRITE, GIB + i * 4 * MIB, 1), 0);
	}
	CHECK_OP(rig_value("writebacks"), <=, 2000);
	rig_stop();
}

static u64 blocks_read(u64 first, u64 blocks, u32 each, u64 stride)
{
	u64 before = rig_value("device_read_sectors"), count = blocks / each;

	for (u64 i = 0; i < count; i++)
		CHECK_EQ(rig_do(REQ_OP_READ, first + i * stride % count * each, each), 0);
	return (rig_value("device_read_sectors") - before) / 8;
}

static void a_new_set_replaces_what_was_never_hit(void)
{
	for (u64 stride = 1; stride < 200; stride += 100) {
		start("cloud", "64M");
		blocks_read(0, 64 * MIB, 256, 1);
		blocks_read(GIB, 32 * MIB, 16, stride);
		CHECK_OP(blocks_read(GIB, 32 * MIB, 16, stride), <=, 32 * MIB / 10);
		/* It has now been hit, so a backup leaves it alone. */
		blocks_read(2 * GIB, 512 * MIB, 32, 1);
		RUN(REQ_OP_WRITE, 3 * GIB, 0, 32, 512 * MIB / 32);
		CHECK_OP(blocks_read(GIB, 32 * MIB, 16, stride), <=, 32 * MIB / 10);
		rig_stop();
	}
}

static void a_chosen_cutoff_holds(void)
{
	start("cloud", "64M 2 sequential_cutoff_kb 1024");
	blocks_read(0, 64 * MIB, 256, 1);
	blocks_read(GIB, 32 * MIB, 256, 1);
	CHECK_OP(rig_value("read_bypassed"), >=, 30 * MIB);
	rig_stop();
}

static void an_idle_cache_empties(void)
{
	for (u32 hold = 0; hold < 2; hold++) {
		start("cloud", hold ? "64M 2 max_dirty_age_ms 0" : "64M");
		RUN(REQ_OP_WRITE, 0, 16, 1, 5000, MS);
		host_sleep(600 * MS);
		CHECK_EQ(rig_value("dirty_blocks"), 16);
		host_sleep(500 * MS);
		CHECK_EQ(rig_value("dirty_blocks"), hold ? 16 : 0);
		rig_stop();
	}
}

static void the_model_follows_the_disk(void)
{
	start("nvme", "64M");
	for (u32 i = 0; i < 2; i++) {
		RUN(REQ_OP_WRITE, 0, 48 * GIB, 1, 4000, .ends_with_flush = true);
		RUN(REQ_OP_READ, 48 * GIB, 16 * GIB, 1, 80, 5 * MS);
		CHECK_OP(abs((int)rig_value("device_read_us") - (i ? 1000 : 83)), <=, 2);
		CHECK_OP(rig_value("device_write_us"), >=, i ? 1000 : 175);
		CHECK_OP(rig_value("device_write_us"), <=, i ? 2200 : 440);
		CHECK_OP(abs((int)rig_value("writeback_depth") - (i ? 6 : 16)), <=, 1);
		if (!i)
			CHECK_EQ(rig_value("device_flush_us"), 3000);
		engine_choose_disk(&disk, "cloud");
	}
	rig_stop();
}

static struct answer start_is_stuck(struct bio *bio)
{
	return is_write(bio) && block_of(bio) < GIB ? ANSWER(STUCK) : timed(bio);
}

static void stuck_writes_hold_up_no_others(void)
{
	start("hdd", "64M");
	rig.disk = start_is_stuck;
	RUN(REQ_OP_WRITE, 0, GIB, 1, 8);
	host_sleep(2 * SECOND);
	CHECK_OP(RUN(REQ_OP_WRITE, GIB, 32 * GIB, 1, 1000)->took, <=, 12 * SECOND);
	host_sleep(5 * SECOND);
	CHECK_EQ(rig_value("dirty_blocks"), 8);
	rig_stop();
}

static bool broken;

static struct answer first_block_is_bad(struct bio *bio)
{
	bool bad = is_write(bio) && !block_of(bio);

	return ANSWER(bad ? 10 * MS : MS, bad && broken ? BLK_STS_IOERR : BLK_STS_OK);
}

/* The second flush counts on the first for block 0, and must make its own attempt at it. */
static void a_later_round_does_not_miss_a_failure(void)
{
	for (u32 heals = 0; heals < 2; heals++) {
		struct call *first, *second;

		start("nvme", "64M");
		rig.disk = first_block_is_bad;
		broken = true;
		CHECK_EQ(rig_do(REQ_OP_WRITE, 0, 1), 0);
		first = rig_send(REQ_OP_WRITE | REQ_PREFLUSH, 0, 0);
		host_sleep(MS);
		broken = !heals;
		CHECK_EQ(rig_do(REQ_OP_WRITE, GIB, 1), 0);
		second = rig_send(REQ_OP_WRITE | REQ_PREFLUSH, 0, 0);
		CHECK_EQ(rig_wait(first), -EIO);
		CHECK_EQ(rig_wait(second), heals ? 0 : -EIO);
		CHECK_EQ(rig_value("dirty_blocks"), !heals);
		rig_stop();
	}
}

static void a_tagged_stream_starves_no_flush(void)
{
	struct call *first;
	struct job *stream;

	start("hdd", "1G");
	stream = BEGIN(REQ_OP_WRITE, GIB, 0, 64);
	host_sleep(SECOND);
	CHECK_EQ(rig_do(REQ_OP_WRITE, 32 * GIB, 1), 0);
	first = rig_send(REQ_OP_WRITE | REQ_PREFLUSH, 0, 0);
	for (u32 i = 0; i < 100; i++) {
		host_sleep(100 * MS);
		rig_send(REQ_OP_WRITE | REQ_PREFLUSH, 0, 0);
	}
	CHECK(first->ended);
	CHECK_OP(first->took, <, 2 * BOUND);
	end(stream);
	rig_stop();
}

static struct answer writes_fail(struct bio *bio)
{
	return is_write(bio) ? ANSWER(MS, BLK_STS_IOERR) : AS_USUAL;
}

static void failed_blocks_cost_little(void)
{
	u64 work;

	start("nvme", "64M 2 max_backlog_ms 0");
	for (u32 pass = 0; pass < 2; pass++)
		for (u32 i = 0; i < 8000; i++)
			CHECK_EQ(rig_do(REQ_OP_WRITE, i / 2 * 2, 1), 0);
	rig.disk = writes_fail;
	host_sleep(5 * SECOND);
	CHECK_OP(rig_value("failed_blocks"), >, 3000);
	work = host_work();
	host_sleep(5 * SECOND);
	CHECK_OP(host_work() - work, <, 100000);
	rig_stop();
}

int main(void)
{
	tap_run_apart(the_backlog_is_bounded,
		      "max_backlog_ms holds on any disk, and one that changes");
	tap_run_apart(the_age_is_bounded, "a short max_dirty_age_ms holds on a hard disk");
	tap_run_apart(writers_are_slowed_smoothly, "writers are slowed smoothly");
	tap_run_apart(a_stream_goes_in_order, "a stream reaches a hard disk in order");
	tap_run_apart(commits_overlap, "commits overlap");
	tap_run_apart(later_writes_hold_up_no_flush, "later writes hold up no flush");
	tap_run_apart(reads_are_not_crowded_out, "write-back does not crowd out reads");
	tap_run_apart(a_flush_gets_its_share, "nor do reads crowd out a flush");
	tap_run_apart(frequent_flushes_keep_the_backlog_small,
		      "frequent flushes keep the backlog small");
	tap_run_apart(but_not_if_the_disk_cannot_keep_up, "but not if the disk cannot keep up");
	tap_run_apart(cleaning_goes_behind_reads, "cleaning for a flush goes behind reads");
	tap_run_apart(cleaning_spares_rewritten_blocks,
		      "cleaning spares blocks that are rewritten");
	tap_run_apart(a_new_set_replaces_what_was_never_hit,
		      "a new set replaces what was never hit");
	tap_run_apart(a_chosen_cutoff_holds, "a cutoff that was chosen holds on a slow disk");
	tap_run_apart(an_idle_cache_empties, "an idle cache empties, unless it is to hold");
	tap_run_apart(the_model_follows_the_disk, "the model follows the disk");
	tap_run_apart(stuck_writes_hold_up_no_others, "stuck writes hold up no others");
	tap_run_apart(a_later_round_does_not_miss_a_failure,
		      "a later flush does not miss a failure");
	tap_run_apart(a_tagged_stream_starves_no_flush,
		      "later flushes of a stream starve no flush");
	tap_run_apart(failed_blocks_cost_little, "an idle cache with failed blocks does little");
	return tap_end();
}

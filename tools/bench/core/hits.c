// SPDX-License-Identifier: GPL-2.0
/*
 * Hits, from submit_bio() through the stand-in for dm to the bio's end. The threads
 * share one hot set. The bare copy of as many blocks is measured too, since memory
 * bandwidth bounds the scaling of both.
 *
 * A rate is the median of short samples during which all threads ran, so other
 * work on the machine makes it take longer, but hardly changes it.
 */
#include <sched.h>
#include <sys/mman.h>

#include "../../sim/trace/generate.h"
#include "bench.h"

#define CACHE_MIB 1024
#define BLOCKS (CACHE_MIB * BLOCKS_PER_MIB)
#define ACCESSES (1U << 19)
#define THREADS 2
#define SAMPLES 8192
#define SAMPLE_ACCESSES 64
#define MAX_TRIES (32 * SAMPLES)

static char *memory;

static struct worker {
	struct page *buffer;
	u32 *blocks;
	int cpu;
	void (*access)(u64 block, struct page *buffer);
	struct task_struct *task;
	u32 done; /* accesses */
} ____cacheline_aligned_in_smp workers[THREADS];

static bool stop;
static double samples[SAMPLES];

static void read_copy(u64 block, struct page *buffer)
{
	copy_page(page_address(buffer), memory + block * BLOCK_BYTES);
}

static void write_copy(u64 block, struct page *buffer)
{
	copy_page(memory + block * BLOCK_BYTES, page_address(buffer));
}

static void read_hit(u64 block, struct page *buffer)
{
	cache_request(REQ_OP_READ, block, buffer);
}

static void write_hit(u64 block, struct page *buffer)
{
	cache_request(REQ_OP_WRITE, block, buffer);
}

static void copy_one_block(u64 block, struct page *buffer)
{
	read_copy(0, buffer);
}

/* The same state word and the same data for all: the worst that CPUs can do to each other. */
static void read_one_block(u64 block, struct page *buffer)
{
	read_hit(0, buffer);
}

static void write_one_block(u64 block, struct page *buffer)
{
	write_hit(0, buffer);
}

static void pin(const struct worker *worker)
{
	cpu_set_t cpus;

	CPU_ZERO(&cpus);
	CPU_SET(worker->cpu, &cpus);
	if (sched_setaffinity(0, sizeof(cpus), &cpus))
		errx(1, "cannot run on CPU %d: %s", worker->cpu, strerror(errno));
}

static void access_some(struct worker *worker)
{
	for (u32 i = 0; i < SAMPLE_ACCESSES; i++) {
		worker->access(worker->blocks[worker->done % ACCESSES], worker->buffer);
		WRITE_ONCE(worker->done, worker->done + 1);
	}
}

static int compete(void *worker)
{
	pin(worker);
	while (!READ_ONCE(stop))
		access_some(worker);
	return 0;
}

/* A sample counts if the other thread, if there is one, moved in it and in both its neighbours. */
static int take_samples(void *alone)
{
	u32 taken = 0, streak = 0, other = READ_ONCE(workers[1].done);
	u64 time = now_ns(CLOCK_MONOTONIC);
	double last = 0;

	pin(workers);
	for (u32 tries = 0; taken < SAMPLES; tries++) {
		u32 other_before = other;
		u64 before = time;

		if (tries == MAX_TRIES)
			errx(1, "the machine is too busy to run two threads at once");
		access_some(workers);
		other = READ_ONCE(workers[1].done);
		time = now_ns(CLOCK_MONOTONIC);
		streak = alone || other != other_before ? streak + 1 : 0;
		if (streak >= 3)
			samples[taken++] = last;
		last = 1e9 * (SAMPLE_ACCESSES + other - other_before) / (time - before);
	}
	WRITE_ONCE(stop, true);
	return 0;
}

static double rate(void (*access)(u64 block, struct page *buffer), bool alone)
{
	stop = false;
	for (unsigned int i = 0; i < THREADS; i++)
		workers[i].access = access;
	if (!alone)
		workers[1].task = kthread_run(compete, &workers[1], "caller");
	host_join(kthread_run(take_samples, alone ? workers : NULL, "caller"));
	if (!alone)
		host_join(workers[1].task);
	return quantile(samples, SAMPLES, 0.5);
}

static void measure(const char *name, void (*access)(u64 block, struct page *buffer))
{
	double one, two;

	/* Once for nothing, so that the marks have risen and written blocks are dirty. */
	rate(access, true);
	one = rate(access, true);
	two = rate(access, false);
	report(one, "ops/s", "%s_1_thread", name);
	report(two, "ops/s", "%s_2_threads", name);
	report(two / one, "ratio", "%s_scaling", name);
}

/* Drawn beforehand, since a draw costs as much as a hit. */
static u32 *draw_blocks(u64 seed)
{
	u32 i, length, done, *blocks = sim_zalloc(ACCESSES, sizeof(*blocks));
	struct sim_trace trace;
	struct sim_load load;

	sim_load_parse(&load, SIM_LOAD_PREFIX "zipf:theta=0.99");
	load.blocks = BLOCKS;
	load.accesses = ACCESSES;
	sim_trace_init(&trace);
	sim_load_generate(&load, seed, &trace);
	sim_trace_finish(&trace);
	for (done = 0; done < ACCESSES; done += length) {
		length = sim_trace_load_chunk(&trace, done);
		/* An odd factor permutes the ranks, so that hot blocks are not neighbours. */
		for (i = 0; i < length; i++)
			blocks[done + i] = trace.blocks[SIM_ACCESS_ID(trace.chunk[i])] *
					   0x9e3779b1 % BLOCKS;
	}
	sim_trace_free(&trace);
	return blocks;
}

/* The first two that this process may use; taskset picks others. */
static void choose_cpus(void)
{
	cpu_set_t allowed;
	int cpu, found = 0;

	if (sched_getaffinity(0, sizeof(allowed), &allowed))
		errx(1, "cannot list the CPUs: %s", strerror(errno));
	for (cpu = 0; cpu < CPU_SETSIZE && found < THREADS; cpu++)
		if (CPU_ISSET(cpu, &allowed))
			workers[found++].cpu = cpu;
	if (found < THREADS)
		errx(1, "this needs two CPUs");
}

void bench_hits(const char *policy)
{
	size_t i, bytes = (size_t)BLOCKS * BLOCK_BYTES;

	choose_cpus();
	cache_create(policy, CACHE_MIB, true);
	memory = map_memory(bytes);
	for (i = 0; i < THREADS; i++) {
		workers[i].blocks = draw_blocks(i);
		workers[i].buffer = host_alloc_pages(0);
	}

	measure("read_copy", read_copy);
	measure("read_hit", read_hit);
	measure("write_copy", write_copy);
	measure("write_hit", write_hit);
	measure("copy_one_block", copy_one_block);
	measure("read_one_block", read_one_block);
	measure("write_one_block", write_one_block);
	if (cache_value("read_misses") || cache_value("write_misses") || cache_value("bypassed"))
		errx(1, "not every access was a hit");

	for (i = 0; i < THREADS; i++) {
		free(workers[i].blocks);
		__free_page(workers[i].buffer);
	}
	munmap(memory, bytes);
	cache_destroy();
}

// SPDX-License-Identifier: GPL-2.0
/*
 * Hits, from submit_bio() through the stand-in for dm to the bio's end. The threads
 * share one hot set. The bare copy of as many blocks is measured too, since memory
 * bandwidth bounds the scaling of both.
 */
#include <sched.h>
#include <sys/mman.h>

#include "../../sim/trace/generate.h"
#include "bench.h"

#define CACHE_MIB 1024
#define BLOCKS (CACHE_MIB * BLOCKS_PER_MIB)
#define ACCESSES (1U << 19)
#define THREADS 2

static char *memory;

static struct worker {
	struct page *buffer;
	u32 *blocks;
	int cpu;
	void (*access)(u64 block, struct page *buffer);
	struct task_struct *task;
} workers[THREADS];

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

/* The same state word and the same data for all: the worst that CPUs can do to each other. */
static void read_one_block(u64 block, struct page *buffer)
{
	read_hit(0, buffer);
}

static void write_one_block(u64 block, struct page *buffer)
{
	write_hit(0, buffer);
}

static int work(void *argument)
{
	struct worker *worker = argument;
	cpu_set_t cpus;
	u32 i;

	CPU_ZERO(&cpus);
	CPU_SET(worker->cpu, &cpus);
	if (sched_setaffinity(0, sizeof(cpus), &cpus))
		errx(1, "cannot run on CPU %d: %s", worker->cpu, strerror(errno));
	for (i = 0; i < ACCESSES; i++)
		worker->access(worker->blocks[i], worker->buffer);
	return 0;
}

static double rate(void (*access)(u64 block, struct page *buffer), unsigned int threads)
{
	u64 start = now_ns(CLOCK_MONOTONIC);
	unsigned int i;

	for (i = 0; i < threads; i++) {
		workers[i].access = access;
		workers[i].task = kthread_run(work, &workers[i], "caller");
	}
	for (i = 0; i < threads; i++)
		host_join(workers[i].task);
	return 1e9 * ACCESSES * threads / (now_ns(CLOCK_MONOTONIC) - start);
}

static void measure(const char *name, void (*access)(u64 block, struct page *buffer))
{
	double one[RUNS], two[RUNS], scaling[RUNS];
	unsigned int i;

	for (i = 0; i < RUNS; i++) {
		one[i] = rate(access, 1);
		two[i] = rate(access, THREADS);
		scaling[i] = two[i] / one[i];
	}
	report(quantile(one, RUNS, 0.5), "ops/s", "%s_1_thread", name);
	report(quantile(two, RUNS, 0.5), "ops/s", "%s_2_threads", name);
	report(quantile(scaling, RUNS, 0.5), "ratio", "%s_scaling", name);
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

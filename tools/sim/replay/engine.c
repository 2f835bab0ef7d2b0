// SPDX-License-Identifier: GPL-2.0
#include "engine.h"

#include "../../../host/engine.h"

#define MICROSECOND 1000ULL
#define MEGABYTE 1000000ULL
/* A trace's times say when a request came. The bound only keeps a slow disk's queue in reason. */
#define TIMED_DEPTH 32
#define PROGRESS_REQUESTS 4096

static const enum engine_op engine_ops[] = {
	[SIM_READ] = ENGINE_READ,
	[SIM_WRITE] = ENGINE_WRITE,
	[SIM_FLUSH] = ENGINE_FLUSH,
	[SIM_DISCARD] = ENGINE_DISCARD,
};

void sim_engine_defaults(struct sim_engine_settings *settings)
{
	*settings = (struct sim_engine_settings){
		.cpus = engine_defaults(0).cpus,
		.timed = true,
		.pause_us = 100,
		.read_us = U32_MAX,
		.write_us = U32_MAX,
		.flush_us = U32_MAX,
		.megabytes_per_second = U32_MAX,
	};
}

void sim_engine_set_disk(struct sim_engine_settings *settings, const char *name)
{
	for (const char *const *known = engine_disk_names; *known; known++) {
		if (!strcasecmp(name, *known)) {
			settings->disk = *known;
			return;
		}
	}
	sim_misuse("invalid --disk \"%s\": give nvme, cloud or hdd", name);
}

/* What the user has given replaces that figure of the disk. */
static void set_disk(struct engine_setup *setup, const struct sim_engine_settings *settings)
{
	if (settings->disk)
		engine_choose_disk(setup, settings->disk);
	if (settings->read_us != U32_MAX)
		setup->latency_ns[ENGINE_READ] = settings->read_us * MICROSECOND;
	if (settings->write_us != U32_MAX)
		setup->latency_ns[ENGINE_WRITE] = settings->write_us * MICROSECOND;
	if (settings->flush_us != U32_MAX) {
		setup->latency_ns[ENGINE_FLUSH] = settings->flush_us * MICROSECOND;
		setup->request_ns[ENGINE_FLUSH] = 0;
		setup->write_cache = true;
	}
	if (settings->megabytes_per_second != U32_MAX) {
		setup->bytes_per_second = settings->megabytes_per_second * MEGABYTE;
		setup->write_bytes_per_second = 0;
	}
}

/* The table line from the size on, to be freed. It has only the knobs that the user gave. */
static char *table_arguments(const struct sim_engine_settings *settings, const char *policy,
			     u64 blocks)
{
	unsigned int words = 2, i;
	size_t length;
	char *text;
	FILE *line = open_memstream(&text, &length);

	if (!line)
		sim_fail("out of memory");
	for (i = 0; i < SIM_MAX_KNOBS; i++)
		words += settings->knobs[i] ? 2 : 0;
	fprintf(line, "%llu %u policy %s", blocks * (SIM_BLOCK_SIZE / SIM_SECTOR_SIZE), words,
		policy);
	for (i = 0; i < SIM_MAX_KNOBS; i++)
		if (settings->knobs[i])
			fprintf(line, " %s %s", mmck_knobs[i].name, settings->knobs[i]);
	if (fclose(line))
		sim_fail("out of memory");
	return text;
}

static void tell_log(const char *line)
{
	sim_note("%.*s", (int)strcspn(line, "\n"), line);
}

static void start(const struct sim_engine_settings *settings, u64 sectors, const char *policy,
		  u64 blocks)
{
	char *arguments = table_arguments(settings, policy, blocks);
	struct engine_setup setup = engine_defaults(sectors);

	setup.cpus = settings->cpus;
	set_disk(&setup, settings);
	setup.log = tell_log;
	if (engine_start(&setup, arguments))
		sim_fail("the module refuses the size and knobs \"%s\"", arguments);
	free(arguments);
}

static void submit(const struct sim_requests *requests, const struct sim_request *q)
{
	if (q->preflush && q->op != SIM_FLUSH)
		engine_submit(ENGINE_FLUSH, 0, 0, false);
	if (engine_submit(engine_ops[q->op], sim_requests_sector(requests, q),
			  q->length / SIM_SECTOR_SIZE, q->fua))
		sim_fail("the engine refuses %llu bytes at %llu", q->length, q->offset);
}

static void replay(struct sim_requests *requests, const struct sim_engine_settings *settings,
		   const char *label)
{
	bool by_clock = settings->timed && requests->fine_times;
	u32 depth = settings->depth ?: by_clock ? TIMED_DEPTH : 1, left = 0;
	u64 pause = by_clock ? 0 : settings->pause_us * MICROSECOND;
	const struct sim_request *q = NULL;
	u64 began = engine_now(), i;

	for (i = 0; i < requests->spool.items; i++, q++, left--) {
		u64 due;

		if (!left) {
			left = sim_spool_load(&requests->spool, i);
			q = requests->spool.chunk;
		}
		engine_wait(depth - 1);
		due = max(engine_now() + pause, settings->timed ? began + q->time : 0);
		if (i && due > engine_now())
			engine_run_until(due);
		submit(requests, q);
		if (!(i % PROGRESS_REQUESTS))
			sim_progress("%s: %llu%%", label, i * 100 / requests->spool.items);
	}
	engine_wait(0);
}

static u64 counter(const char *name)
{
	uint64_t value;

	if (!engine_value(name, &value)) {
		engine_stop();
		sim_misuse("the module has no counter \"%s\"", name);
	}
	return value;
}

static void read_named_counters(const struct sim_engine_settings *settings, u64 *values)
{
	unsigned int i;

	for (i = 0; i < settings->nr_counters; i++)
		values[i] = counter(settings->counters[i]);
}

/* Whatever RAM did not serve is a miss, also if it bypassed the cache. */
static void read_module_counters(const struct sim_trace *trace, struct sim_counts *counts)
{
	u64 reads = trace->accesses - trace->writes;

	counts->read_misses = reads - min(counter("read_hits"), reads);
	counts->misses = counts->read_misses + trace->writes -
			 min(counter("write_hits"), trace->writes);
	counts->writebacks = counter("writebacks");
	counts->early_writebacks = counter("early_writebacks");
	counts->eviction_waits = counter("eviction_waits");
}

static double mean_us(const struct engine_counters *c, enum engine_op op)
{
	return c->requests[op] ? (double)c->wait_ns[op] / c->requests[op] / MICROSECOND : 0;
}

static void read_engine_counters(struct sim_engine_counts *counts)
{
	const struct engine_counters *c = engine_counters();
	unsigned int op;

	counts->read_waits = c->waits[ENGINE_READ];
	counts->device_read_bytes = c->disk_bytes[ENGINE_READ];
	counts->device_write_bytes = c->disk_bytes[ENGINE_WRITE];
	for (op = 0; op < ENGINE_NR_OPS; op++)
		counts->device_requests += c->disk_requests[op];
	counts->read_us = mean_us(c, ENGINE_READ);
	counts->write_us = mean_us(c, ENGINE_WRITE);
	counts->flush_us = mean_us(c, ENGINE_FLUSH);
}

struct sim_counts sim_engine_run(struct sim_source *source, const struct mmck_policy_type *type,
				 u64 blocks, const struct sim_settings *settings, const char *label)
{
	const struct sim_engine_settings *e = &settings->engine;
	struct sim_counts counts = {};
	u64 began;

	start(e, source->requests.sectors, type->name, blocks);
	/* A wrong name is told now, and not after a long run. */
	read_named_counters(e, counts.engine.counters);

	began = engine_now();
	counts.nanoseconds = sim_cpu_nanoseconds();
	replay(&source->requests, e, label);
	counts.nanoseconds = sim_cpu_nanoseconds() - counts.nanoseconds;
	counts.engine.seconds = (engine_now() - began) / 1e9;

	/* What is still dirty counts as written, as in the replay by blocks. */
	if (engine_message("flush"))
		sim_fail("the module's last flush failed");
	read_module_counters(&source->trace, &counts);
	read_named_counters(e, counts.engine.counters);
	read_engine_counters(&counts.engine);
	engine_stop();
	return counts;
}

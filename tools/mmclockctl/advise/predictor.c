// SPDX-License-Identifier: GPL-2.0
/*
 * A cache of 1/n the size, given 1/n of the device's load in 1/n of the time,
 * misses about as often as the whole one. So the sample is replayed through the
 * module's own code, in such a miniature of each size. The one for the present size
 * shows how far they are from the truth, and the others are corrected by as much.
 */
#include <math.h>
#include <sys/mman.h>

#include "cache/config.h"
#include "engine.h"
#include "predictor.h"
#include "util/text.h"

#define LEAST_CACHE_SIZE 2048
/* The engine's machine has this much beside the cache. */
#define SPARE_RAM (64 << 20)
/* A replay is counted in so many parts, of which the first few may be left out as its warm-up. */
#define PARTS 32
#define WARM_UP_PARTS 8
/* A miss ratio that says little of how the miniatures err, and leaves little to gain. */
#define FEW_MISSES 0.02
#define CLOSE_ENOUGH 0.02

/* What the sample does not show, and yet decides how much is read ahead. */
static const struct callers {
	unsigned int depth;
	bool read_ahead;
} kinds_of_callers[] = {
	{ 1, true },
	{ 4, true },
	{ 32, true },
	{ 1, false }, /* the page cache, which reads ahead itself */
};

struct replay {
	struct observed before[WARM_UP_PARTS + 1], end;
	/* From this part on it no longer matters what the miniature started with. */
	unsigned int warm;
};

static u64 times_size(u64 value, unsigned int size)
{
	return value << size >> OWN_SIZE;
}

/* For knobs of which 0 means no limit. */
static u32 scale_limit(u32 value, unsigned int shift, u32 least)
{
	return max(value >> shift, min(value, least));
}

static struct mmck_config scale(struct mmck_config config, unsigned int shift, u64 size)
{
	config.cache_size = max_t(u64, size >> shift, LEAST_CACHE_SIZE);
	config.min_cache_size = 0;
	/* A miniature has no data. */
	config.compress = MMCK_COMPRESS_OFF;
	config.max_dirty_age_ms = scale_limit(config.max_dirty_age_ms, shift, 1);
	config.max_backlog_ms = scale_limit(config.max_backlog_ms, shift, 1);
	/* A run within one region keeps its length. */
	config.sequential_cutoff_kb = scale_limit(config.sequential_cutoff_kb, shift,
						  REGION_SECTORS / 2);
	config.numa_node = MMCK_AUTO;
	return config;
}

static u64 machine_ram(const struct mmck_config *miniature)
{
	u64 bytes = miniature->cache_size * SECTOR_BYTES;

	return ALIGN(bytes + bytes / 8 + SPARE_RAM, 1 << 20);
}

int predictor_check(const struct mmck_config *config, const struct sample *sample)
{
	struct mmck_config largest = scale(*config, sample->shift,
					   times_size(config->cache_size, NR_SIZES - 1));
	/* The engine aborts if it cannot map that RAM, and what describes it. */
	u64 bytes = machine_ram(&largest) / 8 * 9;
	void *space = mmap(NULL, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (space == MAP_FAILED)
		return fail(
			"cannot reserve %s of address space, which costs no RAM; see \"ulimit -v\"",
			pretty_size(bytes).text);
	munmap(space, bytes);
	return 0;
}

static void log_line(const char *line)
{
	tell("in the replay: %s", line);
}

static int start(const struct mmck_config *config, const struct sample *sample, unsigned int depth)
{
	struct engine_setup setup =
		engine_defaults(ALIGN(sample->sectors, REGION_SECTORS) + REGION_SECTORS);
	char *args = config_table_args(config, "");
	int r;

	/* The load's own times set the rate. To keep it one at a time takes a very fast disk. */
	if (depth == 1) {
		for (unsigned int op = 0; op < ENGINE_NR_OPS; op++)
			setup.latency_ns[op] = 1000;
		setup.bytes_per_second *= 16;
	}
	setup.ram_bytes = machine_ram(config);
	setup.log = log_line;
	r = engine_start(&setup, args + strlen(" 0 "));
	free(args);
	return r ? fail("cannot replay the load: %s", strerror(-r)) : 0;
}

static u64 counter(const char *name)
{
	uint64_t value = 0;

	engine_value(name, &value);
	return value;
}

static struct observed count(void)
{
	u64 hits = counter("read_hits") + counter("write_hits");

	return (struct observed){
		.accesses = hits + counter("read_misses") + counter("write_misses") +
			    counter("bypassed"),
		.hits = hits,
		.read_ahead_hits = counter("read_ahead_hits"),
	};
}

static void submit(const struct traced_request *request, unsigned int depth)
{
	static const enum engine_op ops[] = {
		[TRACED_READ] = ENGINE_READ,
		[TRACED_WRITE] = ENGINE_WRITE,
		[TRACED_ERASE] = ENGINE_DISCARD,
	};

	if (request->flush)
		engine_submit(ENGINE_FLUSH, 0, 0, false);
	if (request->sectors)
		engine_submit(ops[request->op], request->sector, request->sectors, false);
	engine_wait(depth - 1);
}

static void set_knob(const char *name, u32 value)
{
	char message[64];

	snprintf(message, sizeof(message), "%s %u", name, value);
	engine_message(message);
}

/* As much of what the real cache held as fits, the hot blocks first. */
static void preload(const struct mmck_config *config, const struct sample *sample, u64 slots)
{
	set_knob("sequential_cutoff_kb", 0);
	set_knob("read_ahead_kb", 0);
	for (size_t i = 0; i < min_t(u64, sample->hot.count, slots); i++) {
		submit(&sample->hot.requests[i], 1);
		submit(&sample->hot.requests[i], 1);
	}
	for (size_t i = 0; i < sample->cold.count && sample->hot.count + i < slots; i++)
		submit(&sample->cold.requests[i], 1);
	set_knob("sequential_cutoff_kb", config->sequential_cutoff_kb);
	set_knob("read_ahead_kb", config->read_ahead_kb);
	engine_message("reset_stats");
}

static int replay(const struct mmck_config *real, const struct callers *callers,
		  const struct sample *sample, u64 size, struct replay *result)
{
	struct mmck_config config = scale(*real, sample->shift, size);
	const struct traced_request *requests = sample->load.requests;
	u64 slots = config.cache_size / BLOCK_SECTORS, began;
	u64 room = min(slots, real->cache_size / BLOCK_SECTORS >> sample->shift);
	/* If neither has had to evict, a real cache of this size would hold just the same. */
	bool same = sample->hot.count + sample->cold.count < room - room / 8;
	size_t i = 0;

	if (!callers->read_ahead)
		config.read_ahead_kb = 0;
	if (start(&config, sample, callers->depth))
		return EXIT_FAILURE;
	preload(&config, sample, slots);
	began = engine_now();
	result->warm = PARTS;
	for (unsigned int part = 0; part < PARTS; part++) {
		if (part <= WARM_UP_PARTS)
			result->before[part] = count();
		if (same || counter("evictions") + counter("bypassed") >= slots / 2)
			result->warm = min(result->warm, part);
		for (; i < sample->load.count * (part + 1) / PARTS; i++) {
			/* The rings of two CPUs are read one after the other. */
			u64 ns = max(requests[i].ns, requests->ns) - requests->ns;

			engine_run_until(max_t(u64, began + (ns >> sample->shift), engine_now()));
			submit(&requests[i], callers->depth);
		}
	}
	engine_wait(0);
	result->end = count();
	engine_stop();
	return 0;
}

static double miss_ratio(const struct replay *replay, unsigned int part)
{
	u64 accesses = replay->end.accesses - replay->before[part].accesses;

	return accesses ? 1 - (double)(replay->end.hits - replay->before[part].hits) / accesses : 0;
}

static double distance(const struct observed *a, const struct observed *b)
{
	return fabs((double)a->hits / a->accesses - (double)b->hits / b->accesses) +
	       fabs((double)a->read_ahead_hits / a->accesses -
		    (double)b->read_ahead_hits / b->accesses);
}

/* Finds the callers whose replay at the present size is most like the truth. NULL on failure. */
static const struct callers *calibrate(const struct mmck_config *config,
				       const struct sample *sample, const struct observed *real,
				       struct replay *own)
{
	const struct callers *best = NULL;
	struct replay tried;

	for (unsigned int i = 0; i < ARRAY_SIZE(kinds_of_callers); i++) {
		if (replay(config, &kinds_of_callers[i], sample, config->cache_size, &tried))
			return NULL;
		if (!best || distance(&tried.end, real) < distance(&own->end, real)) {
			best = &kinds_of_callers[i];
			*own = tried;
		}
		if (distance(&own->end, real) < CLOSE_ENOUGH)
			break;
	}
	return best;
}

void predictor_usual_sizes(u64 cache_size, struct prediction sizes[NR_SIZES])
{
	for (unsigned int i = 0; i < NR_SIZES; i++)
		sizes[i].cache_size = times_size(cache_size, i);
}

int predict(const struct mmck_config *config, const struct sample *sample,
	    const struct observed *real, struct prediction *sizes, unsigned int count)
{
	double real_ratio = 1 - (double)real->hits / real->accesses;
	struct replay own, other;
	const struct callers *callers = calibrate(config, sample, real, &own);

	if (!callers)
		return EXIT_FAILURE;
	for (struct prediction *size = sizes; size < sizes + count; size++) {
		bool is_own = size->cache_size == config->cache_size;
		double from, to, ratio;

		if (is_own)
			other = own;
		else if (replay(config, callers, sample, size->cache_size, &other))
			return EXIT_FAILURE;
		from = miss_ratio(&own, min_t(u32, other.warm, WARM_UP_PARTS));
		to = miss_ratio(&other, min_t(u32, other.warm, WARM_UP_PARTS));
		ratio = real_ratio + (to - from) * (real_ratio + FEW_MISSES) / (from + FEW_MISSES);
		size->hit_percent = 100 * (1 - clamp_t(double, ratio, 0, 1));
		size->settled = is_own || other.warm <= WARM_UP_PARTS || to < FEW_MISSES;
	}
	return 0;
}

// SPDX-License-Identifier: GPL-2.0
#include <signal.h>
#include <time.h>
#include <unistd.h>

#include "advise.h"
#include "block-trace.h"
#include "cache/config.h"
#include "compression-advice.h"
#include "predictor.h"
#include "util/text.h"
#include "warm/contents.h"

/* A CPU's ring of the default size lasts this long at a million requests a second. */
#define COLLECT_NS 20000000
/* What a cache that compresses holds can change by half within a second. */
#define COLLECTS_PER_STATUS 5
#define BAR_WIDTH 40

struct advice {
	double seconds;
	struct observed observed;
	double gain; /* by compression: the mean over the blocks that were traced */
	u64 gain_blocks;
	struct compression_advice compression;
	/* The last is for the size that it has, if compression were turned on, or off. */
	struct prediction sizes[NR_SIZES + 1];
};

static void read_config(const struct cache *cache, struct mmck_config *config)
{
	char reason[MMCK_REASON_LEN];

	*config = (struct mmck_config){};
	mmck_config_defaults(config);
	/* A knob that the module lacks keeps its default. */
	for (const struct mmck_knob *knob = mmck_knobs; knob < mmck_knobs + mmck_nr_knobs; knob++)
		mmck_knob_parse(knob, cache_text(cache, knob->name), config, reason);
	/* An elastic cache that has had to evict is as large as it may be for now. */
	if (config_is_elastic(config) && cache_number(cache, "evictions"))
		config->cache_size = cache_number(cache, "ram_blocks") * BLOCK_BYTES / SECTOR_BYTES;
}

static int read_again(const struct cache *cache, struct cache *now)
{
	int r = cache_read(&cache->volume, now);

	return r ? fail("cannot read the status of %s: %s", cache->volume.name,
			mapper_strerror(r)) :
		   0;
}

static int observe(const struct cache *before, const struct cache *after, struct observed *observed)
{
	static const char *const fixed[] = { "cache_size", "mode", "policy" };
	const char *name = before->volume.name;

	for (unsigned int i = 0; i < ARRAY_SIZE(fixed); i++)
		if (strcmp(cache_text(before, fixed[i]), cache_text(after, fixed[i])))
			return fail("the %s of %s was changed meanwhile; try again", fixed[i],
				    name);
	*observed = (struct observed){
		.accesses = cache_accesses(after) - cache_accesses(before),
		.hits = cache_hits(after) - cache_hits(before),
		.read_ahead_hits = cache_number(after, "read_ahead_hits") -
				   cache_number(before, "read_ahead_hits"),
	};
	if (cache_accesses(after) < cache_accesses(before) || observed->hits > observed->accesses)
		return fail("the counters of %s were reset meanwhile; try again", name);
	return 0;
}

static double seconds_since(const struct timespec *start)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec - start->tv_sec + (now.tv_nsec - start->tv_nsec) / 1e9;
}

static void note_gain(struct advice *advice, const struct cache *now, const struct sample *sample)
{
	u64 blocks = sample->all_blocks - advice->gain_blocks;

	if (blocks)
		advice->gain += (compression_gain(now) - advice->gain) * blocks /
				sample->all_blocks;
	advice->gain_blocks = sample->all_blocks;
}

static void follow(const struct cache *cache, struct block_trace *trace, struct sample *sample,
		   double seconds, struct advice *advice)
{
	struct timespec start, interval = { 0, COLLECT_NS };
	sigset_t interrupt, before;
	bool over, room = true;
	unsigned int collects = 0;
	struct cache now;

	sigemptyset(&interrupt);
	sigaddset(&interrupt, SIGINT);
	sigprocmask(SIG_BLOCK, &interrupt, &before);
	clock_gettime(CLOCK_MONOTONIC, &start);
	do {
		over = sigtimedwait(&interrupt, NULL, &interval) == SIGINT ||
		       seconds_since(&start) >= seconds;
		block_trace_collect(trace);
		for (size_t i = 0; i < trace->batch.count; i++)
			room &= sample_add(sample, &trace->batch.requests[i]);
		/* If that fails, so does the last reading, which tells why. */
		if (++collects % COLLECTS_PER_STATUS == 0 && !cache_read(&cache->volume, &now))
			note_gain(advice, &now, sample);
	} while (!over && room);
	if (!over)
		tell("the sample is full after %.0f s", seconds_since(&start));
	/* timeout(1) sends it twice. */
	signal(SIGINT, SIG_IGN);
	sigprocmask(SIG_SETMASK, &before, NULL);
	advice->seconds = seconds_since(&start);
}

static void add_cached(void *sample, struct hot_extent block)
{
	sample_add_cached(sample, block.start, block.hot);
}

static int watch(const struct cache *cache, struct sample *sample, double seconds,
		 struct advice *advice)
{
	struct cache before, after;
	struct block_trace trace;
	int r;

	/* The trace comes first, so that no block enters the cache unseen. */
	if (block_trace_start(&trace, cache->volume.dev))
		return EXIT_FAILURE;
	r = read_again(cache, &before) ?: contents_visit(cache, add_cached, sample);
	if (!r) {
		if (isatty(STDERR_FILENO))
			tell("watching %s for %g s; Ctrl-C ends that early", cache->volume.name,
			     seconds);
		follow(cache, &trace, sample, seconds, advice);
		r = read_again(cache, &after) ?: observe(&before, &after, &advice->observed);
	}
	if (!r) {
		note_gain(advice, &after, sample);
		compression_advice_init(&advice->compression, &after, advice->gain);
	}
	block_trace_stop(&trace);
	return r;
}

static int check_enough(const char *name, const struct sample *sample, const struct advice *advice)
{
	u64 counted = advice->observed.accesses, traced = sample->all_blocks;

	if (sample->blocks < LEAST_SAMPLED || !counted)
		return fail(
			"saw too little of %s to advise: %llu blocks in %.0f s, of which %llu were in the sample, and %d must be; run it under load, or with more --seconds",
			name, counted, advice->seconds, sample->blocks, LEAST_SAMPLED);
	if (traced < counted - counted / 10)
		tell("warning: the trace kept up with only %s of the load, so the advice is rough",
		     pretty_percent(traced, counted).text);
	else if (counted < traced - traced / 10)
		tell("warning: %s counted only %s of the load, so the advice is rough; were its counters reset?",
		     name, pretty_percent(counted, traced).text);
	return 0;
}

static void print_json(const char *name, const struct advice *advice)
{
	fputs("{\"name\": ", stdout);
	print_quoted(name, QUOTE_JSON);
	printf(", \"seconds\": %.1f, \"accesses\": %llu, \"sizes\": [", advice->seconds,
	       advice->observed.accesses);
	for (unsigned int i = 0; i < NR_SIZES; i++)
		printf("%s{\"cache_size\": %llu, \"hit_percent\": %.1f, \"settled\": %s}",
		       i ? ", " : "", advice->sizes[i].cache_size, advice->sizes[i].hit_percent,
		       advice->sizes[i].settled ? "true" : "false");
	fputs("], \"compression\": ", stdout);
	compression_advice_print_json(&advice->compression);
	puts("}");
}

static void print_chart(const char *name, const struct advice *advice)
{
	bool settled = true;

	printf("%s: %s read and written in %.0f s\n\n%10s  %6s\n", name,
	       pretty_size(advice->observed.accesses * BLOCK_BYTES).text, advice->seconds, "size",
	       "hits");
	for (unsigned int i = 0; i < NR_SIZES; i++) {
		const struct prediction *size = &advice->sizes[i];
		int filled = size->hit_percent * BAR_WIDTH / 100 + 0.5;

		printf("%10s  %5.1f%%  ", pretty_size(size->cache_size * SECTOR_BYTES).text,
		       size->hit_percent);
		for (int column = 0; column < BAR_WIDTH; column++)
			putchar(column < filled ? '#' : '.');
		puts(i == OWN_SIZE ? "  now" : size->settled ? "" : "  ?");
		settled &= size->settled;
	}
	compression_advice_print(&advice->compression, name);
	if (!settled || !advice->compression.settled)
		puts("\n?: too little load for that size to settle. In time, a larger cache may do better\n"
		     "   than this, and a smaller one worse. Watch for more --seconds to know.");
}

static u64 enlarged(u64 sectors, double factor)
{
	return (u64)(sectors * factor) / BLOCK_SECTORS * BLOCK_SECTORS;
}

/* To the predictor, a cache that compresses is a plain one of its effective size. */
static int predict_all(const struct mmck_config *effective, u64 ram, const struct sample *sample,
		       struct advice *advice)
{
	struct compression_advice *compression = &advice->compression;
	struct prediction *sizes = advice->sizes, *other = &sizes[NR_SIZES];
	bool compares = compression->gain, active = compression->active;

	predictor_usual_sizes(effective->cache_size, sizes);
	other->cache_size = active ? ram : enlarged(ram, compression->gain);
	if (predict(effective, sample, &advice->observed, sizes, NR_SIZES + compares))
		return EXIT_FAILURE;
	predictor_usual_sizes(ram, sizes);
	if (compares) {
		compression->with_percent = (active ? &sizes[OWN_SIZE] : other)->hit_percent;
		compression->without_percent = (active ? other : &sizes[OWN_SIZE])->hit_percent;
		compression->settled = other->settled;
	}
	return 0;
}

int advise(const struct cache *cache, double seconds, bool json)
{
	const char *name = cache->volume.name;
	struct mmck_config config;
	struct sample sample;
	struct advice advice = {};
	u64 ram;
	int r;

	read_config(cache, &config);
	if (config.mode == MMCK_PASSTHROUGH)
		return fail("%s is in passthrough mode, and caches nothing at any size", name);
	if (!config.cache_size)
		return fail("the status of %s has no cache_size", name);

	ram = config.cache_size;
	config.cache_size = enlarged(ram, max(compression_gain(cache), 1.0));
	sample_init(&sample, config.cache_size, SAMPLE_SLOTS);
	r = predictor_check(&config, &sample) ?: watch(cache, &sample, seconds, &advice);
	config.cache_size = advice.compression.active ? enlarged(ram, advice.gain) : ram;
	r = r ?: check_enough(name, &sample, &advice);
	r = r ?: predictor_check(&config, &sample);
	r = r ?: predict_all(&config, ram, &sample, &advice);
	if (!r)
		(json ? print_json : print_chart)(name, &advice);
	sample_free(&sample);
	return r;
}

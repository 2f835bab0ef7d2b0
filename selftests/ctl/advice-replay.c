// SPDX-License-Identifier: GPL-2.0
/*
 * Usage: advice-replay BLOCKS SAMPLE-SLOTS UNWATCHED-PERCENT DEPTH [KNOB VALUE]... <IOLOG
 *
 * Holds advise's predictor against the module's own code. It watches a cache of
 * BLOCKS, from that far into the trace, with DEPTH requests in flight. Then the
 * trace runs at the other sizes.
 * Each line is: the blocks, the real and the predicted hit rate, and whether settled.
 */
#include "engine.h"
#include "advise/predictor.h"
#include "util/text.h"

#define PAUSE_NS 100000

static struct trace_batch trace;
static u64 device_sectors;
static char knobs[256];
static unsigned int depth;

static void read_iolog(void)
{
	char line[256], op[16];
	u64 offset, bytes;

	while (fgets(line, sizeof(line), stdin)) {
		if (sscanf(line, "%*s %15s %llu %llu", op, &offset, &bytes) != 3 ||
		    (strcmp(op, "read") && strcmp(op, "write") && strcmp(op, "trim")))
			continue;
		trace_batch_add(&trace, &(struct traced_request){
						.sector = offset / SECTOR_BYTES,
						.sectors = bytes / SECTOR_BYTES,
						.op = *op == 'r' ? TRACED_READ :
						      *op == 'w' ? TRACED_WRITE :
								   TRACED_ERASE,
					});
		device_sectors = max(device_sectors,
				     ALIGN(offset + bytes, BLOCK_BYTES) / SECTOR_BYTES);
	}
}

static void log_line(const char *line)
{
	tell("%s", line);
}

static u64 value(const char *name)
{
	uint64_t number = 0;

	engine_value(name, &number);
	return number;
}

static void preload(struct sample *sample)
{
	static char reply[16384];
	u64 cursor = 0, sector;
	char message[48];
	int hot;

	do {
		snprintf(message, sizeof(message), "list_blocks %llu", cursor);
		if (engine_ask(message, reply, sizeof(reply)))
			exit(fail("%s failed", message));
		cursor = strtoull(strtok(reply, "\n"), NULL, 10);
		for (char *line; (line = strtok(NULL, "\n"));)
			if (sscanf(line, "%llu %*u %d", &sector, &hot) == 2)
				sample_add_cached(sample, sector, hot);
	} while (cursor);
}

static struct observed replay(u64 cache_size, size_t first, struct sample *sample)
{
	static const enum engine_op ops[] = { ENGINE_READ, ENGINE_WRITE, ENGINE_DISCARD };
	struct engine_setup setup = engine_defaults(device_sectors);
	struct observed observed;
	char arguments[300];

	setup.log = log_line;
	snprintf(arguments, sizeof(arguments), "%llu %s", cache_size, knobs);
	if (engine_start(&setup, arguments))
		exit(EXIT_FAILURE);
	for (size_t i = 0; i < trace.count; i++) {
		struct traced_request *request = &trace.requests[i];

		if (i == first && sample)
			preload(sample);
		if (i == first)
			engine_message("reset_stats");
		engine_run_until(engine_now() + PAUSE_NS / depth);
		request->ns = engine_now();
		if (i >= first && sample)
			sample_add(sample, request);
		if (engine_submit(ops[request->op], request->sector, request->sectors, false))
			exit(fail("request %zu is not whole sectors", i));
		engine_wait(depth - 1);
	}
	engine_wait(0);
	observed.hits = value("read_hits") + value("write_hits");
	observed.accesses = observed.hits + value("read_misses") + value("write_misses") +
			    value("bypassed");
	observed.read_ahead_hits = value("read_ahead_hits");
	engine_stop();
	return observed;
}

int main(int argc, char **argv)
{
	struct prediction sizes[NR_SIZES];
	char reason[MMCK_REASON_LEN];
	struct sample sample;
	struct mmck_config config;
	struct observed own;
	size_t first, len;

	if (argc < 5 || !(argc % 2) || argc > 11 || atoi(argv[4]) < 1)
		return misuse("see the top of " __FILE__);
	mmck_config_defaults(&config);
	config.cache_size = atoll(argv[1]) * BLOCK_BYTES / SECTOR_BYTES;
	len = sprintf(knobs, "%d", argc - 5);
	for (int i = 5; i < argc; i += 2) {
		const struct mmck_knob *knob = mmck_knob_find(argv[i]);

		if (!knob || mmck_knob_parse(knob, argv[i + 1], &config, reason))
			return misuse("bad knob %s", argv[i]);
		len += sprintf(knobs + len, " %s %.32s", argv[i], argv[i + 1]);
	}
	depth = atoi(argv[4]);
	/* As for callers that read ahead themselves, which the engine has no flag for. */
	if (getenv("ASSUMED_READ_AHEAD_KB"))
		config.read_ahead_kb = atoi(getenv("ASSUMED_READ_AHEAD_KB"));
	read_iolog();
	first = trace.count * atoi(argv[3]) / 100;

	sample_init(&sample, config.cache_size, atoi(argv[2]));
	own = replay(config.cache_size, first, &sample);
	if (sample.all_blocks != own.accesses || !own.accesses)
		return fail("the sample counts %llu blocks, and the module %llu", sample.all_blocks,
			    own.accesses);
	predictor_usual_sizes(config.cache_size, sizes);
	if (predict(&config, &sample, &own, sizes, NR_SIZES))
		return EXIT_FAILURE;
	sample_free(&sample);

	for (unsigned int i = OWN_SIZE - 1; i <= OWN_SIZE + 2; i++) {
		struct observed real = i == OWN_SIZE ? own :
						       replay(sizes[i].cache_size, first, NULL);

		printf("%llu %.2f %.2f %d\n", sizes[i].cache_size * SECTOR_BYTES / BLOCK_BYTES,
		       100.0 * real.hits / real.accesses, sizes[i].hit_percent, sizes[i].settled);
	}
	return 0;
}

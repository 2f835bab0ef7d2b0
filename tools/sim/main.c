// SPDX-License-Identifier: GPL-2.0
/* mmclock-sim: replays block traces through cache policies, or through the whole module. */
#include <libgen.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../lib/safe-path.h"
#include "replay/blocks.h"
#include "replay/engine.h"
#include "report/report.h"

static void resolve_sizes(const struct sim_options *o, struct sim_result *r)
{
	const struct sim_size *size;

	for (size = o->sizes; size < o->sizes + o->nr_sizes; size++) {
		u64 blocks = size->blocks ?: r->distinct * size->share / SIM_WHOLE_SHARE;

		if (o->engine && blocks < SIM_ENGINE_MIN_BLOCKS) {
			if (!o->default_sizes)
				sim_note("%s: %llu blocks are raised to the module's least, %u",
					 r->name, blocks, SIM_ENGINE_MIN_BLOCKS);
			blocks = SIM_ENGINE_MIN_BLOCKS;
		}
		/* Sizes that nobody asked for must suit even a tiny trace. */
		if (o->default_sizes) {
			blocks = max(blocks, 1ULL);
			if (r->nr_sizes && blocks == r->blocks[r->nr_sizes - 1])
				continue;
		}
		if (!blocks)
			sim_fail("%s: %g%% of its %u distinct blocks is less than one block",
				 r->name, 100.0 * size->share / SIM_WHOLE_SHARE, r->distinct);
		r->blocks[r->nr_sizes++] = blocks;
	}
}

static void simulate(const struct sim_options *o, const char *name, struct sim_result *r)
{
	unsigned int size, policy;
	struct sim_source source;
	char label[80];

	sim_source_load(&source, name, &o->hints, o->settings.seed);
	r->name = sim_source_name(name);
	r->accesses = source.trace.accesses;
	r->writes = source.trace.writes;
	r->distinct = source.trace.distinct;
	r->read_requests = source.requests.reads;
	r->write_requests = source.requests.writes;
	r->read_bytes = source.requests.read_bytes;
	r->write_bytes = source.requests.write_bytes;
	resolve_sizes(o, r);
	r->counts = sim_zalloc(r->nr_sizes, sizeof(*r->counts));

	for (size = 0; size < r->nr_sizes; size++) {
		for (policy = 0; policy < o->nr_policies; policy++) {
			const struct mmck_policy_type *type = o->policies[policy];
			u64 blocks = r->blocks[size];

			snprintf(label, sizeof(label), "%.20s: run %u of %u, %s at %llu blocks",
				 r->name, size * o->nr_policies + policy + 1,
				 r->nr_sizes * o->nr_policies, type->name, blocks);
			r->counts[size][policy] = o->engine ?
							  sim_engine_run(&source, type, blocks,
									 &o->settings, label) :
							  sim_cache_run(&source.trace, type, blocks,
									&o->settings, label);
		}
	}
	sim_source_free(&source);
}

/* Fails before the runs, not after them, and yet leaves an old plot alone until there is a new. */
static void check_plot(const char *path)
{
	char name[NAME_MAX + 1];
	int dir = safe_open_parent(path, name);
	struct stat status;

	if (dir < 0)
		sim_fail("cannot write %s: %s", path, safe_strerror(errno));
	close(dir);
	if (!stat(path, &status) && S_ISDIR(status.st_mode))
		sim_fail("cannot write %s: %s", path, strerror(EISDIR));
	if (access(path, W_OK) &&
	    (errno != ENOENT || !*path || access(dirname(strdupa(path)), W_OK)))
		sim_fail("cannot write %s: %s", path, strerror(errno));
}

static void write_plot(const struct sim_options *o, const struct sim_result *results)
{
	FILE *svg = safe_fopen(o->plot, "w");

	if (svg)
		sim_plot(svg, o, results);
	if (!svg || ferror(svg) || fclose(svg))
		sim_fail("cannot write %s: %s", o->plot, safe_strerror(errno));
}

static void simulate_all(const struct sim_options *o)
{
	struct sim_result *results;
	unsigned int i;

	for (i = 0; i < o->nr_traces; i++)
		sim_source_check(o->traces[i]);
	if (o->plot)
		check_plot(o->plot);

	results = sim_zalloc(o->nr_traces, sizeof(*results));
	for (i = 0; i < o->nr_traces; i++)
		simulate(o, o->traces[i], &results[i]);
	sim_progress_clear();
	if (o->output == SIM_CSV)
		sim_print_csv(o, results);
	else if (o->output == SIM_JSON)
		sim_print_json(o, results);
	else
		sim_print_tables(o, results);
	if (o->plot)
		write_plot(o, results);

	for (i = 0; i < o->nr_traces; i++) {
		free(results[i].name);
		free(results[i].counts);
	}
	free(results);
}

static void dump(const struct sim_options *o)
{
	struct sim_source source;

	sim_source_check(o->traces[0]);
	sim_source_load(&source, o->traces[0], &o->hints, o->settings.seed);
	sim_progress_clear();
	sim_trace_dump(&source.trace);
	sim_source_free(&source);
}

int main(int argc, char **argv)
{
	struct sim_options options;

	if (sim_options_parse(&options, argc, argv)) {
		if (options.dump)
			dump(&options);
		else
			simulate_all(&options);
	}
	if (fflush(stdout) || ferror(stdout))
		sim_fail("cannot write the output: %s", strerror(errno));
	return EXIT_SUCCESS;
}

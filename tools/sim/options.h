/* SPDX-License-Identifier: GPL-2.0 */
/* The command line. */
#ifndef SIM_OPTIONS_H
#define SIM_OPTIONS_H

#include "replay/run.h"
#include "read/reader.h"

#define SIM_MAX_POLICIES 64
#define SIM_MAX_SIZES 256
/* A share is in millionths of a percent, so that it rounds exactly. */
#define SIM_WHOLE_SHARE 100000000ULL

/* One of the two is 0. */
struct sim_size {
	u64 blocks, share;
};

enum sim_output {
	SIM_TABLE,
	SIM_CSV,
	SIM_JSON
};

struct sim_options {
	const struct mmck_policy_type *policies[SIM_MAX_POLICIES];
	unsigned int nr_policies;
	struct sim_size sizes[SIM_MAX_SIZES];
	unsigned int nr_sizes;
	bool default_sizes;
	struct sim_settings settings;

	char **traces;
	unsigned int nr_traces;
	struct sim_hints hints;

	enum sim_output output;
	/* The cost of a write, in reads. */
	double write_cost;
	/* The index of the policy that the others are set against, or -1. */
	int against;
	const char *plot;
	bool dump, engine;
};

/* Returns false after --help or --version. Wrong usage ends the program. */
bool sim_options_parse(struct sim_options *options, int argc, char **argv);

#endif

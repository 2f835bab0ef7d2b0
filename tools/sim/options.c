// SPDX-License-Identifier: GPL-2.0
#include <getopt.h>
#include <math.h>

#include "replay/baseline/baseline.h"
#include "trace/generate.h"
#include "options.h"
#include "replay/engine.h"
#include "read/csv-columns.h"

#define DEFAULT_SIZES "1%,2%,5%,10%,25%,50%"
/* The module's largest cache, 8T. */
#define MAX_BLOCKS BIT_ULL(31)
#define MAX_COST 1e6
#define MAX_MICROSECONDS 10000000

static const char help[] =
	"Usage: mmclock-sim [OPTION]... TRACE...\n"
	"Replay block traces through cache policies, to choose a policy and a size.\n"
	"\n"
	"A TRACE is a file, or - for standard input: a fio iolog, blkparse text, a block\n"
	"number a line, ARC's .lis, a DiskMon log, vscsi, oracleGeneral, or CSV (MSR\n"
	"Cambridge, SPC, CloudPhysics, Alibaba, Tencent, WATT); plain, gzip, bzip2, xz\n"
	"or zstd; also in a tar or zip file. Or it is a load, gen:KIND[:KEY=VALUE]...\n"
	"  kinds  uniform zipf gaussian exponential locality selfsimilar moving loop scan\n"
	"  keys   blocks accesses writes theta spread x y period scans scan_length\n"
	"\n"
	"  -p, --policy A,B,...   names from below, module (the default), or all\n"
	"  -s, --size S,S,...     4 KiB blocks (1000), bytes (64M), or a share of the\n"
	"                         trace's distinct blocks; default " DEFAULT_SIZES "\n"
	"  -f, --format FORMAT    table (the default), csv or json\n"
	"      --plot FILE.svg    also draw the curves over size\n"
	"      --against POLICY   add geometric means relative to POLICY (table, json)\n"
	"      --cost-ratio W:R   of a write to a read; default: the knob write_cost to 1\n"
	"      --device NAME      keep only this device of a trace that has several\n"
	"      --unit BYTES       what a trace's block numbers count; default 4096\n"
	"      --columns A,B,...  a CSV's columns, as in -,op,sector,bytes,device\n"
	"      --address-unit BYTES, --length-unit BYTES   what those columns count\n"
	"      --member FILE      the trace to take from an archive that has several\n"
	"      --seed N           for the loads, random and watt; default 1\n"
	"      --early_writeback 1  model the early page writer; default 0\n"
	"      --early-depth N    how many victims it looks ahead; default 16\n"
	"      --cflru-window N   cflru's window, in percent; default 50\n"
	"      --KNOB VALUE       set a policy's knob, as in the module\n"
	"      --dump             print the accesses as a fio iolog, and replay nothing\n"
	"  -h, --help             print this\n"
	"  -V, --version          print the version\n"
	"\n"
	"  -e, --engine           replay whole requests through the module's own code, over\n"
	"                         a model disk; takes every knob. The default policy is its own\n"
	"      --pace trace|none|US  keep the trace's times (the default), or leave them out\n"
	"                         and pause that long after a request; without times, 100\n"
	"      --depth N          requests in flight; default 32 with times, else 1\n"
	"      --time-unit NS     what a CSV's or binary trace's times count\n"
	"      --disk nvme|cloud|hdd  a consumer drive, a cloud volume or a hard disk\n"
	"      --read-us N, --write-us N, --flush-us N   the disk's latencies; 80, 30, 500\n"
	"      --bandwidth MB/S   the disk's; default 2000\n"
	"      --cpus N           of the machine, which sets the shards; default 4\n"
	"      --counters A,B,... also report these counters of the module\n"
	"\n"
	"Examples: mmclock-sim --engine --size 256M,1G,4G disk.zst\n"
	"          mmclock-sim --policy mmclock,lru,opt --size 16M,64M gen:zipf:writes=30\n";

enum {
	OPT_PLOT = 256,
	OPT_AGAINST,
	OPT_COST_RATIO,
	OPT_DEVICE,
	OPT_UNIT,
	OPT_ADDRESS_UNIT,
	OPT_LENGTH_UNIT,
	OPT_COLUMNS,
	OPT_MEMBER,
	OPT_SEED,
	OPT_EARLY_DEPTH,
	OPT_CFLRU_WINDOW,
	OPT_DUMP,
	/* From here on, options need --engine. */
	OPT_PACE,
	OPT_DEPTH,
	OPT_TIME_UNIT,
	OPT_DISK,
	OPT_READ_US,
	OPT_WRITE_US,
	OPT_FLUSH_US,
	OPT_BANDWIDTH,
	OPT_CPUS,
	OPT_COUNTERS,
	OPT_FIRST_KNOB,
};

static const struct option own_options[] = {
	{ "policy", required_argument, NULL, 'p' },
	{ "size", required_argument, NULL, 's' },
	{ "format", required_argument, NULL, 'f' },
	{ "plot", required_argument, NULL, OPT_PLOT },
	{ "against", required_argument, NULL, OPT_AGAINST },
	{ "cost-ratio", required_argument, NULL, OPT_COST_RATIO },
	{ "device", required_argument, NULL, OPT_DEVICE },
	{ "unit", required_argument, NULL, OPT_UNIT },
	{ "address-unit", required_argument, NULL, OPT_ADDRESS_UNIT },
	{ "length-unit", required_argument, NULL, OPT_LENGTH_UNIT },
	{ "columns", required_argument, NULL, OPT_COLUMNS },
	{ "member", required_argument, NULL, OPT_MEMBER },
	{ "seed", required_argument, NULL, OPT_SEED },
	{ "early-depth", required_argument, NULL, OPT_EARLY_DEPTH },
	{ "cflru-window", required_argument, NULL, OPT_CFLRU_WINDOW },
	{ "dump", no_argument, NULL, OPT_DUMP },
	{ "engine", no_argument, NULL, 'e' },
	{ "pace", required_argument, NULL, OPT_PACE },
	{ "depth", required_argument, NULL, OPT_DEPTH },
	{ "time-unit", required_argument, NULL, OPT_TIME_UNIT },
	{ "disk", required_argument, NULL, OPT_DISK },
	{ "read-us", required_argument, NULL, OPT_READ_US },
	{ "write-us", required_argument, NULL, OPT_WRITE_US },
	{ "flush-us", required_argument, NULL, OPT_FLUSH_US },
	{ "bandwidth", required_argument, NULL, OPT_BANDWIDTH },
	{ "cpus", required_argument, NULL, OPT_CPUS },
	{ "counters", required_argument, NULL, OPT_COUNTERS },
	{ "help", no_argument, NULL, 'h' },
	{ "version", no_argument, NULL, 'V' },
};

static bool is_policy_knob(const struct mmck_knob *knob)
{
	return knob->offset - offsetof(struct mmck_config, params) <
	       sizeof(struct mmck_policy_params);
}

/* The replay by blocks has a model of one knob beside the policies'. */
static bool needs_engine(const struct mmck_knob *knob)
{
	return !is_policy_knob(knob) &&
	       knob->offset != offsetof(struct mmck_config, early_writeback);
}

/* These two have options of their own, which take lists. */
static bool is_swept(const struct mmck_knob *knob)
{
	return knob->kind == MMCK_KNOB_POLICY ||
	       knob->offset == offsetof(struct mmck_config, cache_size);
}

static void print_knobs(const char *title, bool of_policies)
{
	char value[MMCK_VALUE_LEN];
	struct mmck_config config;
	unsigned int i;

	puts(title);
	mmck_config_defaults(&config);
	for (i = 0; i < mmck_nr_knobs; i++) {
		mmck_knob_format(&mmck_knobs[i], &config, value);
		if (is_policy_knob(&mmck_knobs[i]) == of_policies && !is_swept(&mmck_knobs[i]))
			printf("  --%s %s\n", mmck_knobs[i].name, value);
	}
}

static void print_names(const char *title, const struct mmck_policy_type *const *types)
{
	int column = printf("\n%s\n ", title) - strlen(title);

	for (; *types; types++) {
		if (column + strlen((*types)->name) >= 80)
			column = printf("\n ");
		column += printf(" %s", (*types)->name);
	}
}

static void print_help(void)
{
	fputs(help, stdout);
	print_names("Policies of the module:", mmck_policies);
	print_names("For comparison only:", sim_baselines);
	print_knobs("\nKnobs, with their defaults:", true);
	print_knobs("With --engine, also:", false);
}

/* Adds those of @types called @name, or all for NULL. Returns the index of the last, or -1. */
static int add_from(struct sim_options *o, const struct mmck_policy_type *const *types,
		    const char *name)
{
	int found = -1;

	for (; *types; types++) {
		if (name && strcasecmp(name, (*types)->name))
			continue;
		for (found = 0; o->policies[found] && o->policies[found] != *types; found++)
			;
		o->nr_policies += !o->policies[found];
		o->policies[found] = *types;
	}
	return found;
}

static int add_policy(struct sim_options *o, const char *name)
{
	int index = max(add_from(o, mmck_policies, name), add_from(o, sim_baselines, name));

	if (index < 0)
		sim_misuse("unknown policy \"%s\"", name);
	return index;
}

static void add_policies(struct sim_options *o, const char *name)
{
	bool all = !strcasecmp(name, "all");

	if (all || !strcasecmp(name, "module"))
		add_from(o, mmck_policies, NULL);
	else
		add_policy(o, name);
	if (all)
		add_from(o, sim_baselines, NULL);
}

static void add_size(struct sim_options *o, const char *text)
{
	static const char suffixes[] = "KkMmGgTt";
	double n, blocks;
	const char *rest = sim_parse_decimal(text, &n);
	const char *suffix = rest && *rest ? strchr(suffixes, *rest) : NULL;
	struct sim_size *size = &o->sizes[o->nr_sizes];

	if (o->nr_sizes++ == SIM_MAX_SIZES)
		sim_misuse("more than %u sizes", SIM_MAX_SIZES);

	if (rest && !strcmp(rest, "%")) {
		if (n < 100.0 / SIM_WHOLE_SHARE || n > 100)
			sim_misuse("invalid size \"%s\": a share is above 0 and up to 100%%", text);
		size->share = llround(n * (SIM_WHOLE_SHARE / 100));
		return;
	}

	if (suffix && (!rest[1] || !strcasecmp(rest + 1, "B") || !strcasecmp(rest + 1, "iB")))
		blocks = ldexp(n, 10 + (suffix - suffixes) / 2 * 10) / SIM_BLOCK_SIZE;
	else if (rest && !*rest && !strchr(text, '.'))
		blocks = n;
	else
		sim_misuse("invalid size \"%s\": give blocks (1000), bytes (64M) or a share (10%%)",
			   text);
	if (blocks < 1 || blocks > MAX_BLOCKS)
		sim_misuse("invalid size \"%s\": the least is one 4K block, the most is 8T", text);
	size->blocks = blocks;
}

static void add_each(struct sim_options *o, const char *list,
		     void (*add)(struct sim_options *o, const char *item))
{
	char *rest = strdupa(list);

	while (rest)
		add(o, strsep(&rest, ","));
}

static enum sim_output parse_output(const char *text)
{
	static const char *const names[] = {
		[SIM_TABLE] = "table",
		[SIM_CSV] = "csv",
		[SIM_JSON] = "json",
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(names); i++)
		if (!strcasecmp(text, names[i]))
			return i;
	sim_misuse("invalid --format \"%s\": give table, csv or json", text);
}

static double parse_ratio(const char *text)
{
	double write, read = 1;
	const char *rest = sim_parse_decimal(text, &write);

	if (rest && *rest == ':')
		rest = sim_parse_decimal(rest + 1, &read);
	if (!rest || *rest || !read || !(write / read <= MAX_COST))
		sim_misuse("invalid --cost-ratio \"%s\": give WRITE:READ, from 0:1 to %.0f:1", text,
			   MAX_COST);
	return write / read;
}

static u64 parse_number(const char *option, const char *text, u64 least, u64 most)
{
	u64 n;

	if (!mmck_parse_u64(text, &n) || n < least || n > most)
		sim_misuse("invalid --%s \"%s\": give %llu to %llu", option, text, least, most);
	return n;
}

static const char *parse_columns(const char *text)
{
	char reason[SIM_ERROR_LEN];

	if (sim_csv_check_columns(text, reason))
		sim_misuse("invalid --columns \"%s\": %s", text, reason);
	return text;
}

static void set_knob(struct sim_options *o, unsigned int index, const char *text)
{
	char reason[MMCK_REASON_LEN];

	if (is_swept(&mmck_knobs[index]))
		sim_misuse("give the cache's size with --size");
	if (mmck_knob_parse(&mmck_knobs[index], text, &o->settings.config, reason))
		sim_misuse("%s", reason);
	o->settings.engine.knobs[index] = text;
}

static void set_pace(struct sim_options *o, const char *text)
{
	u64 pause = 0;

	o->settings.engine.timed = !strcasecmp(text, "trace");
	if (o->settings.engine.timed)
		return;
	if (strcasecmp(text, "none") && (!mmck_parse_u64(text, &pause) || pause > MAX_MICROSECONDS))
		sim_misuse("invalid --pace \"%s\": give trace, none, or up to %u microseconds",
			   text, MAX_MICROSECONDS);
	o->settings.engine.pause_us = pause;
}

static void add_counters(struct sim_engine_settings *e, char *list)
{
	while (list) {
		if (e->nr_counters == SIM_MAX_COUNTERS)
			sim_misuse("more than %u counters", SIM_MAX_COUNTERS);
		e->counters[e->nr_counters++] = strsep(&list, ",");
	}
}

static void take_engine_option(struct sim_options *o, int option)
{
	struct sim_engine_settings *e = &o->settings.engine;

	switch (option) {
	case OPT_PACE:
		set_pace(o, optarg);
		break;
	case OPT_DEPTH:
		e->depth = parse_number("depth", optarg, 1, 4096);
		break;
	case OPT_TIME_UNIT:
		o->hints.time_unit = parse_number("time-unit", optarg, 1, 1000000000);
		break;
	case OPT_DISK:
		sim_engine_set_disk(e, optarg);
		break;
	case OPT_READ_US:
		e->read_us = parse_number("read-us", optarg, 1, MAX_MICROSECONDS);
		break;
	case OPT_WRITE_US:
		e->write_us = parse_number("write-us", optarg, 1, MAX_MICROSECONDS);
		break;
	case OPT_FLUSH_US:
		e->flush_us = parse_number("flush-us", optarg, 0, MAX_MICROSECONDS);
		break;
	case OPT_BANDWIDTH:
		e->megabytes_per_second = parse_number("bandwidth", optarg, 1, 1000000);
		break;
	case OPT_CPUS:
		e->cpus = parse_number("cpus", optarg, 1, 64);
		break;
	case OPT_COUNTERS:
		add_counters(e, optarg);
		break;
	}
}

/* Our own options, then each knob under its name, and under that name with dashes. */
static const struct option *all_options(void)
{
	static struct option options[ARRAY_SIZE(own_options) + 2 * SIM_MAX_KNOBS + 1];
	static char dashed[SIM_MAX_KNOBS][64];
	struct option *next = mempcpy(options, own_options, sizeof(own_options));
	unsigned int i;
	char *c;

	for (i = 0; i < min_t(u32, mmck_nr_knobs, SIM_MAX_KNOBS); i++) {
		if (mmck_knobs[i].kind == MMCK_KNOB_POLICY)
			continue;
		snprintf(dashed[i], sizeof(dashed[i]), "%s", mmck_knobs[i].name);
		while ((c = strchr(dashed[i], '_')))
			*c = '-';
		next[0] = (struct option){ dashed[i], required_argument, NULL, OPT_FIRST_KNOB + i };
		next[1] = next[0];
		next[1].name = mmck_knobs[i].name;
		next += 2;
	}
	return options;
}

/* Returns false for an option that ends the parsing with nothing more to do. */
static bool take_option(struct sim_options *o, int option, const char **against)
{
	switch (option) {
	case 'p':
		add_each(o, optarg, add_policies);
		break;
	case 's':
		add_each(o, optarg, add_size);
		break;
	case 'f':
		o->output = parse_output(optarg);
		break;
	case OPT_PLOT:
		o->plot = optarg;
		break;
	case OPT_AGAINST:
		*against = optarg;
		break;
	case OPT_COST_RATIO:
		o->write_cost = parse_ratio(optarg);
		break;
	case OPT_DEVICE:
		o->hints.device = optarg;
		break;
	case OPT_UNIT:
		o->hints.block_unit = parse_number("unit", optarg, 1, BIT(20));
		break;
	case OPT_ADDRESS_UNIT:
		o->hints.address_unit = parse_number("address-unit", optarg, 1, BIT(20));
		break;
	case OPT_LENGTH_UNIT:
		o->hints.length_unit = parse_number("length-unit", optarg, 1, BIT(20));
		break;
	case OPT_COLUMNS:
		o->hints.columns = parse_columns(optarg);
		break;
	case OPT_MEMBER:
		o->hints.member = optarg;
		break;
	case OPT_SEED:
		o->settings.seed = parse_number("seed", optarg, 0, LLONG_MAX);
		break;
	case OPT_EARLY_DEPTH:
		o->settings.early_depth = parse_number("early-depth", optarg, 1, BIT(20));
		break;
	case OPT_CFLRU_WINDOW:
		o->settings.cflru_window_percent = parse_number("cflru-window", optarg, 0, 100);
		break;
	case OPT_DUMP:
		o->dump = true;
		o->hints.one_device = true;
		break;
	case 'e':
		o->engine = true;
		break;
	case OPT_PACE ... OPT_FIRST_KNOB - 1:
		take_engine_option(o, option);
		break;
	case 'h':
		print_help();
		return false;
	case 'V':
		puts("mmclock-sim " MMCK_VERSION);
		return false;
	default:
		set_knob(o, option - OPT_FIRST_KNOB, optarg);
	}
	return true;
}

/* Tells why getopt_long() has refused @word. */
static SIM_NORETURN void bad_option(const struct option *options, const char *word)
{
	int length = strcspn(word, "=");

	if (optopt == 'h' || optopt == 'V' || optopt == 'e' || optopt == OPT_DUMP)
		sim_misuse("%.*s takes no value", length, word);
	if (optopt)
		sim_misuse("unknown option -%c", optopt);
	for (; options->name; options++)
		if (!strncmp(options->name, word + 2, length - 2))
			sim_misuse("ambiguous option %s", word);
	sim_misuse("unknown option %s", word);
}

static void check_without_engine(const struct sim_options *o, const char *engine_option)
{
	unsigned int i;

	if (engine_option)
		sim_misuse("--%s needs --engine", engine_option);
	for (i = 0; i < min_t(u32, mmck_nr_knobs, SIM_MAX_KNOBS); i++)
		if (o->settings.engine.knobs[i] && needs_engine(&mmck_knobs[i]))
			sim_misuse("the knob %s is not simulated without --engine",
				   mmck_knobs[i].name);
}

static void check_with_engine(const struct sim_options *o)
{
	const struct mmck_policy_type *const *baseline;
	unsigned int i;

	if (o->dump)
		sim_misuse("--dump replays nothing, and so takes no --engine");
	for (baseline = sim_baselines; *baseline; baseline++)
		for (i = 0; i < o->nr_policies; i++)
			if (o->policies[i] == *baseline)
				sim_misuse("--engine has only the module's policies, and not %s",
					   (*baseline)->name);
}

/* Refuses now what would otherwise fail after a long run. */
static void check(const struct sim_options *o)
{
	unsigned int i, pipes = 0;
	struct sim_load load;

	if (!o->nr_traces)
		sim_misuse("give a trace: a file, - for standard input, or gen:KIND");
	if (o->dump && (o->nr_traces > 1 || o->plot))
		sim_misuse("--dump takes one trace, and no --plot");
	if (o->against >= 0 && o->output == SIM_CSV)
		sim_misuse("--against needs --format table or json");
	for (i = 0; i < o->nr_traces; i++) {
		if (sim_is_load(o->traces[i]))
			sim_load_parse(&load, o->traces[i]);
		pipes += !strcmp(o->traces[i], "-");
	}
	if (pipes > 1)
		sim_misuse("standard input can be read only once");
}

bool sim_options_parse(struct sim_options *o, int argc, char **argv)
{
	const struct option *options = all_options();
	const char *against = NULL, *engine_option = NULL;
	int option, index;

	*o = (struct sim_options){
		.settings = { .early_depth = 16, .cflru_window_percent = 50, .seed = 1 },
		.write_cost = -1,
	};
	sim_engine_defaults(&o->settings.engine);
	mmck_config_defaults(&o->settings.config);
	o->settings.config.early_writeback = 0;

	while ((option = getopt_long(argc, argv, ":p:s:f:ehV", options, &index)) != -1) {
		if (option == ':')
			sim_misuse("%s needs a value", argv[optind - 1]);
		if (option == '?')
			bad_option(options, argv[optind - 1]);
		if (option >= OPT_PACE && option < OPT_FIRST_KNOB)
			engine_option = options[index].name;
		if (!take_option(o, option, &against))
			return false;
	}
	o->traces = argv + optind;
	o->nr_traces = argc - optind;

	if (o->write_cost < 0)
		o->write_cost = o->settings.config.params.write_cost;
	if (!o->nr_policies)
		add_policies(o,
			     o->engine ? mmck_policies[o->settings.config.policy]->name : "module");
	o->against = against ? add_policy(o, against) : -1;
	o->default_sizes = !o->nr_sizes;
	if (o->default_sizes)
		add_each(o, DEFAULT_SIZES, add_size);
	o->hints.whole = o->engine;
	o->hints.timed = o->engine && o->settings.engine.timed;
	if (o->engine)
		check_with_engine(o);
	else
		check_without_engine(o, engine_option);
	check(o);
	return true;
}

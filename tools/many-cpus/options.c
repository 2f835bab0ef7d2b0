// SPDX-License-Identifier: GPL-2.0
#include "options.h"

#include <ctype.h>
#include <err.h>
#include <fnmatch.h>
#include <getopt.h>

#include "cpus.h"
#include "prices.h"

#define EXIT_USAGE 2
#define MAX_PRICE_NS 10000000

struct prices price;

static const struct {
	const char *name;
	u64 *ns, usual;
	const char *what;
} price_list[] = {
	{ "line", &price.line, 70, "a cache line comes from another CPU, or from memory" },
	{ "keep", &price.keep, 20, "a line that has just come stays, whoever waits for it" },
	{ "pause", &price.pause, 40, "cpu_relax()" },
	{ "copy", &price.copy, 400, "copying 4 KiB" },
	{ "caller", &price.caller, 1000, "a request's way through the system call and dm" },
	{ "submit", &price.submit, 700, "a bio's way through the block layer and the driver" },
	{ "irq", &price.irq, 500, "entering a completion or a work item" },
	{ "wake", &price.wake, 2000, "until a task that is woken runs" },
	{ "read", &price.read, 60000, "the disk's latency for a read" },
	{ "write", &price.write, 15000, "the disk's latency for a write or a flush" },
};

static const char usage[] =
	"Usage: many-cpus [OPTION]...\n"
	"Runs the module's own code on a model of many CPUs. Every run is the same.\n"
	"\n"
	"  --cpus N[,N]...    so many CPUs call, from 1 to 128; default 1,16,64\n"
	"  --load PATTERN     only the loads that match, as in 'read-*'; may be repeated\n"
	"  --format FORMAT    table, which is the default; csv; or lines, which adds to each\n"
	"                     row the hottest cache lines and the longest waits\n"
	"  --message MESSAGE  for the cache before each load, as 'max_inflight 256'\n"
	"  --price NAME=NS    another price\n"
	"  --bare             no cache\n"
	"  --help\n"
	"\n"
	"Columns:\n"
	"  M/s      millions of requests a second, or of what the load counts\n"
	"  bios/s   what the disk is sent\n"
	"  writer   how much of a CPU write-back takes; it has its own\n"
	"  moves    cache lines that go from one CPU to another, for each request\n"
	"  hottest  how often the busiest line changes hands, for each request\n";

static __noreturn void help(void)
{
	printf("%s\nLoads:\n", usage);
	for (const struct load *load = loads; load->name; load++)
		printf("  %-19s %s\n", load->name, load->about);
	puts("\nPrices, in ns:");
	for (unsigned int i = 0; i < ARRAY_SIZE(price_list); i++)
		printf("  %-7s %5llu  %s\n", price_list[i].name, price_list[i].usual,
		       price_list[i].what);
	if (fflush(stdout))
		err(1, "cannot write the output");
	exit(0);
}

/* A number from 1 to @most, and in *@rest what follows it; or 0. */
static unsigned long parse_number(const char *text, char **rest, unsigned long most)
{
	unsigned long value = strtoul(text, rest, 10);

	return isdigit((unsigned char)*text) && value <= most ? value : 0;
}

static void parse_cpus(struct options *options, const char *list)
{
	const char *next = list;
	char *rest;

	options->nr_counts = 0;
	do {
		unsigned int cpus = parse_number(next, &rest, MAX_CALLERS);

		if (!cpus || (*rest && *rest != ','))
			errx(EXIT_USAGE, "--cpus takes numbers from 1 to %d, as in 1,16; not '%s'",
			     MAX_CALLERS, list);
		if (options->nr_counts == MAX_COUNTS)
			errx(EXIT_USAGE, "--cpus takes %d numbers at most", MAX_COUNTS);
		options->cpus[options->nr_counts++] = cpus;
		next = rest + 1;
	} while (*rest);
}

/* Without a cache, there are only requests to count. */
static u64 matching_loads(const char *pattern, bool bare)
{
	u64 found = 0;

	for (unsigned int i = 0; loads[i].name; i++)
		if (!fnmatch(pattern, loads[i].name, 0) && (!bare || loads[i].counted == REQUESTS))
			found |= BIT_ULL(i);
	return found;
}

static enum format parse_format(const char *name)
{
	if (!strcmp(name, "table"))
		return FORMAT_TABLE;
	if (!strcmp(name, "csv"))
		return FORMAT_CSV;
	if (!strcmp(name, "lines"))
		return FORMAT_LINES;
	errx(EXIT_USAGE, "--format takes table, csv or lines; not '%s'", name);
}

static void parse_price(const char *text)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(price_list); i++) {
		size_t length = strlen(price_list[i].name);
		char *rest;

		if (strncmp(text, price_list[i].name, length) || text[length] != '=')
			continue;
		*price_list[i].ns = parse_number(text + length + 1, &rest, MAX_PRICE_NS);
		if (!*price_list[i].ns || *rest)
			errx(EXIT_USAGE, "a price is from 1 to %d ns; not '%s'", MAX_PRICE_NS,
			     text);
		return;
	}
	errx(EXIT_USAGE, "--price takes NAME=NS, with a name from --help; not '%s'", text);
}

static void parse_option(struct options *options, int option)
{
	switch (option) {
	case 'c':
		parse_cpus(options, optarg);
		break;
	case 'l':
		if (!matching_loads(optarg, false))
			errx(EXIT_USAGE, "no load matches '%s'; --help lists them", optarg);
		options->loads |= matching_loads(optarg, false);
		break;
	case 'f':
		options->format = parse_format(optarg);
		break;
	case 'm':
		if (options->nr_messages == MAX_MESSAGES)
			errx(EXIT_USAGE, "--message may be given %d times at most", MAX_MESSAGES);
		options->messages[options->nr_messages++] = optarg;
		break;
	case 'p':
		parse_price(optarg);
		break;
	case 'b':
		options->bare = true;
		break;
	case 'h':
		help();
	default:
		errx(EXIT_USAGE, "--help lists the options");
	}
}

void options_parse(struct options *options, int argc, char **argv)
{
	static const struct option known[] = {
		{ "cpus", required_argument, NULL, 'c' },
		{ "load", required_argument, NULL, 'l' },
		{ "format", required_argument, NULL, 'f' },
		{ "message", required_argument, NULL, 'm' },
		{ "price", required_argument, NULL, 'p' },
		{ "bare", no_argument, NULL, 'b' },
		{ "help", no_argument, NULL, 'h' },
		{},
	};
	int option;

	*options = (struct options){ .cpus = { 1, 16, 64 }, .nr_counts = 3 };
	for (unsigned int i = 0; i < ARRAY_SIZE(price_list); i++)
		*price_list[i].ns = price_list[i].usual;
	while ((option = getopt_long(argc, argv, "h", known, NULL)) != -1)
		parse_option(options, option);
	if (optind < argc)
		errx(EXIT_USAGE, "'%s' is no option; --help lists them", argv[optind]);
	if (options->bare && options->nr_messages)
		errx(EXIT_USAGE, "--message needs a cache, and --bare has none");
	options->loads = (options->loads ?: U64_MAX) & matching_loads("*", options->bare);
	if (!options->loads)
		errx(EXIT_USAGE, "that load needs a cache, and --bare has none");
}

// SPDX-License-Identifier: GPL-2.0
#include "report.h"

#include "lines.h"
#include "source.h"

#define TOP_LINES 4
#define TOP_SITES 8
/* A line with fewer turns for each request cannot hold up even 128 CPUs. */
#define MIN_TURNS 0.01
#define MIN_WAIT_NS 10

void report_header(enum format format)
{
	if (format == FORMAT_CSV)
		puts("load,cpus,mreq_s");
	else
		printf("%-18s %4s %7s %7s %7s %7s %7s  %s\n", "load", "CPUs", "M/s", "bios/s",
		       "writer", "moves", "hottest", "written at");
}

static double per(u64 amount, u64 count)
{
	return (double)amount / (count ?: 1);
}

static void print_lines(const struct result *result)
{
	const struct line *top[TOP_LINES];
	unsigned int count = lines_hottest(top, TOP_LINES);

	for (unsigned int i = 0; i < count; i++) {
		double turns = per(top[i]->turns, result->requests);

		if (turns < MIN_TURNS)
			break;
		printf("    a line with %.3f turns a request, written at\n", turns);
		for (unsigned int j = 0; j < LINE_STORES && top[i]->stores[j]; j++) {
			printf("%20s", "");
			source_print(lines_site(top[i]->stores[j])->pc);
			putchar('\n');
		}
	}
}

static void print_waits(const char *heading, bool writers, u64 events)
{
	const struct site *top[TOP_SITES];
	unsigned int count = lines_slowest_sites(top, TOP_SITES, writers);

	for (unsigned int i = 0; i < count && events; i++) {
		double ns = per(top[i]->wait_ns[writers], events);

		if (ns < MIN_WAIT_NS)
			break;
		if (!i)
			printf("    %s\n", heading);
		printf("%15.0f ns  ", ns);
		source_print(top[i]->pc);
		putchar('\n');
	}
}

void report_row(enum format format, const struct load *load, unsigned int callers,
		const struct result *result)
{
	double rate = 1e3 * per(result->counted, result->ns), turns = 0;
	const struct line *hottest;

	if (format == FORMAT_CSV) {
		printf("%s,%u,%.3f\n", load->name, callers, rate);
		return;
	}
	if (lines_hottest(&hottest, 1))
		turns = per(hottest->turns, result->requests);
	printf("%-18s %4u %7.3f %6.2fM %6.0f%% %7.2f %7.3f", load->name, callers, rate,
	       1e3 * per(result->bios, result->ns), 100 * per(result->writers_busy_ns, result->ns),
	       per(lines_moves(), result->requests), turns);
	if (turns >= MIN_TURNS && hottest->stores[0]) {
		printf("  ");
		source_print(lines_site(hottest->stores[0])->pc);
	}
	putchar('\n');

	if (format != FORMAT_LINES)
		return;
	print_lines(result);
	print_waits("a request waits for other CPUs", false, result->requests);
	print_waits("in each 1,000 ns of its work, the writer waits", true,
		    result->writers_busy_ns / 1000);
}

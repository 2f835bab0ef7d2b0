// SPDX-License-Identifier: GPL-2.0
/*
 * many-cpus: how the module's own code would scale. Each measurement is a process, forked from
 * one that has the cache ready. So it does not depend on which others are made.
 */
#include <err.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#include "machine.h"
#include "options.h"

static void flush_output(void)
{
	if (fflush(stdout) || ferror(stdout))
		err(1, "cannot write the output");
}

/* Returns true in a new process; and false in this one, once that has succeeded. */
static bool in_child(void)
{
	int status;
	pid_t child;

	flush_output();
	child = fork();
	if (!child)
		return true;
	if (child < 0 || waitpid(child, &status, 0) < 0)
		err(1, "cannot run a measurement");
	if (WIFSIGNALED(status) && WTERMSIG(status) != SIGPIPE)
		errx(1, "a measurement has died: %s", strsignal(WTERMSIG(status)));
	/* It has said why. */
	if (status)
		exit(1);
	return false;
}

static void run_load(const struct options *options, const struct load *load)
{
	for (unsigned int i = 0; i < options->nr_counts; i++) {
		if (in_child()) {
			struct result result = measure(load, options->cpus[i]);

			report_row(options->format, load, options->cpus[i], &result);
			flush_output();
			exit(0);
		}
	}
}

/* Runs those of the chosen loads that start with such a cache. */
static void run_loads(const struct options *options, bool empty)
{
	u64 chosen = 0;

	for (unsigned int i = 0; loads[i].name; i++)
		if (loads[i].starts_empty == empty)
			chosen |= options->loads & BIT_ULL(i);
	if (!chosen || !in_child())
		return;

	machine_boot();
	if (!options->bare && empty)
		machine_add_empty_cache();
	else if (!options->bare)
		machine_add_full_cache();
	for (unsigned int i = 0; i < options->nr_messages; i++)
		machine_message("%s", options->messages[i]);
	for (unsigned int i = 0; loads[i].name; i++)
		if (chosen & BIT_ULL(i))
			run_load(options, &loads[i]);
	exit(0);
}

int main(int argc, char **argv)
{
	struct options options;

	options_parse(&options, argc, argv);
	report_header(options.format);
	run_loads(&options, true);
	run_loads(&options, false);
	return 0;
}

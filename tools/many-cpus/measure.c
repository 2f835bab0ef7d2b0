// SPDX-License-Identifier: GPL-2.0
/*
 * Following each line is slow. So a load first runs without, until the cache's contents have
 * settled; then with, until the CPUs' have; and only then is it measured.
 */
#include "measure.h"

#include <err.h>

#include "lines.h"
#include "machine.h"

/* A quarter as many, if they are large. */
#define MEASURED_REQUESTS 50000
#define LARGE_BLOCKS 16
/* A shrink and write-back come in batches, so their rates take longer to show. */
#define MIN_BACKGROUND_NS (20 * NSEC_PER_MSEC)
#define POLL_NS 20000
#define STUCK_NS (10 * NSEC_PER_SEC)

static bool shrunk;

static int shrink(void *unused)
{
	machine_message("cache_size %dG", CACHE_GIB - 1);
	shrunk = true;
	return 0;
}

/* Until so many more requests have ended and so much time has passed, or a shrink is over. */
static void let_pass(u64 requests, u64 ns)
{
	u64 moved_at = ktime_get_ns();

	requests += machine_counts.requests;
	ns += moved_at;
	while (!shrunk && (machine_counts.requests < requests || ktime_get_ns() < ns)) {
		u64 before = machine_counts.requests;

		host_sleep(POLL_NS);
		if (machine_counts.requests != before)
			moved_at = ktime_get_ns();
		else if (ktime_get_ns() - moved_at > STUCK_NS)
			errx(1, "no request has ended for %lld modelled seconds",
			     STUCK_NS / NSEC_PER_SEC);
	}
}

/* Only differences between two of these mean anything. */
static struct result totals(const struct load *load)
{
	struct result now = {};

	if (load->counted == BLOCKS_CLEANED)
		now.counted = machine_value("writebacks");
	else if (load->counted == BLOCKS_GIVEN_UP)
		now.counted = -machine_value("ram_blocks");
	else
		now.counted = machine_counts.requests;
	now.ns = ktime_get_ns();
	now.requests = machine_counts.requests;
	now.bios = machine_counts.bios;
	now.writers_busy_ns = cpus_writers_busy_ns();
	return now;
}

struct result measure(const struct load *load, unsigned int callers)
{
	u64 requests = MEASURED_REQUESTS / (load->blocks >= LARGE_BLOCKS ? 4 : 1);
	struct result before, after;

	load_start(load, callers);
	let_pass(load->warm_up, 0);
	lines_start();
	let_pass(requests / 2, 0);

	before = totals(load);
	lines_reset_counts();
	if (load->counted == BLOCKS_GIVEN_UP)
		kthread_run(shrink, NULL, "dmsetup");
	let_pass(requests, load->counted == REQUESTS ? 0 : MIN_BACKGROUND_NS);
	after = totals(load);

	return (struct result){
		.ns = after.ns - before.ns,
		.counted = after.counted - before.counted,
		.requests = after.requests - before.requests,
		.bios = after.bios - before.bios,
		.writers_busy_ns = after.writers_busy_ns - before.writers_busy_ns,
	};
}

// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <kbuffer.h>
#include <signal.h>
#include <sys/sysinfo.h>
#include <sys/sysmacros.h>
#include <sys/wait.h>
#include <tracefs.h>
#include <unistd.h>

#include "block-trace.h"
#include "util/text.h"

#define INSTANCE_PREFIX "mmclockctl-"
#define EVENT "events/block/block_bio_queue/"
#define KERNEL_MINOR_BITS 20
#define MAX_CPUS 8192
/* From one CPU in one call, so that a busy one cannot keep us for ever. */
#define MOST_BYTES (4 << 20)
#define REMOVE_TRIES 100

/* Returns whether it is gone. One that is in use cannot be removed. */
static bool remove_instance(const char *name)
{
	struct tracefs_instance *instance = tracefs_instance_alloc(NULL, name);
	bool gone = !instance || !tracefs_instance_destroy(instance);

	tracefs_instance_free(instance);
	return gone;
}

/* Of a run that was killed together with its janitor. */
static int remove_leftover(const char *name, void *unused)
{
	int pid;

	if (sscanf(name, INSTANCE_PREFIX "%d", &pid) == 1 && (pid == getpid() || kill(pid, 0)))
		remove_instance(name);
	return 0;
}

/* A child removes the instance once the parent has closed a pipe, as it does even if killed. */
static bool start_janitor(struct block_trace *trace, const char *name)
{
	int ends[2];
	sigset_t all;
	char byte;

	if (pipe2(ends, O_CLOEXEC))
		return false;
	trace->lifeline = ends[1];
	trace->janitor = fork();
	if (trace->janitor) {
		close(ends[0]);
		return trace->janitor > 0;
	}

	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, NULL);
	/* Out of reach of a signal to the whole job. */
	setpgid(0, 0);
	close(ends[1]);
	while (read(ends[0], &byte, 1) > 0)
		;
	/* A parent that dies may close its rings after the pipe. */
	for (int i = 0; i < REMOVE_TRIES; i++) {
		if (remove_instance(name))
			_exit(0);
		usleep(50000);
	}
	_exit(fail("cannot remove the tracefs instance %s: it is in use", name));
}

static int set(const struct block_trace *trace, const char *file, const char *value)
{
	if (tracefs_instance_file_write(trace->instance, file, value) < 0)
		return fail("cannot set %s in tracefs: %s", file, strerror(errno));
	return 0;
}

static bool find_field(struct tep_event *event, const char *name, int least, unsigned int *offset)
{
	struct tep_format_field *field = tep_find_field(event, name);

	if (!field || field->size < least)
		return false;
	*offset = field->offset;
	return true;
}

/* tracefs_local_events() would read all of the kernel's symbols too. */
static int read_format(struct block_trace *trace)
{
	struct tep_handle *tep;
	struct tep_event *event;
	bool known;
	int size;
	char *text = tracefs_instance_file_read(trace->instance, EVENT "format", &size);

	if (!text)
		return fail("cannot read " EVENT "format in tracefs: %s", strerror(errno));
	tep = must(tep_alloc());
	/* Only the fields matter, and they are known even if the print format is not understood. */
	tep_parse_event(tep, text, size, "block");
	event = tep_get_first_event(tep);
	known = event && find_field(event, "sector", sizeof(u64), &trace->offsets.sector) &&
		find_field(event, "nr_sector", sizeof(u32), &trace->offsets.sectors) &&
		find_field(event, "rwbs", 2, &trace->offsets.rwbs);
	tep_free(tep);
	free(text);
	return known ? 0 : fail("this kernel's " EVENT "format lacks the fields that are needed");
}

static int open_rings(struct block_trace *trace)
{
	int cpus = get_nprocs_conf();

	trace->rings = must(calloc(cpus, sizeof(*trace->rings)));
	/* CPU numbers may have gaps, and a CPU that was never online has no ring. */
	for (int cpu = 0; cpu < MAX_CPUS && (int)trace->nr_rings < cpus; cpu++) {
		struct tracefs_cpu *ring = tracefs_cpu_open(trace->instance, cpu, true);

		if (ring)
			trace->rings[trace->nr_rings++] = ring;
		else if (errno != ENODEV && errno != ENOENT)
			return fail("cannot open the trace of CPU %d: %s", cpu, strerror(errno));
	}
	if (!trace->nr_rings)
		return fail("tracefs has a trace for no CPU");
	trace->page = must(malloc(tracefs_cpu_read_size(trace->rings[0])));
	trace->decoder = must(kbuffer_alloc(KBUFFER_LSIZE_8, KBUFFER_ENDIAN_SAME_AS_HOST));
	return 0;
}

int block_trace_start(struct block_trace *trace, dev_t dev)
{
	char name[32], filter[32];
	int r;

	*trace = (struct block_trace){ .lifeline = -1 };
	/* This mounts it if need be. */
	if (!tracefs_tracing_dir())
		return fail("cannot use tracefs, which shows the requests: %s", strerror(errno));
	tracefs_instances_walk(remove_leftover, NULL);
	snprintf(name, sizeof(name), INSTANCE_PREFIX "%d", getpid());
	snprintf(filter, sizeof(filter), "dev == %u", major(dev) << KERNEL_MINOR_BITS | minor(dev));

	if (start_janitor(trace, name))
		trace->instance = tracefs_instance_create(name);
	if (!trace->instance)
		r = fail("cannot make an instance in tracefs: %s", strerror(errno));
	else /* The default clock need not agree between CPUs. */
		r = read_format(trace) || set(trace, "trace_clock", "mono") || open_rings(trace) ||
		    set(trace, EVENT "filter", filter) || set(trace, EVENT "enable", "1");
	if (r)
		block_trace_stop(trace);
	return r;
}

static void add_event(struct block_trace *trace, const u8 *event, u64 ns)
{
	const u8 *rwbs = event + trace->offsets.rwbs;
	struct traced_request request = { .ns = ns, .flush = *rwbs == 'F' };
	char op = rwbs[request.flush];

	memcpy(&request.sector, event + trace->offsets.sector, sizeof(u64));
	memcpy(&request.sectors, event + trace->offsets.sectors, sizeof(u32));
	request.op = op == 'R' ? TRACED_READ : op == 'W' ? TRACED_WRITE : TRACED_ERASE;
	trace_batch_add(&trace->batch, &request);
}

/* tracefs_iterate_raw_events() would open every ring anew, and go on while events keep coming. */
static void read_ring(struct block_trace *trace, struct tracefs_cpu *ring)
{
	int size;
	u64 ns;

	for (size_t bytes = 0; bytes < MOST_BYTES; bytes += size) {
		size = tracefs_cpu_read(ring, trace->page, true);
		if (size <= 0 || kbuffer_load_subbuffer(trace->decoder, trace->page))
			return;
		for (const u8 *event = kbuffer_read_event(trace->decoder, &ns); event;
		     event = kbuffer_next_event(trace->decoder, &ns))
			add_event(trace, event, ns);
	}
}

static int compare_times(const void *left, const void *right)
{
	const struct traced_request *a = left, *b = right;

	if (a->ns != b->ns)
		return a->ns < b->ns ? -1 : 1;
	/* Under a coarse clock, this keeps a sequential run in order. */
	return (a->sector > b->sector) - (a->sector < b->sector);
}

void block_trace_collect(struct block_trace *trace)
{
	struct trace_batch *batch = &trace->batch;

	batch->count = 0;
	for (unsigned int i = 0; i < trace->nr_rings; i++)
		read_ring(trace, trace->rings[i]);
	if (batch->count)
		qsort(batch->requests, batch->count, sizeof(*batch->requests), compare_times);
}

void block_trace_stop(struct block_trace *trace)
{
	for (unsigned int i = 0; i < trace->nr_rings; i++)
		tracefs_cpu_close(trace->rings[i]);
	tracefs_instance_free(trace->instance);
	if (trace->lifeline >= 0)
		close(trace->lifeline);
	if (trace->janitor > 0)
		waitpid(trace->janitor, NULL, 0);
	if (trace->decoder)
		kbuffer_free(trace->decoder);
	free(trace->page);
	free(trace->rings);
	free(trace->batch.requests);
}

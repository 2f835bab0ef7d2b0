// SPDX-License-Identifier: GPL-2.0
#include <dirent.h>
#include <fcntl.h>
#include <linux/mount.h>
#include <signal.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/sysmacros.h>
#include <sys/wait.h>
#include <unistd.h>

#include "block-trace.h"
#include "util/text.h"

#define INSTANCE_PREFIX "mmclockctl-"
#define EVENT "events/block/block_bio_queue/"
#define KERNEL_MINOR_BITS 20
#define LARGEST_PAGE 65536
/* From one CPU in one call, so that a busy one cannot keep us for ever. */
#define MOST_BYTES (4 << 20)
#define REMOVE_TRIES 100

/* Where tracefs is not mounted, a mount that has no place serves, and goes with the process. */
static int open_instances(void)
{
	int fd = open("/sys/kernel/tracing/instances", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	int context, root = -1;

	if (fd >= 0 || errno != ENOENT)
		return fd;
	context = syscall(SYS_fsopen, "tracefs", FSOPEN_CLOEXEC);
	if (context < 0)
		return -1;
	if (!syscall(SYS_fsconfig, context, FSCONFIG_CMD_CREATE, NULL, NULL, 0))
		root = syscall(SYS_fsmount, context, FSMOUNT_CLOEXEC, 0);
	close(context);
	/* To close the root would dissolve the mount. */
	return root < 0 ? -1 : openat(root, "instances", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

static DIR *open_folder(int at, const char *path)
{
	int fd = openat(at, path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

	return fd < 0 ? NULL : must(fdopendir(fd));
}

/* Of runs that were killed together with their janitor. One that is in use cannot be removed. */
static void remove_leftovers(int instances)
{
	DIR *folder = open_folder(instances, ".");
	struct dirent *entry;
	int pid;

	if (!folder)
		return;
	while ((entry = readdir(folder)))
		if (sscanf(entry->d_name, INSTANCE_PREFIX "%d", &pid) == 1 &&
		    (pid == getpid() || kill(pid, 0)))
			unlinkat(instances, entry->d_name, AT_REMOVEDIR);
	closedir(folder);
}

/* A child removes the instance once the parent has closed a pipe, as it does even if killed. */
static bool start_janitor(struct block_trace *trace)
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
		if (!unlinkat(trace->instances, trace->name, AT_REMOVEDIR) || errno == ENOENT)
			_exit(0);
		usleep(50000);
	}
	_exit(fail("cannot remove the tracefs instance %s: %s", trace->name, strerror(errno)));
}

static int open_file(const struct block_trace *trace, const char *file, int flags)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", trace->name, file);
	return openat(trace->instances, path, flags | O_CLOEXEC);
}

static int set(const struct block_trace *trace, const char *file, const char *value)
{
	int r = 0, fd = open_file(trace, file, O_WRONLY);

	if (fd < 0 || write(fd, value, strlen(value)) < 0)
		r = fail("cannot set %s in tracefs: %s", file, strerror(errno));
	if (fd >= 0)
		close(fd);
	return r;
}

static int read_format(struct block_trace *trace)
{
	int fd = open_file(trace, EVENT "format", O_RDONLY);
	char text[4096] = "";
	bool known;

	if (fd < 0)
		return fail("cannot open " EVENT "format in tracefs: %s", strerror(errno));
	known = read(fd, text, sizeof(text) - 1) > 0 && trace_format_parse(text, &trace->format);
	close(fd);
	return known ? 0 : fail("this kernel's " EVENT "format lacks the fields that are needed");
}

static int open_rings(struct block_trace *trace)
{
	int fd = open_file(trace, "per_cpu", O_RDONLY | O_DIRECTORY), r = 0;
	struct dirent *entry;
	char path[PATH_MAX];
	DIR *folder;

	if (fd < 0)
		return fail("cannot open per_cpu in tracefs: %s", strerror(errno));
	folder = must(fdopendir(fd));
	while (!r && (entry = readdir(folder))) {
		int ring;

		if (*entry->d_name == '.')
			continue;
		snprintf(path, sizeof(path), "%s/trace_pipe_raw", entry->d_name);
		ring = openat(fd, path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
		if (ring >= 0) {
			trace->cpus =
				must(reallocarray(trace->cpus, trace->nr_cpus + 1, sizeof(int)));
			trace->cpus[trace->nr_cpus++] = ring;
		} else if (errno != ENODEV) {
			r = fail("cannot open %s in tracefs: %s", path, strerror(errno));
		}
	}
	closedir(folder);
	return r;
}

int block_trace_start(struct block_trace *trace, dev_t dev)
{
	char filter[32];
	int r;

	*trace = (struct block_trace){ .instances = open_instances(), .lifeline = -1 };
	if (trace->instances < 0)
		return fail("cannot use tracefs, which shows the requests: %s", strerror(errno));
	remove_leftovers(trace->instances);
	snprintf(trace->name, sizeof(trace->name), INSTANCE_PREFIX "%d", getpid());
	snprintf(filter, sizeof(filter), "dev == %u", major(dev) << KERNEL_MINOR_BITS | minor(dev));

	if (!start_janitor(trace) || mkdirat(trace->instances, trace->name, 0700))
		r = fail("cannot make an instance in tracefs: %s", strerror(errno));
	else /* The default clock need not agree between CPUs. */
		r = read_format(trace) || set(trace, "trace_clock", "mono") || open_rings(trace) ||
		    set(trace, EVENT "filter", filter) || set(trace, EVENT "enable", "1");
	if (r)
		block_trace_stop(trace);
	return r;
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
	static u8 page[LARGEST_PAGE];

	batch->count = 0;
	for (unsigned int i = 0; i < trace->nr_cpus; i++) {
		ssize_t size;

		for (size_t bytes = 0; bytes < MOST_BYTES; bytes += size) {
			size = read(trace->cpus[i], page, sizeof(page));
			if (size <= 0)
				break;
			trace_page_decode(page, size, &trace->format, batch);
		}
	}
	if (batch->count)
		qsort(batch->requests, batch->count, sizeof(*batch->requests), compare_times);
}

void block_trace_stop(struct block_trace *trace)
{
	for (unsigned int i = 0; i < trace->nr_cpus; i++)
		close(trace->cpus[i]);
	if (trace->lifeline >= 0)
		close(trace->lifeline);
	if (trace->janitor > 0)
		waitpid(trace->janitor, NULL, 0);
	close(trace->instances);
	free(trace->cpus);
	free(trace->batch.requests);
}

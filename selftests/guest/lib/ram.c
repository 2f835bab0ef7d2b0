// SPDX-License-Identifier: GPL-2.0
#include "ram.h"

#include <fcntl.h>
#include <linux/kernel-page-flags.h>
#include <linux/mempolicy.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#define FRAMES_AT_ONCE (32 * KB)
#define SWEEPS 8

static FILE *open_text(const char *path)
{
	FILE *file = fopen(path, "re");

	if (!file)
		fatal("cannot read %s: %m", path);
	return file;
}

/* The number that follows the word @name. */
static long lookup(const char *path, const char *name)
{
	FILE *file = open_text(path);
	char word[64];
	long value;

	while (fscanf(file, "%63s", word) == 1) {
		if (!strcmp(word, name) && fscanf(file, "%ld", &value) == 1) {
			fclose(file);
			return value;
		}
	}
	fatal("%s has no %s", path, name);
}

long meminfo(const char *field)
{
	return lookup("/proc/meminfo", str("%s:", field)) * KB;
}

long node_meminfo(int node, const char *field)
{
	return lookup(str("/sys/devices/system/node/node%d/meminfo", node), str("%s:", field)) * KB;
}

long vmstat(const char *name)
{
	return lookup("/proc/vmstat", name);
}

long free_in(enum zones zones)
{
	FILE *file = open_text("/proc/zoneinfo");
	char line[256], zone[16];
	bool wanted = false;
	long pages = 0, n;

	while (fgets(line, sizeof(line), file)) {
		if (sscanf(line, "Node %ld, zone %15s", &n, zone) == 2)
			wanted = zones & (strcmp(zone, "Movable") ? KERNEL_ZONES : MOVABLE_ZONES);
		else if (wanted && (sscanf(line, " pages free %ld", &n) == 1 ||
				    sscanf(line, " count: %ld", &n) == 1))
			pages += n;
	}
	fclose(file);
	return pages * getpagesize();
}

long vm_set(const char *name, long value)
{
	const char *path = str("/proc/sys/vm/%s", name);
	long before = read_number(path);

	MUST(write_text(path, str("%ld", value)));
	return before;
}

void drop_caches(void)
{
	MUST(write_text("/proc/sys/vm/drop_caches", "3"));
}

void compact(void)
{
	/* PREEMPT_RT has this off. */
	long allowed = vm_set("compact_unevictable_allowed", 1);

	MUST(write_text("/proc/sys/vm/compact_memory", "1"));
	vm_set("compact_unevictable_allowed", allowed);
}

char *take_ram(long bytes, int advice)
{
	char *ram = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	long page = getpagesize();

	if (ram == MAP_FAILED)
		fatal("cannot map %ld MiB: %m", bytes / MB);
	/* A kernel without huge pages refuses to be told not to use them. */
	if (madvise(ram, bytes, advice) && advice != MADV_NOHUGEPAGE)
		fatal("madvise: %m");
	/* Swap neither writes nor counts a page of zeroes. */
	for (long at = 0; at < bytes; at += page)
		ram[at] = 1;
	return ram;
}

char *fragment_ram(long bytes)
{
	char *ram = take_ram(bytes, MADV_NOHUGEPAGE);
	long page = getpagesize(), fraction;

	/* Compaction does not see the pages on a CPU's own list, so keep that short. */
	fraction = vm_set("percpu_pagelist_high_fraction", 100000);
	/* The page freed last is used first, so several sweeps spread the next ones over it all. */
	for (int sweep = 0; sweep < SWEEPS; sweep++)
		for (long at = 2 * sweep * page; at < bytes; at += 2 * SWEEPS * page)
			if (madvise(ram + at, page, MADV_DONTNEED))
				fatal("madvise: %m");
	vm_set("percpu_pagelist_high_fraction", fraction);
	return ram;
}

void set_node_policy(int mode, int node)
{
	unsigned long mask = mode == MPOL_DEFAULT ? 0 : 1UL << node;

	if (syscall(SYS_set_mempolicy, mode, &mask, 8 * sizeof(mask)))
		fatal("set_mempolicy: %m");
}

long run_program(long (*program)(long bytes), long bytes)
{
	int channel[2], status;
	long result;
	pid_t pid;

	if (pipe(channel))
		fatal("pipe: %m");
	pid = fork();
	if (!pid) {
		MUST(write_text("/proc/self/oom_score_adj", "1000"));
		result = program(bytes);
		_exit(write(channel[1], &result, sizeof(result)) != sizeof(result));
	}
	close(channel[1]);
	if (pid < 0 || waitpid(pid, &status, 0) != pid)
		fatal("cannot run a program: %m");
	if (WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL)
		result = KILLED;
	else if (read(channel[0], &result, sizeof(result)) != sizeof(result))
		fatal("the program has failed, with status %#x", status);
	close(channel[0]);
	return result;
}

struct frames *frames_read(void)
{
	int fd = open("/proc/kpageflags", O_RDONLY | O_CLOEXEC);
	struct frames *frames = NULL;
	long count = 0, len;

	do {
		frames = realloc(frames,
				 sizeof(*frames) + (count + FRAMES_AT_ONCE) * sizeof(uint64_t));
		len = frames ? read(fd, frames->flags + count, FRAMES_AT_ONCE * sizeof(uint64_t)) :
			       -1;
		if (len < 0)
			fatal("cannot read /proc/kpageflags: %m");
		count += len / sizeof(uint64_t);
	} while (len);
	close(fd);
	frames->count = count;
	return frames;
}

/* What else is unevictable in a guest is locked into a process, and so mapped. */
static bool is_of_a_cache(const struct frames *frames, long frame)
{
	uint64_t flags = frame < frames->count ? frames->flags[frame] : 0;

	return FRAME_IS(flags, UNEVICTABLE) && !FRAME_IS(flags, MMAP);
}

long moved_since(struct frames *before)
{
	struct frames *now = frames_read();
	long left = 0, entered = 0;

	for (long frame = 0; frame < before->count || frame < now->count; frame++) {
		left += is_of_a_cache(before, frame) && !is_of_a_cache(now, frame);
		entered += !is_of_a_cache(before, frame) && is_of_a_cache(now, frame);
	}
	free(before);
	free(now);
	/* A page that was only freed, or only added, has not moved. */
	return (left < entered ? left : entered) * getpagesize();
}

// SPDX-License-Identifier: GPL-2.0
#include "neighbours.h"

#include <fcntl.h>
#include <linux/dm-ioctl.h>
#include <linux/mempolicy.h>
#include <sys/mman.h>
#include <sys/swap.h>

#include "cache.h"
#include "cgroup.h"
#include "io.h"

#define CHUNK (256 * KB)
#define DISK_RAMS 16
#define THP "/sys/kernel/mm/transparent_hugepage"

static char buffer[CHUNK] __attribute__((aligned(64 * KB)));

static long share(long bytes, int percent)
{
	return bytes * percent / 100 / MB * MB;
}

const char *auto_size(void)
{
	long mib = meminfo("MemTotal") / MB;

	return str("%ldM min_cache_size %ldM", mib / 2, mib / 64);
}

static struct source source_open(struct dev *dev, struct dev *disk, int flags)
{
	struct source source = { dev, disk, open(dev->path, O_RDWR | O_CLOEXEC | flags) };

	if (source.fd < 0)
		fatal("cannot open %s: %m", dev->path);
	return source;
}

struct scene *scene_create(const char *args, long us)
{
	struct scene *scene = alloc(sizeof(*scene));
	char *kept = args ? strdup(args) : NULL; /* it may be from str() */
	struct dev *null, *disk, *other;
	long size;

	scene->has_cache = args;
	scene->ram = share(meminfo("MemTotal"), 100);
	size = DISK_RAMS * scene->ram;
	null = null_blk_create(2 * size, str("memory_backed=0 irqmode=%d completion_nsec=%ld",
					     us ? 2 : 0, us * 1000));
	disk = linear_create("held-disk", null, 0, size);
	other = linear_create("other-disk", null, size, size);
	dev_close(null);

	/* As under systemd.  Reclaim goes by cgroup, and calls most shrinkers only for the root. */
	cgroup_enter_with("memory");
	/* Else this program's own text would be a neighbour too, and come back from the host. */
	if (mlockall(MCL_CURRENT))
		fatal("mlockall: %m");
	drop_caches();
	compact();
	scene->file = source_open(other, other, 0);
	if (args)
		scene->holder = source_open(cache_create(disk, kept), disk, O_DIRECT);
	else
		scene->holder = source_open(linear_create("linear", disk, 0, size), disk, 0);
	free(kept);
	return scene;
}

void scene_remove(struct scene *scene)
{
	close(scene->holder.fd);
	close(scene->file.fd);
	dm_remove(scene->holder.dev);
	dm_remove(scene->holder.disk);
	dm_remove(scene->file.dev);
	null_blk_remove();
	cgroup_leave();
	cgroup_remove();
	free(scene);
}

long scene_held(struct scene *scene)
{
	return scene->has_cache ? counter(scene->holder.dev, "ram_blocks") * BLOCK :
				  meminfo("Buffers");
}

void read_at(struct source *source, long offset, long len)
{
	if (pread(source->fd, buffer, len, offset) != len)
		fatal("cannot read %s: %m", source->dev->name);
}

long disk_reads(struct source *source)
{
	return io_stat(source->disk, READ_SECTORS) * SECTOR;
}

long read_range(struct source *source, long offset, long len)
{
	long before = disk_reads(source);

	for (long done = 0; done < len; done += CHUNK)
		read_at(source, offset + done, CHUNK);
	return disk_reads(source) - before;
}

/* In steps that are coprime to the count, so that blocks go in another order than their pages. */
static void read_scattered(struct source *source, long len, long piece, long step)
{
	long pieces = len / piece;

	while (pieces % step == 0)
		pieces--;
	for (long i = 0; i < pieces; i++)
		read_at(source, i * step % pieces * piece, piece);
}

void scene_fill(struct scene *scene)
{
	long len = share(scene->ram, 48);

	MUST(-posix_fadvise(scene->holder.fd, 0, 0, POSIX_FADV_RANDOM));
	read_scattered(&scene->holder, len, 64 * KB, 769);
	read_scattered(&scene->holder, len, 64 * KB, 1031);
	if (scene_held(scene) < len * 9 / 10)
		fatal("only %ld of %ld MiB are held, though RAM was free", scene_held(scene) / MB,
		      len / MB);
}

static double pass_percent(struct source *source, long set)
{
	return 100.0 * read_range(source, 0, set) / set;
}

struct passes beside_idle_holder(struct scene *scene)
{
	long set = share(scene->ram, 55), start;
	struct passes passes = { .seconds = -1 };
	uint64_t random = 1;

	scene_fill(scene);
	start = now_ms();
	for (long second = 0; second <= 120; second++) {
		for (int i = 0; i < 40; i++)
			read_at(&scene->holder, pick(&random, MB / BLOCK) * BLOCK, BLOCK);
		sleep_until(start + second * 1000);
		if (second % 15)
			continue;
		passes.percent = pass_percent(&scene->file, set);
		if (passes.seconds < 0 && passes.percent <= 5)
			passes.seconds = second;
	}
	return passes;
}

double after_backup(struct scene *scene, bool on_top)
{
	struct source top = source_open(scene->holder.dev, scene->holder.disk, 0);
	struct source *file = on_top ? &top : &scene->file;
	long set = share(meminfo("MemAvailable"), 80);
	double percent;

	for (int pass = 0; pass < 3; pass++)
		read_range(file, 0, set);
	read_range(&scene->holder, scene->ram, share(scene->ram, 120));
	percent = pass_percent(file, set);
	close(top.fd);
	return percent;
}

/* As QEMU asks for a guest's RAM. */
static long take_transparent_pages(long bytes)
{
	long before = meminfo("AnonHugePages");

	take_ram(bytes, MADV_HUGEPAGE);
	return meminfo("AnonHugePages") - before;
}

/* Returns the choice that it had, to be freed. */
static char *choose(const char *path, const char *choice)
{
	const char *before = strchr(read_text(path), '[') + 1;

	MUST(write_text(path, choice));
	return strndup(before, strcspn(before, "]"));
}

/* The kernel has them off on a machine this small. */
static long ask_for_transparent_pages(long bytes)
{
	char *enabled = choose(THP "/enabled", "madvise");
	char *defrag = choose(THP "/defrag", "madvise");
	long got = run_program(take_transparent_pages, bytes);

	MUST(write_text(THP "/defrag", defrag));
	MUST(write_text(THP "/enabled", enabled));
	free(defrag);
	free(enabled);
	return got == KILLED ? 0 : got;
}

/* As an administrator would, with compaction between tries.  The page cache too needs several. */
static long reserve_huge_pages(long bytes)
{
	long size = meminfo("Hugepagesize");

	for (int try = 0; try < 10; try++) {
		vm_set("nr_hugepages", bytes / size);
		if (read_number("/proc/sys/vm/nr_hugepages") == bytes / size)
			break;
		compact();
	}
	return vm_set("nr_hugepages", 0) * size;
}

struct huge_pages ask_for_huge_pages(struct scene *scene)
{
	long wanted = share(scene->ram, 70);
	struct huge_pages got;

	scene_fill(scene);
	got.reserved = reserve_huge_pages(wanted);
	drop_caches();
	got.after_shrink = reserve_huge_pages(wanted);
	/* A cache that has just been asked for RAM does not grow at once. */
	sleep_ms(10000);
	scene_fill(scene);
	got.transparent = ask_for_transparent_pages(wanted);
	return got;
}

static long take_from_second_node(long bytes)
{
	set_node_policy(MPOL_BIND, 1);
	take_ram(bytes, MADV_NOHUGEPAGE);
	return 0;
}

struct bound_program bind_program(struct scene *scene, const char *swap_device)
{
	long size = share(node_meminfo(1, "MemTotal"), 70), offset = 0, swapped;
	struct bound_program result;

	/* The first node has the colder blocks, which are of no use to the program. */
	for (int node = 0; node < 2; node++) {
		long len = share(node_meminfo(node, "MemTotal"), 45);

		if (scene->has_cache)
			MUST(knob_write(scene->holder.dev, "numa_node", str("%d", node)));
		set_node_policy(MPOL_PREFERRED, node);
		read_range(&scene->holder, offset, len);
		offset += len;
	}
	set_node_policy(MPOL_DEFAULT, 0);
	result.held_before = scene_held(scene);

	MUST(shell(str("mkswap -q %s", swap_device)));
	if (swapon(swap_device, 0))
		fatal("swapon: %m");
	swapped = vmstat("pswpout");
	if (run_program(take_from_second_node, size) == KILLED)
		result.swapped_percent = 100;
	else
		result.swapped_percent = 100.0 * (vmstat("pswpout") - swapped) * getpagesize() /
					 size;
	result.held_after = scene_held(scene);
	if (swapoff(swap_device))
		fatal("swapoff: %m");
	return result;
}

/* A job is given a device, and this one needs the way in which it was opened. */
static int writer_fd;

static int op_write(struct dev *dev, long offset, long len, int version)
{
	for (long done = 0; done < len; done += CHUNK)
		if (pwrite(writer_fd, buffer, CHUNK, offset + done) != CHUNK)
			return -errno;
	return 0;
}

static int op_end_stall(struct dev *dev, long offset, long len, int version)
{
	sleep_ms(20000);
	return dm_resume(dev);
}

static long take_plain_ram(long bytes)
{
	take_ram(bytes, MADV_NOHUGEPAGE);
	return 0;
}

struct stall stall_disk(struct scene *scene)
{
	struct source *holder = &scene->holder;
	long len = share(scene->ram, 45);
	struct job *writer, *waker;
	struct stall stall;

	writer_fd = holder->fd;
	for (int pass = 0; pass < 2; pass++)
		MUST(op_write(holder->dev, 0, len, 0));
	MUST(dm_suspend(holder->disk, DM_NOFLUSH_FLAG | DM_SKIP_LOCKFS_FLAG));
	waker = job_start(op_end_stall, holder->disk, 0, 0, 0);
	writer = job_start(op_write, holder->dev, 0, len, 0);
	sleep_ms(3000);

	stall.available = meminfo("MemAvailable");
	stall.dirty = scene->has_cache ? counter(holder->dev, "dirty_blocks") * BLOCK :
					 meminfo("Dirty") + meminfo("Writeback");
	stall.killed = run_program(take_plain_ram, share(scene->ram, 55)) == KILLED;
	MUST(job_wait(waker));
	MUST(job_wait(writer));
	return stall;
}

/* What a pipe holds can neither move nor be reclaimed. */
static long fill_pipes(long bytes)
{
	for (long done = 0; done < bytes; done += MB) {
		int ends[2];

		if (pipe(ends) || fcntl(ends[1], F_SETPIPE_SZ, MB) < 0)
			fatal("cannot make a pipe: %m");
		for (long at = 0; at < MB; at += CHUNK)
			if (write(ends[1], buffer, CHUNK) != CHUNK)
				fatal("cannot fill a pipe: %m");
	}
	return 0;
}

bool crowd_kernel_zones(struct scene *scene)
{
	long room = free_in(KERNEL_ZONES), len = share(room, 80);

	if (scene->has_cache)
		MUST(knob_write(scene->holder.dev, "cache_size", str("%ldM", len / MB)));
	else
		read_range(&scene->holder, 0, len);
	return run_program(fill_pipes, room / 2) == KILLED;
}

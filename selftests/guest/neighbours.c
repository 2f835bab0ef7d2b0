// SPDX-License-Identifier: GPL-2.0
/* A small machine fares beside a cache as it would with the page cache in its place. */
#include "lib/neighbours.h"

#include <elf.h>
#include <fcntl.h>
#include <linux/kernel-page-flags.h>

#include "lib/test.h"

#define SLOW_US 1000

#define NEED_TINY_MACHINE()                                                                        \
	do {                                                                                       \
		if (meminfo("MemTotal") > 384 * MB || strcmp(getenv("MMC_ACCEL") ?: "", "icount")) \
			SKIP(return, "needs a guest of 384 MiB that counts instructions");         \
	} while (0)

TEST_F(mmclock, nearly_idle_cache_yields_to_the_page_cache)
{
	struct passes passes;
	struct scene *scene;
	long reads;

	NEED_TINY_MACHINE();
	scene = scene_create(auto_size(), SLOW_US);
	passes = beside_idle_holder(scene);
	note("%.1f%% from the disk at the end, 5%% or less after %ld s; the cache has %ld MiB",
	     passes.percent, passes.seconds, scene_held(scene) / MB);
	EXPECT_TRUE(passes.percent <= 5);
	/* What it does use stays. */
	reads = disk_reads(&scene->holder);
	for (long offset = MB - BLOCK; offset >= 0; offset -= BLOCK)
		read_at(&scene->holder, offset, BLOCK);
	EXPECT_EQ(reads, disk_reads(&scene->holder));
}

static void check_backup(struct __test_metadata *_metadata, bool on_top)
{
	struct scene *scene;
	double percent;

	NEED_TINY_MACHINE();
	scene = scene_create(auto_size(), SLOW_US);
	percent = after_backup(scene, on_top);
	note("%.1f%% from the disk; the cache has %ld MiB", percent, scene_held(scene) / MB);
	EXPECT_TRUE(percent <= 5);
}

TEST_F(mmclock, backup_leaves_the_page_cache_alone)
{
	check_backup(_metadata, false);
}

TEST_F(mmclock, backup_leaves_buffered_io_on_the_cache_alone)
{
	check_backup(_metadata, true);
}

static struct huge_pages huge_pages_beside(const char *args)
{
	struct scene *scene = scene_create(args, 0);
	struct huge_pages got = ask_for_huge_pages(scene);

	note("beside %s: %ld MiB reserved, %ld transparent, %ld reserved after a shrink",
	     args ? "the cache" : "the page cache", got.reserved / MB, got.transparent / MB,
	     got.after_shrink / MB);
	scene_remove(scene);
	return got;
}

TEST_F(mmclock, huge_pages_can_be_had)
{
	struct huge_pages peer, ours;

	NEED_TINY_MACHINE();
	peer = huge_pages_beside(NULL);
	ours = huge_pages_beside(auto_size());
	/* What the page cache leaves varies, and its bad luck is no excuse. */
	EXPECT_GT(ours.reserved, meminfo("MemTotal") / 2);
	EXPECT_GT(ours.transparent, meminfo("MemTotal") / 2);
	EXPECT_GE(ours.reserved, peer.reserved * 95 / 100);
	EXPECT_GE(ours.transparent, peer.transparent * 95 / 100);
	EXPECT_GE(ours.after_shrink, peer.after_shrink * 95 / 100);
}

TEST_F(mmclock, stalled_disk_gets_no_program_killed)
{
	struct stall stall;

	NEED_TINY_MACHINE();
	stall = stall_disk(scene_create(auto_size(), 0));
	note("%ld MiB were dirty, and %ld available", stall.dirty / MB, stall.available / MB);
	EXPECT_GT(stall.dirty, MB);
	EXPECT_FALSE(stall.killed);
}

/*
 * What makedumpfile leaves out at level 31, besides pages of zeroes: those that are free, on an LRU
 * list, in the swap cache, anonymous, or of hugetlbfs.
 */
static bool is_left_out_of_dump(uint64_t flags)
{
	return FRAME_IS(flags, BUDDY) || FRAME_IS(flags, LRU) || FRAME_IS(flags, SWAPCACHE) ||
	       FRAME_IS(flags, ANON) || FRAME_IS(flags, HUGE);
}

/* Counts the pages of RAM that start with this test's data, by whether a dump would have them. */
static void find_data(long *dumped, long *left_out)
{
	int fd = open("/proc/kcore", O_RDONLY | O_CLOEXEC), version;
	struct frames *frames = frames_read();
	long page = getpagesize(), position;
	uint64_t start[3];
	Elf64_Ehdr head;
	Elf64_Phdr part;

	if (pread(fd, &head, sizeof(head), 0) != sizeof(head))
		fatal("cannot read /proc/kcore: %m");
	*dumped = *left_out = 0;
	for (int i = 0; i < head.e_phnum; i++) {
		if (pread(fd, &part, sizeof(part), head.e_phoff + i * sizeof(part)) != sizeof(part))
			fatal("cannot read /proc/kcore: %m");
		if (part.p_type != PT_LOAD || part.p_paddr == -1ULL)
			continue;
		for (uint64_t at = 0; at < part.p_memsz; at += page) {
			long frame = (part.p_paddr + at) / page;

			if (frame >= frames->count || FRAME_IS(frames->flags[frame], BUDDY))
				continue;
			if (pread(fd, start, sizeof(start), part.p_offset + at) != sizeof(start))
				fatal("cannot read page %ld: %m", frame);
			if (pattern_identify(start, &position, &version))
				++*(is_left_out_of_dump(frames->flags[frame]) ? left_out : dumped);
		}
	}
	close(fd);
	free(frames);
}

TEST_F(mmclock, crash_dump_leaves_the_blocks_out)
{
	/* Never freed, since a dump has the free pages that are on a CPU's own list. */
	struct iovec iov = { alloc(64 * KB), 64 * KB };
	long pages = DISK_SIZE / getpagesize(), dumped, left_out;
	struct dev *cache;

	NEED_TINY_MACHINE();
	/* Half of its pages are there from the start, and half come with the misses. */
	cache = cache_create(disk, "32M min_cache_size 8M " QUIET);
	for (long offset = 0; offset < DISK_SIZE; offset += iov.iov_len) {
		pattern_fill(iov.iov_base, offset, iov.iov_len, 1);
		ASSERT_OK(io_write(cache, &iov, 1, offset, 0));
	}
	ASSERT_EQ(DISK_SIZE / BLOCK, counter(cache, "cached_blocks"));
	/* This puts the last few new pages, which wait in a per-CPU batch, on their LRU list. */
	MUST(write_text("/proc/sys/vm/drop_caches", "1"));

	find_data(&dumped, &left_out);
	EXPECT_GE(dumped + left_out, pages);
	EXPECT_EQ(0, dumped);
}

TEST_HARNESS_MAIN

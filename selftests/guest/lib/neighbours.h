/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What others on the machine get, beside something that holds a disk's blocks in RAM: a cache under
 * direct I/O, or the page cache over dm-linear.  The tests judge these figures, and the benchmark
 * reports them.  Sizes follow the machine's RAM, which should be small, and the waits are long
 * unless its clock leaps.
 */
#ifndef MMCTEST_NEIGHBOURS_H
#define MMCTEST_NEIGHBOURS_H

#include "dev.h"
#include "ram.h"

/* A device that is read or written, and the disk that it ends up on. */
struct source {
	struct dev *dev, *disk;
	int fd;
};

struct scene {
	bool has_cache;
	struct source holder;
	struct source file; /* a neighbour's, buffered, on another disk */
	long ram;
};

/* What "mmclockctl create --size auto" makes, as arguments for scene_create(). */
const char *auto_size(void);
/* @args are as for cache_create(), or NULL for the page cache.  The disks take @us, and no RAM. */
struct scene *scene_create(const char *args, long us);
void scene_remove(struct scene *scene);
/* The RAM that the cache has; for the page cache, that of all block devices. */
long scene_held(struct scene *scene);
/* One request, of 256 KiB at most. */
void read_at(struct source *source, long offset, long len);
/* How much the disk has been asked for so far. */
long disk_reads(struct source *source);
/* Reads the range in order.  Returns how much the disk was asked for. */
long read_range(struct source *source, long offset, long len);
/* Has the holder take half of the RAM, for blocks that it has seen twice. */
void scene_fill(struct scene *scene);

/* A neighbour's passes over a set that would fit, but for the holder. */
struct passes {
	double percent; /* of the last one, from the disk */
	long seconds; /* until it first took 5% or less from there, or -1 */
};

/* The holder is full, and then serves 40 reads a second within 1 MiB, for two minutes. */
struct passes beside_idle_holder(struct scene *scene);
/* The percentage of the first pass after a backup.  The set is on the holder itself if @on_top. */
double after_backup(struct scene *scene, bool on_top);

/* What is had of 70% of the RAM, asked for beside a full holder. */
struct huge_pages {
	long transparent, reserved, after_shrink;
};

struct huge_pages ask_for_huge_pages(struct scene *scene);

/* The holder has 45% of each of two nodes, and a program takes 70% of the second. */
struct bound_program {
	double swapped_percent;
	long held_before, held_after;
};

struct bound_program bind_program(struct scene *scene, const char *swap_device);

/* A writer keeps to 45% of the RAM, its disk stalls for 20 s, and a program takes 55%. */
struct stall {
	bool killed;
	long dirty, available; /* as the program starts */
};

struct stall stall_disk(struct scene *scene);

/*
 * Most RAM is in ZONE_MOVABLE.  The holder gets nearly as much as the other zones have free, and
 * then the kernel needs half of that.  Returns whether a program was killed for it.
 */
bool crowd_kernel_zones(struct scene *scene);

#endif

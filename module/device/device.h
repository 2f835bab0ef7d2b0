/* SPDX-License-Identifier: GPL-2.0 */
/* A store paired with the device whose blocks it keeps. Every layer above works on one. */
#ifndef MMCLOCK_DEVICE_H
#define MMCLOCK_DEVICE_H

#include <linux/blkdev.h>
#include <linux/device-mapper.h>

#include "store/store.h"

#define DM_MSG_PREFIX "mmclock"

/*
 * In the order of the status line. Most are counted on each CPU and only rise, and
 * reset_stats moves a baseline. The others are read off the state, in control/stats.c.
 */
enum mmck_counter {
	MMCK_READ_HITS,
	MMCK_READ_MISSES,
	MMCK_WRITE_HITS,
	MMCK_WRITE_MISSES,
	MMCK_BYPASSED,
	MMCK_EVICTIONS,
	MMCK_WRITEBACKS,
	MMCK_EARLY_WRITEBACKS,
	MMCK_EVICTION_WAITS,
	MMCK_FLUSHES,
	MMCK_READ_ERRORS,
	MMCK_WRITE_ERRORS,
	MMCK_TOTAL_BLOCKS,
	MMCK_CACHED_BLOCKS,
	MMCK_DIRTY_BLOCKS,
	MMCK_FAILED_BLOCKS,
	MMCK_WRITEBACKS_INFLIGHT,
	MMCK_METADATA_BYTES,
	MMCK_EPOCH,
	MMCK_HIT_PERMILLE,
	MMCK_EVICTION_PERMILLE,
	MMCK_THRESHOLD,
	MMCK_WRITE_WEIGHT_NOW,
	MMCK_FREE_LIST,
	MMCK_READ_BYPASSED,
	MMCK_WRITE_BYPASSED,
	MMCK_READ_AHEAD_BLOCKS,
	MMCK_READ_AHEAD_HITS, /* shown in read_hits too, but no sign of reuse */
	MMCK_RAM_BLOCKS,
	MMCK_FLUSH_ERRORS,
	MMCK_FAILING_FLUSHES,
	MMCK_DATA_LOSS_EVENTS,
	MMCK_OLDEST_DIRTY_MS,
	MMCK_OLDEST_IO_MS,
	MMCK_READ_SECTORS,
	MMCK_WRITE_SECTORS,
	MMCK_DEVICE_READ_SECTORS,
	MMCK_DEVICE_WRITE_SECTORS,
	MMCK_NR_COUNTERS,
};

/* The bios in flight that one CPU has submitted, the oldest first. */
struct mmck_in_flight {
	spinlock_t lock; /* taken in interrupts */
	struct list_head ios;
};

struct mmck_device {
	/* Changed by control, while no request is active and the writer is stopped. */
	struct mmck_store __rcu *store;
	struct block_device *bdev;
	/*
	 * Inside the cache, sectors are numbered so that the device's physical blocks are
	 * aligned. The mapped device's run from @start to @end; add @offset for @bdev's.
	 */
	sector_t start, end;
	sector_t offset;

	struct mapped_device *md;
	u32 physical_sectors;
	u64 __percpu *counters;
	struct mmck_in_flight __percpu *in_flight;
	struct mmck_store_owner owner;

	/* In jiffies: when dirty data was last written, or a bio that had stalled came back. */
	unsigned long progress_at;
	struct delayed_work watchdog; /* pending while bios are in flight */
	bool stalled; /* the watchdog's: it has logged a stall, and not yet its end */
};

#define mmck_count(dev, counter, n) this_cpu_add((dev)->counters[counter], n)

static inline u64 mmck_counter_sum(const struct mmck_device *dev, enum mmck_counter counter)
{
	u64 sum = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		sum += READ_ONCE(per_cpu_ptr(dev->counters, cpu)[counter]);
	return sum;
}

static inline const char *mmck_name(const struct mmck_device *dev)
{
	return dm_device_name(dev->md);
}

/* For whoever keeps it from being replaced: an active request, the writer, or control. */
static inline struct mmck_store *mmck_store(const struct mmck_device *dev)
{
	return rcu_dereference_protected(dev->store, true);
}

#endif

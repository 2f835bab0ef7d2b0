/* SPDX-License-Identifier: GPL-2.0 */
/* A store paired with the device whose blocks it keeps. Every layer above works on one. */
#ifndef MMCLOCK_DEVICE_H
#define MMCLOCK_DEVICE_H

#include <linux/blkdev.h>
#include <linux/device-mapper.h>

#include "model.h"
#include "store/store.h"

#define DM_MSG_PREFIX "mmclock"

enum mmck_counter {
#define COUNTER(id, name) id
#include "counters.h"
#undef COUNTER
	MMCK_NR_COUNTERS,
};

/* Bios in flight, the oldest first. */
struct mmck_in_flight {
	spinlock_t lock; /* taken in interrupts */
	struct list_head ios;
	u32 reads; /* and erases; also read without the lock */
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
	struct mmck_in_flight __percpu *in_flight; /* by who submitted them */
	struct mmck_store_owner owner;

	struct mmck_model model ____cacheline_aligned_in_smp;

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

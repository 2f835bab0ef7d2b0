/* SPDX-License-Identifier: GPL-2.0 */
/* The state of the request layer. */
#ifndef MMCLOCK_REQUEST_STATE_H
#define MMCLOCK_REQUEST_STATE_H

#include "compress/compressor.h"
#include "memory/elastic.h"
#include "streams.h"
#include "writeback/flush.h"

#define MMCK_SLEEP_QUEUES 128

/*
 * The mode flags: what requests may do, derived from the knobs and from what is going on. They
 * are right under any flags, and under flags that change as they run.
 */
/* Writes may end in RAM. A block is dirtied in the same RCU section in which this was seen. */
#define MMCK_MAY_WRITE_BACK BIT(0)
#define MMCK_MAY_ADMIT_READS BIT(1)
#define MMCK_MAY_ADMIT_WRITES BIT(2)
#define MMCK_MAY_IGNORE_FLUSH BIT(3)
#define MMCK_MAY_READ_AHEAD BIT(4)
#define MMCK_MAY_FLUSH_AGED BIT(5) /* for the writer: max_dirty_age_ms applies */
#define MMCK_MAY_COMPRESS BIT(6) /* for the store */

/* Of a stream's length, and of its requests' size. */
#define MMCK_RA_CLASSES 8
#define MMCK_RA_KINDS (MMCK_RA_CLASSES * MMCK_RA_CLASSES)

struct mmck_active {
	long requests[2]; /* by generation; only the sums mean anything */
};

/* What admission keeps for one CPU. */
struct mmck_admission_cpu {
	u64 partial_hits; /* in reads that had to wait for the device all the same */
	atomic_t cost; /* of its writes that are bypassing the cache */
	u8 shallow; /* how many of those in a row have had few others beside them */
	/* Admission's @refilled_at, if its callers have since had so few that they wait. */
	unsigned long shallow_at;
};

/* What these two measure has no lock. It steers choices that are right either way. */
struct mmck_admission {
	unsigned long refilled_at; /* jiffies */
	u64 saved_at_refill;
	struct mmck_admission_cpu __percpu *cpus;
};

struct mmck_ra_credit {
	int of_kind[MMCK_RA_KINDS];
};

struct mmck_read_ahead {
	struct bio_set bios;
	bool stuck; /* a request has waited for read-ahead in vain */
	struct mmck_ra_credit __percpu *own_credit; /* see credit.h */

	struct mmck_ra_credit credit ____cacheline_aligned_in_smp;
	atomic_t inflight[2] ____cacheline_aligned_in_smp; /* by generation */
};

struct mmck_dispatcher {
	/* Read by every request, and written by control. */
	unsigned int flags;
	bool accepting;
	bool gen;

	/* Constant. */
	struct mmck_device *dev;
	struct mmck_writeback *wb;
	struct mmck_elastic *elastic;
	struct mmck_compressor *compressor;
	struct mmck_active __percpu *active;
	struct workqueue_struct *wq;
	struct workqueue_struct *erase_wq; /* long passes, which no read or write waits behind */
	struct workqueue_struct *copy_wq; /* frees bios that the others may be waiting for */
	struct bio_set bios;

	struct mmck_streams streams ____cacheline_aligned_in_smp;
	struct mmck_admission admission;
	struct mmck_read_ahead ahead;

	/* Covers the requests that sleep. Taken in interrupts. */
	spinlock_t sleep_lock ____cacheline_aligned_in_smp;
	struct bio_list on_slot[MMCK_SLEEP_QUEUES];
	struct bio_list deferred;
	struct list_head holders; /* and those who wait to be, in the order of their coming */

	struct delayed_work timeout; /* ends the waits for room that take too long */
	unsigned long gave_up_at; /* jiffies, when the last of them did */
};

static inline bool mmck_enabled(const struct mmck_dispatcher *disp, unsigned int flag)
{
	return READ_ONCE(disp->flags) & flag;
}

#endif

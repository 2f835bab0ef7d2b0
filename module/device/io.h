/* SPDX-License-Identifier: GPL-2.0 */
/* Our own bios, between the cache's memory and the device. */
#ifndef MMCLOCK_IO_H
#define MMCLOCK_IO_H

#include <linux/blk-cgroup.h>
#include <linux/ioprio.h>

#include "device.h"
#include "store/block-run.h"

/*
 * What sends no news is looked at this often, and what has failed is first tried again as soon.
 * Short, so that a cache falls silent soon after its last bio.
 */
#define MMCK_POLL (HZ / 10)
/* A bio that has been in flight for so long is logged. */
#define MMCK_STALL (10 * HZ)

struct mmck_io {
	struct mmck_in_flight *list; /* that it is on */
	struct list_head link;
	unsigned long submitted; /* jiffies */
	struct mmck_timing timing;
	u32 latency_ns; /* once it has ended, if it was timed */
	int flush_failures; /* of the device, when this was submitted */
	bool dirty; /* it writes over data that was acknowledged, and is only in RAM */
	bool gen; /* see quiesce.c; for read-ahead, which has no request */
	struct work_struct work; /* which submits such a read, or finishes a long fill */
	/* These three for write-back. */
	struct mmck_amount flying; /* with it; none if it is a caller's own */
	u64 batch_began; /* ns */
	u32 timeouts;
	struct mmck_run run;
	struct bio bio; /* last: its inline vectors follow */
};

static inline struct mmck_io *mmck_io_of(struct bio *bio)
{
	return container_of(bio, struct mmck_io, bio);
}

int mmck_io_init(struct mmck_device *dev);
/* With no bio in flight. */
void mmck_io_exit(struct mmck_device *dev);
int mmck_io_pool_init(struct bio_set *pool);

/* Most calls store nothing, so the cache line stays shared. */
static inline void mmck_note_time(unsigned long *time)
{
	unsigned long now = jiffies;

	if (READ_ONCE(*time) != now)
		WRITE_ONCE(*time, now);
}

/* In map, the bios that would refill the reserve may be held on this very task's list. */
static inline gfp_t mmck_io_gfp(void)
{
	return current->bio_list ? GFP_NOWAIT | __GFP_NOWARN : GFP_NOIO;
}

/* Has room for @blocks; the run is the caller's to fill in. */
struct mmck_io *mmck_io_alloc(struct block_device *bdev, struct bio_set *pool, unsigned int blocks,
			      blk_opf_t opf, gfp_t gfp);
/* Points the bio at the cache's memory and the device's sectors for its run. */
void mmck_io_map_run(struct mmck_device *dev, struct mmck_io *io);
/* It is charged to the cgroup of @caller, a bio of dm's, if that is given. */
void mmck_io_submit(struct mmck_device *dev, struct mmck_io *io, bio_end_io_t *end,
		    struct bio *caller);
/* The first thing for that @end to call. */
struct mmck_io *mmck_io_end(struct mmck_device *dev, struct bio *bio);
/* For how many jiffies the oldest bio has been in flight. */
unsigned long mmck_io_oldest(struct mmck_device *dev);

/* For a bio that a flush may wait for: neither a cgroup nor the idle class must hold it back. */
static inline void mmck_bio_make_shared(struct bio *bio)
{
	bio_associate_blkg_from_css(bio, blkcg_root_css);
	if (IOPRIO_PRIO_CLASS(bio->bi_ioprio) == IOPRIO_CLASS_IDLE)
		bio->bi_ioprio = 0;
}

/* Such a task must not submit such a bio, since BFQ goes by the submitter's class. */
static inline bool mmck_task_is_idle_class(void)
{
	return IOPRIO_PRIO_CLASS(get_current_ioprio()) == IOPRIO_CLASS_IDLE;
}

/* The device refused a REQ_NOWAIT bio, which is no error. */
static inline bool mmck_bio_would_block(const struct bio *bio)
{
	return bio->bi_status == BLK_STS_AGAIN && (bio->bi_opf & REQ_NOWAIT);
}

#endif

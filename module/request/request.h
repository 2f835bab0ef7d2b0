/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A request is a caller's bio that could not be finished at once. It lives in
 * dm's per-bio data, so it needs no allocation, and the bio's own iterator says
 * how far it has come.
 *
 * It moves in steps, in map while it can and then on the workqueue. A step never
 * waits for I/O: it hands the request on, to a bio of ours or to a queue of
 * sleepers, and must not touch it after that.
 */
#ifndef MMCLOCK_REQUEST_H
#define MMCLOCK_REQUEST_H

#include "state.h"
#include "store/invalidate.h"

enum mmck_step {
	MMCK_AGAIN, /* run request->step next */
	MMCK_HANDED_OFF, /* or finished */
};

struct mmck_request {
	struct mmck_dispatcher *disp;
	struct bio *bio;
	enum mmck_step (*step)(struct mmck_request *request);
	enum mmck_step (*resume)(struct mmck_request *request); /* after a detour */
	struct work_struct work;
	sector_t start, end;
	u64 uncounted; /* the first block that is not yet in the counters */
	bool *stream_busy; /* or NULL */
	struct mmck_admission_cpu *bypassing; /* that counts it; or NULL */
	u32 cost; /* its part there */
	u32 in_flight; /* all there was when it began */
	bool gen; /* see quiesce.c */
	bool in_map;
	bool accounted; /* by dm, for certain; see mmck_request_submit() */
	bool bypass; /* it brings no new block into the cache */
	bool over_cached; /* and bypasses cached blocks too, where the device has the same */
	bool transient; /* see struct mmck_claim */
	bool paid; /* the throttle has let it take one step */
	enum mmck_hint hint; /* for the policy */
	bool exact; /* a read has failed: read from the device no more than was asked */

	/* Waiting for room, or for read-ahead. */
	u32 victim;
	bool waited; /* since it last got anywhere */
	unsigned long give_up_at; /* jiffies; 0 until its first wait */

	/* Bypass. */
	struct mmck_walk walk;
	sector_t bypass_end;
	bool holds; /* it has the right to set MMCK_HELD */
	/* Under the sleep lock, while it holds or waits to. */
	struct list_head hold_link;
	u64 hold_from, hold_to;
	bool awaits_hold;
};

static inline struct mmck_request *mmck_request_of(struct bio *bio)
{
	return dm_per_bio_data(bio, sizeof(struct mmck_request));
}

static inline sector_t mmck_request_sector(const struct mmck_request *request)
{
	return request->bio->bi_iter.bi_sector;
}

static inline u64 mmck_request_block(const struct mmck_request *request)
{
	return mmck_request_sector(request) >> MMCK_BLOCK_SHIFT;
}

static inline u64 mmck_request_end_block(const struct mmck_request *request)
{
	return mmck_blocks_to(request->end);
}

static inline bool mmck_request_writes(const struct mmck_request *request)
{
	return bio_op(request->bio) == REQ_OP_WRITE;
}

static inline bool mmck_request_over(const struct mmck_request *request)
{
	return !request->bio->bi_iter.bi_size || request->bio->bi_status;
}

static inline bool mmck_request_erases(const struct mmck_request *request)
{
	return bio_op(request->bio) != REQ_OP_READ && !mmck_request_writes(request);
}

static inline struct mmck_store *mmck_request_store(const struct mmck_request *request)
{
	return mmck_store(request->disp->dev);
}

static inline void mmck_request_exit(struct mmck_dispatcher *disp, bool gen)
{
	/* Pairs with mmck_gen_is_idle(): the request is done with the store. */
	smp_mb();
	this_cpu_dec(disp->active->requests[gen]);
}

void mmck_request_run(struct mmck_request *request);
/* Goes on with the request on the workqueue. Any context. */
enum mmck_step mmck_request_queue(struct mmck_request *request);
/* The device has dealt with the sectors up to @end. */
void mmck_request_advance(struct mmck_request *request, sector_t end, blk_status_t status);
/* After a bio of ours has moved the iterator on: finishes the request, or queues it. */
void mmck_request_continue(struct mmck_request *request);
enum mmck_step mmck_request_finish(struct mmck_request *request);

/* For a bio of ours that stands for the request. */
blk_opf_t mmck_request_opf(const struct mmck_request *request);
/*
 * Submits such a bio, for the sectors up to @end. It has the caller's cgroup and priority,
 * unless it is @shared: another's flush may have to wait for it. In map, the blocks after
 * @end go back to dm, so that they need not wait for this bio.
 */
enum mmck_step mmck_request_submit(struct mmck_request *request, struct mmck_io *io, sector_t end,
				   bio_end_io_t *end_io, bool shared);
/* For the blocks from the iterator on. Returns NULL only in map. */
struct mmck_io *mmck_request_alloc_io(struct mmck_request *request);

#endif

// SPDX-License-Identifier: GPL-2.0
#include "request.h"

#include "device/compat.h"

/*
 * This ends, since a step says MMCK_AGAIN only if it has moved the iterator or a walk on, has
 * gone on to a later step, has given up caching for good, or has seen under a lock that another
 * task has changed its block. That a lookup without the lock has failed is never a reason.
 */
void mmck_request_run(struct mmck_request *request)
{
	lockdep_assert(!request->in_map || current->bio_list);
	while (request->step(request) == MMCK_AGAIN)
		cond_resched();
}

static void work(struct work_struct *ws)
{
	struct mmck_request *request = container_of(ws, struct mmck_request, work);

	request->in_map = false;
	mmck_request_run(request);
}

enum mmck_step mmck_request_queue(struct mmck_request *request)
{
	INIT_WORK(&request->work, work);
	queue_work(mmck_request_erases(request) ? request->disp->erase_wq : request->disp->wq,
		   &request->work);
	return MMCK_HANDED_OFF;
}

/* Tells admission how many writes this caller has had in flight. */
static void note_bypassed(struct mmck_request *request)
{
	struct mmck_admission_cpu *cpu = request->bypassing;
	u32 in_flight = max_t(u32, atomic_fetch_sub(request->cost, &cpu->cost), request->in_flight);
	/*
	 * A caller who is held back only by the CPU has about a wait's worth in flight,
	 * less what has ended in RAM. But one write may be alone because the writer had the CPU.
	 */
	bool deep = in_flight > request->cost &&
		    in_flight >= mmck_model_wait(&request->disp->dev->model, true) / 3;
	u8 shallow = deep ? 0 : min(READ_ONCE(cpu->shallow) + 1, 3);

	WRITE_ONCE(cpu->shallow, shallow);
	WRITE_ONCE(cpu->shallow_at,
		   READ_ONCE(request->disp->admission.refilled_at) - (shallow < 3));
}

enum mmck_step mmck_request_finish(struct mmck_request *request)
{
	lockdep_assert(!request->holds);
	if (request->stream_busy)
		WRITE_ONCE(*request->stream_busy, false);
	if (request->bypassing)
		note_bypassed(request);
	if (mmck_request_writes(request))
		mmck_count(request->disp->dev, MMCK_WRITE_REQUESTS, 1);
	if (!mmck_request_erases(request))
		mmck_count(request->disp->dev,
			   mmck_request_writes(request) ? MMCK_WRITE_SECTORS : MMCK_READ_SECTORS,
			   request->end - request->start);
	mmck_request_exit(request->disp, request->gen);
	bio_endio(request->bio);
	return MMCK_HANDED_OFF;
}

void mmck_request_advance(struct mmck_request *request, sector_t end, blk_status_t status)
{
	struct bio *bio = request->bio;

	bio->bi_status = status;
	if (end == request->end)
		bio->bi_iter.bi_size = 0;
	else
		bio_advance_iter(bio, &bio->bi_iter, to_bytes(end - mmck_request_sector(request)));
}

void mmck_request_continue(struct mmck_request *request)
{
	if (mmck_request_over(request))
		mmck_request_finish(request);
	else
		mmck_request_queue(request);
}

static void split_rest(struct mmck_request *request, sector_t end)
{
	unsigned int done = to_bytes(mmck_request_sector(request) - request->start);
	struct bvec_iter *iter = &request->bio->bi_iter;

	/* Whole blocks, so that none is counted twice. */
	end = round_up(end, MMCK_BLOCK_SECTORS);
	if (!request->in_map || end >= request->end)
		return;

	/*
	 * Show dm the bio's whole length. Many kernels take the count for the
	 * length from its start, and would resume at the wrong sector, as
	 * Debian's 6.1.176 does.
	 */
	iter->bi_size += done;
	dm_accept_partial_bio(request->bio, end - request->start);
	iter->bi_size -= done;
	request->end = end;
	/* The last piece ends it for its stream. */
	request->stream_busy = NULL;
}

/*
 * From map, a bio for a REQ_NOWAIT caller must not wait for the device's queue
 * either. If it would block, the workqueue tries again without the
 * flag, so the caller never sees that.
 */
blk_opf_t mmck_request_opf(const struct mmck_request *request)
{
	blk_opf_t keep = REQ_OP_MASK | REQ_SYNC | REQ_IDLE | REQ_META | REQ_PRIO |
			 REQ_FAILFAST_MASK | REQ_RAHEAD | REQ_BACKGROUND | REQ_SWAP | REQ_NOMERGE |
			 REQ_ATOMIC;

	if (request->in_map && bdev_nowait(request->disp->dev->bdev))
		keep |= REQ_NOWAIT;
	if (!mmck_enabled(request->disp, MMCK_MAY_IGNORE_FLUSH))
		keep |= REQ_FUA;
	if (bio_op(request->bio) == REQ_OP_WRITE_ZEROES)
		keep |= REQ_NOUNMAP;
	return request->bio->bi_opf & keep;
}

/*
 * Only dm_submit_bio_remap() knows the cgroup of a bio that another task has sent, such as the
 * flusher. It also starts dm's accounting, and so may be called from the workqueue only if it
 * has been in map: else it would race with dm, which starts that when map returns. Setting
 * accounts_remapped_io would end the race, but hide flushes from the count of I/O in flight.
 */
enum mmck_step mmck_request_submit(struct mmck_request *request, struct mmck_io *io, sector_t end,
				   bio_end_io_t *end_io, bool shared)
{
	bool remap = !shared && (request->in_map || request->accounted);

	request->accounted |= remap;
	if (shared)
		mmck_bio_make_shared(&io->bio);
	else if (!request->in_map)
		bio_clone_blkg_association(&io->bio, request->bio);
	io->bio.bi_private = request;
	split_rest(request, end);
	mmck_io_submit(request->disp->dev, io, end_io, remap ? request->bio : NULL);
	return MMCK_HANDED_OFF;
}

struct mmck_io *mmck_request_alloc_io(struct mmck_request *request)
{
	u64 block = mmck_request_block(request);
	u64 blocks = min_t(u64, mmck_request_end_block(request) - block, MMCK_RUN_BLOCKS);
	struct mmck_io *io = mmck_io_alloc(request->disp->dev->bdev, &request->disp->bios, blocks,
					   mmck_request_opf(request), mmck_io_gfp());

	if (!io)
		return NULL;
	io->dirty = false;
	mmck_bio_copy_hints(&io->bio, request->bio);
	mmck_run_init(&io->run, block);
	return io;
}

// SPDX-License-Identifier: GPL-2.0
/*
 * Reads that miss. The device reads into the cache's memory, never into the
 * caller's, whose pages anyone may change before we could copy them.
 */
#include "hit.h"
#include "miss.h"
#include "read-ahead.h"

static void copy_out(struct mmck_request *request, const struct mmck_run *run)
{
	const struct mmck_slot *slots = mmck_request_store(request)->slots;
	sector_t end = min(mmck_run_end(run), request->end);

	for (u32 i = 0; mmck_request_sector(request) < end; i++)
		mmck_copy(request->bio, mmck_slot_data(&slots[run->ids[i]]),
			  min_t(sector_t, mmck_bio_sectors(request->bio),
				end - mmck_request_sector(request)),
			  false);
}

static void fill_failed(struct mmck_request *request, struct mmck_io *io)
{
	/* The bad sector may be one that the caller did not ask for. */
	if (mmck_run_start(&io->run) < mmck_request_sector(request) ||
	    mmck_run_end(&io->run) > request->end) {
		request->bypass = true;
		request->exact = true;
	} else {
		request->bio->bi_status = io->bio.bi_status;
	}
	if (!(io->bio.bi_opf & REQ_RAHEAD))
		mmck_count(request->disp->dev, MMCK_READ_ERRORS, io->run.blocks);
}

static void finish_fill(struct work_struct *work)
{
	struct mmck_io *io = container_of(work, struct mmck_io, work);
	struct bio *bio = &io->bio;
	struct mmck_request *request = bio->bi_private;
	struct mmck_store *store = mmck_request_store(request);
	sector_t start = mmck_run_start(&io->run), end = mmck_run_end(&io->run);
	bool filled = !bio->bi_status, would_block = mmck_bio_would_block(bio);

	/* MMCK_FILLING still keeps writers and eviction away. */
	if (filled)
		copy_out(request, &io->run);
	else if (!would_block)
		fill_failed(request, io);

	for (u32 i = 0; i < io->run.blocks; i++)
		mmck_notify(request->disp->wb, io->run.ids[i],
			    mmck_block_end_fill(store, io->run.ids[i],
						filled ? io->run.masks[i] : 0));
	bio_put(bio);

	if (filled || would_block)
		mmck_request_continue(request);
	else
		mmck_invalidate_and_continue(request, start, end);
}

/* A short run is copied in the interrupt: a thread switch costs a deep load a fifth. */
static void fill_end(struct bio *bio)
{
	struct mmck_request *request = bio->bi_private;
	struct mmck_io *io = mmck_io_end(request->disp->dev, bio);

	INIT_WORK(&io->work, finish_fill);
	if (io->run.blocks > MMCK_COPY_BLOCKS)
		queue_work(request->disp->copy_wq, &io->work);
	else
		finish_fill(&io->work);
}

/* Copies the valid sectors of the block in slot @id, if the iterator is at one. */
static bool read_valid(struct mmck_request *request, u32 id)
{
	struct mmck_slot *slot = &mmck_request_store(request)->slots[id];
	unsigned int wanted = mmck_bio_mask(request->bio), valid;
	u64 block = mmck_request_block(request), state = mmck_slot_pin(slot);

	valid = mmck_slot_has(slot, state, block) && !(state & MMCK_READAHEAD) ? mmck_valid(state) :
										 0;
	valid &= wanted;
	if (!(valid & -wanted & wanted))
		valid = 0;
	if (valid)
		mmck_copy(request->bio, mmck_slot_data(slot), hweight8(mmck_first_run(valid)),
			  false);
	mmck_slot_unpin(slot);

	if (valid)
		mmck_request_count(request, block, id, true, valid == wanted);
	return valid;
}

enum mmck_step mmck_read_step(struct mmck_request *request)
{
	struct mmck_io *io = mmck_request_alloc_io(request);
	struct mmck_device *dev = request->disp->dev;
	struct mmck_claim claim;

	if (!io)
		return mmck_request_queue(request);

	mmck_request_begin_claim(request, &claim);
	claim.fill_start = request->exact ? claim.start : dev->start;
	claim.fill_end = request->exact ? claim.end : dev->end;
	mmck_claim_fill(mmck_store(dev), &claim, &io->run);
	mmck_request_end_claim(request, &claim, &io->run);
	if (io->run.blocks) {
		mmck_note_read(request->disp->wb);
		mmck_compressor_note_miss(request->disp->compressor, claim.shard, io->run.blocks);
		mmck_io_map_run(dev, io);
		return mmck_request_submit(request, io, mmck_run_end(&io->run), fill_end, false);
	}

	bio_put(&io->bio);
	/* Unless it is being filled, the slot has the next sector, or has changed since. */
	if (claim.stop == MMCK_CLAIM_SLOT &&
	    (read_valid(request, claim.id) || mmck_ra_hit(request, claim.id) ||
	     !(claim.state & MMCK_FILLING)))
		return MMCK_AGAIN;
	return mmck_request_stopped(request, &claim);
}

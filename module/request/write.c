// SPDX-License-Identifier: GPL-2.0
/*
 * Writes that are no plain hit. All are copied to the cache first. A write-through
 * is then written from there, so that the device gets the very bytes that
 * are cached. It dirties nothing, so no flush waits for it.
 */
#include "hit.h"
#include "miss.h"
#include "writeback/writer.h"

/* Copies to the locked blocks of @run from @i on, and unlocks them. Was any dirty before? */
static bool copy_in(struct mmck_request *request, const struct mmck_run *run, u32 i, bool through)
{
	struct mmck_store *store = mmck_request_store(request);
	unsigned int events = 0;
	bool dirty = false;

	for (; i < run->blocks; i++) {
		struct mmck_slot *slot = &store->slots[run->ids[i]];
		u64 state = mmck_slot_state(slot);

		dirty |= mmck_dirty(state);
		mmck_copy(request->bio, mmck_slot_data(slot), mmck_bio_sectors(request->bio), true);
		if (through)
			events |= mmck_block_change(store, run->ids[i], MMCK_EARLY,
						    MMCK_VALID(run->masks[i]) | MMCK_WRITING);
		else
			events |= mmck_block_dirtied(store, run->ids[i], state, run->masks[i]);
		mmck_slot_unlock(slot);
	}
	/* Nobody sleeps for these changes, so the events are for the writer alone. */
	mmck_notify(request->disp->wb, MMCK_NO_SLOT, events);
	return dirty;
}

/* Dirties up to @room more blocks, or a unit. */
static enum mmck_step write_back(struct mmck_request *request, u32 room)
{
	struct mmck_store *store = mmck_request_store(request);
	struct mmck_claim claim;
	struct mmck_run run;

	lockdep_assert(rcu_read_lock_held());
	mmck_run_init(&run, mmck_request_block(request));
	mmck_request_begin_claim(request, &claim);
	claim.end = min(claim.end, round_up(run.block + room, store->owner->unit_blocks)
					   << MMCK_BLOCK_SHIFT);
	mmck_claim_write(store, &claim, &run, false);
	copy_in(request, &run, 0, false);
	mmck_request_end_claim(request, &claim, &run);
	return run.blocks ? MMCK_AGAIN : mmck_request_stopped(request, &claim);
}

static void through_end(struct bio *bio)
{
	struct mmck_request *request = bio->bi_private;
	struct mmck_writeback *wb = request->disp->wb;
	struct mmck_io *io = mmck_io_end(wb->dev, bio);
	sector_t start = mmck_run_start(&io->run), end = mmck_run_end(&io->run);
	enum mmck_write_result result;

	rcu_read_lock();
	result = mmck_io_write_result(wb, io);
	mmck_run_end_write(wb, &io->run, result);
	rcu_read_unlock();

	if (result == MMCK_WRITE_DONE)
		mmck_note_unflushed(wb);
	if (result != MMCK_WRITE_UNSENT)
		mmck_request_advance(request, end, bio->bi_status);
	bio_put(bio);
	if (result == MMCK_WRITE_FAILED)
		mmck_invalidate_and_continue(request, start, end);
	else
		mmck_request_continue(request);
}

/* As with a fill, only the first block is waited for. */
static enum mmck_step write_through(struct mmck_request *request)
{
	struct mmck_io *io = mmck_request_alloc_io(request);
	struct mmck_device *dev = request->disp->dev;
	struct bvec_iter start = request->bio->bi_iter;
	struct mmck_claim claim;
	u32 had;

	if (!io)
		return mmck_request_queue(request);

	mmck_request_begin_claim(request, &claim);
	/* Each turn adds blocks to the run, which is bounded. */
	do {
		had = io->run.blocks;
		mmck_claim_write(mmck_store(dev), &claim, &io->run, true);
		io->dirty |= copy_in(request, &io->run, had, true);
	} while (io->run.blocks > had && claim.stop == MMCK_CLAIM_END &&
		 request->bio->bi_iter.bi_size);
	mmck_request_end_claim(request, &claim, &io->run);
	if (!io->run.blocks) {
		bio_put(&io->bio);
		/* The flusher's write would lose its cgroup if it waited for room. */
		if (claim.stop == MMCK_CLAIM_VICTIM && request->in_map &&
		    (current->flags & PF_KTHREAD))
			claim.stop = MMCK_CLAIM_ABSENT;
		return mmck_request_stopped(request, &claim);
	}

	/* These sectors are done only once the device has taken them. */
	request->bio->bi_iter = start;
	io->run.unaligned = !IS_ALIGNED(start.bi_sector | mmck_run_end(&io->run),
					dev->physical_sectors);
	mmck_io_map_run(dev, io);
	return mmck_request_submit(request, io, mmck_run_end(&io->run), through_end, io->dirty);
}

enum mmck_step mmck_write_step(struct mmck_request *request)
{
	struct mmck_store *store = mmck_request_store(request);
	struct mmck_dispatcher *disp = request->disp;
	struct mmck_writeback *wb = disp->wb;
	s64 limit = READ_ONCE(disp->dev->owner.percent_limit), room = MMCK_RUN_BLOCKS;

	if (mmck_store_dirty_to(store, clamp_t(s64, limit - room, 0, INT_MAX), INT_MAX))
		room = limit - mmck_store_dirty(store).blocks;
	rcu_read_lock(); /* see MMCK_MAY_WRITE_BACK */
	if (room > 0 && !mmck_must_write_through(disp, store, request->bio)) {
		enum mmck_step step = MMCK_HANDED_OFF;
		bool throttled = !request->paid && mmck_store_at_mark(store, &wb->mark);

		request->paid = true;
		if (!throttled || !mmck_throttle_wait(wb, request->bio)) {
			request->paid = false;
			step = write_back(request, min_t(s64, room, MMCK_RUN_BLOCKS));
		}
		rcu_read_unlock();
		return step;
	}
	rcu_read_unlock();
	/* Whether its bio is shared is known only when it is too late to hand it on. */
	if (request->in_map && mmck_task_is_idle_class() && mmck_store_any_dirty(store))
		return mmck_request_queue(request);
	return write_through(request);
}

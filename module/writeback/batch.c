// SPDX-License-Identifier: GPL-2.0
/* From a queue to the device: a batch of bios, and their end. */
#include "writer.h"

#include "device/compat.h"
#include "flush.h"
#include "order.h"

static void write_end(struct bio *bio)
{
	struct mmck_writeback *wb = bio->bi_private;
	struct mmck_io *io = mmck_io_end(wb->dev, bio);
	bool awaited = false;

	/* Once the blocks are clean the store may be replaced, and the cache destroyed. */
	rcu_read_lock();
	mmck_run_end_write(wb, &io->run, mmck_io_write_result(wb, io));
	if (io->flying.runs)
		awaited = mmck_depth_ended(wb, io);
	else
		atomic_dec_return(&wb->own_inflight); /* fully ordered, for mmck_bios_in_flight() */
	bio_put(bio);
	if (awaited)
		mmck_writer_kick(&wb->writer);
	rcu_read_unlock();
}

/* To look for a merge takes the block layer a tenth of its time. This block has none to find. */
static bool stands_alone(const struct mmck_writeback *wb, const struct mmck_run *run)
{
	return run->blocks == 1 && (run->block + 1) % MMCK_EXTENT_BLOCKS > 1 &&
	       !(mmck_slot_state(&mmck_store(wb->dev)->slots[run->ids[0]]) & MMCK_JOINED) &&
	       run->masks[0] == MMCK_ALL_SECTORS && !bdev_rot(wb->dev->bdev);
}

/* Only one who has no other bio to submit may wait for it. */
static struct bio *prepare_bio(struct mmck_writeback *wb, const struct mmck_run *run, bool may_wait)
{
	gfp_t gfp = may_wait ? mmck_io_gfp() : GFP_NOWAIT | __GFP_NOWARN;
	blk_opf_t flags = run->alone || stands_alone(wb, run) ? REQ_NOMERGE : 0;
	/* The depth is our own throttle; these two flags keep the block layer's off our bios. */
	struct mmck_io *io = mmck_io_alloc(NULL, &wb->bios, run->blocks,
					   REQ_OP_WRITE | REQ_SYNC | REQ_IDLE | flags, gfp);

	if (!io) {
		mmck_run_end_write(wb, run, MMCK_WRITE_UNSENT);
		return NULL;
	}
	/* Given the device, the allocation would have looked up this task's cgroup in vain. */
	io->bio.bi_bdev = wb->dev->bdev;
	mmck_bio_make_shared(&io->bio);
	io->run = *run;
	io->dirty = true;
	io->flying.runs = 0;
	io->bio.bi_private = wb;
	mmck_io_map_run(wb->dev, io);
	return &io->bio;
}

/* With @timed, it measures what a bio takes of the CPU, unless the task loses that meanwhile. */
static void submit(struct mmck_writeback *wb, struct bio_list *bios, bool timed)
{
	unsigned long switches = current->nvcsw + current->nivcsw;
	struct blk_plug plug;
	struct bio *bio;
	u32 count = 0;
	u64 now;

	if (bio_list_empty(bios))
		return;
	now = ktime_get_ns();
	blk_start_plug(&plug);
	for (; (bio = bio_list_pop(bios)); count++) {
		mmck_io_of(bio)->batch_began = now;
		mmck_io_submit(wb->dev, mmck_io_of(bio), write_end, NULL);
	}
	blk_finish_plug(&plug);
	if (timed && switches == current->nvcsw + current->nivcsw)
		mmck_average(&wb->depth.bio_ns, min_t(u64, ktime_get_ns() - now, U32_MAX) / count,
			     8);
}

/* The device's queue may keep us waiting, and a flush must be able to tag its blocks meanwhile. */
void mmck_unlock_and_submit(struct mmck_writer *writer)
{
	struct bio_list ready = writer->ready;

	bio_list_init(&writer->ready);
	mutex_unlock(&writer->lock);
	submit(writer->wb, &ready, writer->wb->nr_helpers && mmck_is_lead(writer));
}

static void prepare_own(struct mmck_writeback *wb, struct mmck_store *store, struct bio_list *bios)
{
	struct mmck_local *local = mmck_local(store);
	int room = READ_ONCE(wb->dev->owner.config.max_inflight);
	struct mmck_run run;

	room -= READ_ONCE(wb->depth.reserved);
	room -= READ_ONCE(wb->depth.inflight.runs);
	for (u32 i = READ_ONCE(local->own_room); i < MMCK_OWN_BLOCKS; i++) {
		struct bio *bio = NULL;

		run.blocks = 0;
		if (atomic_inc_return(&wb->own_inflight) < room)
			mmck_run_gather(store, &run, READ_ONCE(local->own[i]),
					MMCK_DIRTY(MMCK_ALL_SECTORS));
		if (run.blocks)
			bio = prepare_bio(wb, &run, false);
		if (bio)
			bio_list_add(bios, bio);
		else
			atomic_dec(&wb->own_inflight);
	}
	WRITE_ONCE(local->own_room, MMCK_OWN_BLOCKS);
}

/*
 * It promises nothing: the flush's round finds these blocks on their way, or has them written.
 * The bare device would have had the same from this caller, so the depth is not asked.
 */
void mmck_write_own(struct mmck_writeback *wb)
{
	struct bio_list bios = BIO_EMPTY_LIST;

	rcu_read_lock();
	/* Pairs with mmck_writers_start(): a new store is whole. */
	if (!smp_load_acquire(&wb->stopped))
		prepare_own(wb, rcu_dereference(wb->dev->store), &bios);
	rcu_read_unlock();
	submit(wb, &bios, false);
}

/* With @made on its way besides what is in flight. */
static bool needs_cleaning(struct mmck_writeback *wb, struct mmck_amount made)
{
	u32 own = atomic_read(&wb->own_inflight); /* of a block or more each */
	u32 leaving = READ_ONCE(wb->depth.inflight.blocks) + made.blocks + own;
	u32 runs = READ_ONCE(wb->depth.inflight.runs) + made.runs + own;
	struct mmck_store *store = mmck_store(wb->dev);

	return mmck_store_dirty_to(store,
				   min_t(u32, READ_ONCE(wb->bounds.target.blocks) + leaving,
					 INT_MAX),
				   min_t(u32, READ_ONCE(wb->bounds.target.runs) + runs, INT_MAX)) &&
	       mmck_store_dirty_to(store, leaving + max(atomic_read(&store->nr_failed), 0) + 1,
				   INT_MAX);
}

/* Cleaning gives up when two laps have found each dirty block busy, held or failed. */
static bool has_given_up(struct mmck_writer *writer)
{
	struct mmck_store *store = mmck_store(writer->wb->dev);
	int laps_of = writer->scanned / 2;

	if (mmck_is_lead(writer))
		return !mmck_store_dirty_to(store, laps_of, INT_MAX);
	return laps_of > atomic_read(&store->groups[__ffs(writer->groups)].dirty.blocks);
}

static bool has_work(struct mmck_writer *writer, enum mmck_queue queue, struct mmck_amount made)
{
	return (queue != MMCK_QUEUE_DIRTY ||
		(needs_cleaning(writer->wb, made) && !has_given_up(writer))) &&
	       mmck_order_has_work(writer, queue);
}

bool mmck_writer_has_work(struct mmck_writer *writer, enum mmck_queue queue)
{
	return has_work(writer, queue, (struct mmck_amount){});
}

bool mmck_write_batch(struct mmck_writer *writer, enum mmck_queue queue)
{
	struct mmck_writeback *wb = writer->wb;
	struct mmck_amount room = mmck_depth_reserve(writer);
	struct bio_list bios = BIO_EMPTY_LIST;
	struct mmck_run *run = &writer->run;
	struct mmck_amount made = {};
	u32 seeks = 0;

	lockdep_assert_held(&writer->lock);
	if (!room.runs)
		return false;
	for (u32 i = 0; i < MMCK_BATCH_SLOTS && made.runs < room.runs &&
			made.blocks < room.blocks && has_work(writer, queue, made);
	     i++) {
		u32 id = mmck_order_next(writer, queue, room.runs - made.runs);
		struct bio *bio;

		if (id == MMCK_NO_SLOT)
			break;
		/* It comes back only if the run has taken other blocks, or it has changed. */
		if (!mmck_run_gather(mmck_store(wb->dev), run, id, mmck_order_wanted(wb, queue)))
			mmck_order_put_back(writer, queue, id);
		if (!run->blocks) {
			writer->scanned += queue == MMCK_QUEUE_DIRTY;
			continue;
		}
		mmck_order_sent(writer, run);
		writer->scanned = 0;
		bio = prepare_bio(wb, run, !made.runs && bio_list_empty(&writer->ready));
		if (!bio)
			break;
		bio_list_add(&bios, bio);
		made.runs++;
		made.blocks += run->blocks;
		seeks += mmck_run_start(run) != writer->sent_to;
		writer->sent_to = mmck_run_end(run);
	}
	mmck_depth_sent(writer, room.runs, &bios, seeks);
	bio_list_merge(&writer->ready, &bios);
	if (!mmck_is_lead(writer))
		mmck_order_put_back_all(writer, queue);
	return true;
}

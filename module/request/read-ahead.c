// SPDX-License-Identifier: GPL-2.0
/*
 * Each stream's window doubles as it goes on, and the next is read when half of it
 * is left. Windows are of kinds, by how long the stream is and how large its
 * requests, and each kind pays its own way: a block costs credit, and earns more
 * if it is used. A kind that is refused earns a little, and so is tried again.
 */
#include "read-ahead.h"

#include "hit.h"
#include "store/claim.h"
#include "store/credit.h"
#include "store/ra-ring.h"

/* So two blocks of three must be used, and a load that has no streams reads 1% more. */
#define BLOCK_COST 128
#define USE_REWARD 192
#define REFUSAL_REWARD 1
/* A window is read unless its kind is in debt, as those of lone reads are at first. */
#define MAX_CREDIT (1024 * BLOCK_COST)
#define FIRST_DEBT (4 * BLOCK_COST)

int mmck_read_ahead_init(struct mmck_read_ahead *ahead)
{
	for (unsigned int size = 0; size < MMCK_RA_CLASSES; size++)
		ahead->credit.of_kind[size] = -FIRST_DEBT;
	ahead->own_credit = alloc_percpu(struct mmck_ra_credit);
	return ahead->own_credit ? mmck_io_pool_init(&ahead->bios) : -ENOMEM;
}

void mmck_read_ahead_exit(struct mmck_read_ahead *ahead)
{
	bioset_exit(&ahead->bios);
	free_percpu(ahead->own_credit);
}

static int *own_credit(struct mmck_dispatcher *disp, unsigned int kind)
{
	return &raw_cpu_ptr(disp->ahead.own_credit)->of_kind[kind];
}

static void add_credit(struct mmck_dispatcher *disp, unsigned int kind, int amount)
{
	struct mmck_credit_rules rules = { -MAX_CREDIT, MAX_CREDIT, BLOCK_COST };

	mmck_credit_add(&disp->ahead.credit.of_kind[kind], own_credit(disp, kind), amount, rules);
}

static unsigned int kind_of(const union mmck_stream *stream, u32 blocks)
{
	u32 length = stream->requests < 4 ? stream->requests : ilog2(stream->requests) + 2;

	return min_t(u32, length, MMCK_RA_CLASSES - 1) * MMCK_RA_CLASSES +
	       min_t(u32, ilog2(blocks), MMCK_RA_CLASSES - 1);
}

/* The rings must hold what is left of a window and the next; in a small cache, of many streams. */
static u32 largest_window(const struct mmck_store *store)
{
	u32 knob = READ_ONCE(store->owner->config.read_ahead_kb) / (MMCK_BLOCK_SIZE >> 10);
	u32 ra_size = READ_ONCE(store->shards->ra_size) << store->shard_bits;

	return min(knob, READ_ONCE(store->size) < MMCK_SMALL_CACHE ? ra_size / 8 : ra_size / 2);
}

static bool may_read_ahead(struct mmck_dispatcher *disp, const union mmck_stream *stream)
{
	if (unlikely(READ_ONCE(disp->ahead.stuck))) {
		if (mmck_ra_in_flight(disp))
			return false;
		WRITE_ONCE(disp->ahead.stuck, false);
	}
	/* Where the caller keeps the device busy itself, read-ahead only pays by saving bios. */
	return mmck_enabled(disp, MMCK_MAY_READ_AHEAD) &&
	       (!stream->deep || mmck_blocks_to(stream->last) < MMCK_BIO_COST);
}

bool mmck_read_ahead_plan(struct mmck_request *request, union mmck_stream *stream,
			  struct mmck_ra_window *ra)
{
	struct mmck_dispatcher *disp = request->disp;
	struct mmck_store *store = mmck_request_store(request);
	u32 most = largest_window(store);
	u32 blocks = mmck_blocks_to(stream->last), window;

	/* Whoever sends REQ_RAHEAD is reading ahead already. */
	if (blocks > most || stream->ahead > max_t(u32, stream->window / 2, 2 * blocks - 1) ||
	    (request->bio->bi_opf & REQ_RAHEAD) || !may_read_ahead(disp, stream))
		return false;

	window = clamp_t(u32, 2 * stream->window, blocks, most);
	ra->kind = kind_of(stream, blocks);
	if (mmck_credit(&disp->ahead.credit.of_kind[ra->kind], own_credit(disp, ra->kind)) < 0) {
		add_credit(disp, ra->kind, blocks * REFUSAL_REWARD);
		return false;
	}

	ra->block = mmck_request_end_block(request) + stream->ahead;
	ra->end = min_t(u64, ra->block + window, disp->dev->end >> MMCK_BLOCK_SHIFT);
	stream->window = window;
	stream->ahead += window;
	/* So a stream of hits takes no shard's lock, and leaves alone the count that all share. */
	while (ra->block < ra->end && mmck_store_peek(store, ra->block) != MMCK_NO_SLOT)
		ra->block++;
	if (ra->block >= ra->end)
		return false;

	ra->gen = request->gen;
	ra->ioprio = request->bio->bi_ioprio;
	atomic_inc(&disp->ahead.inflight[ra->gen]);
	return true;
}

static void ra_end(struct bio *bio)
{
	struct mmck_dispatcher *disp = bio->bi_private;
	struct mmck_io *io = mmck_io_end(disp->dev, bio);
	bool gen = io->gen;

	for (u32 i = 0; i < io->run.blocks; i++)
		mmck_notify(disp->wb, io->run.ids[i],
			    mmck_ra_end_fill(mmck_store(disp->dev), io->run.ids[i],
					     io->run.block + i, !bio->bi_status));
	bio_put(bio);
	/* The cache may be destroyed from here on, but not within RCU. */
	rcu_read_lock();
	atomic_dec_return(&disp->ahead.inflight[gen]); /* fully ordered, for mmck_gen_is_idle() */
	rcu_read_unlock();
}

/*
 * A caller's task must not wait for the device's queue for read-ahead's sake. REQ_NOWAIT
 * would not do instead: the block layer refuses any such bio that it has to split.
 */
static void submit_ra(struct work_struct *work)
{
	struct mmck_io *io = container_of(work, struct mmck_io, work);
	struct mmck_dispatcher *disp = io->bio.bi_private;

	mmck_io_map_run(disp->dev, io);
	mmck_io_submit(disp->dev, io, ra_end, NULL);
}

/* Sends one bio for the blocks from @block on. Returns where the next one starts. */
static u64 send_run(struct mmck_dispatcher *disp, const struct mmck_ra_window *ra, u64 block)
{
	struct mmck_claim claim = { .end = ra->end << MMCK_BLOCK_SHIFT, .victim = MMCK_NO_SLOT };
	struct mmck_device *dev = disp->dev;
	/* Merged with a caller's bio, read-ahead would delay it, and share its error with it. */
	blk_opf_t opf = REQ_OP_READ | REQ_RAHEAD | REQ_NOMERGE;
	struct mmck_io *io = mmck_io_alloc(dev->bdev, &disp->ahead.bios,
					   min_t(u64, ra->end - block, MMCK_RUN_BLOCKS), opf,
					   mmck_io_gfp());

	if (!io)
		return ra->end;
	mmck_run_init(&io->run, block);
	mmck_elastic_prepare(disp->elastic, mmck_store(dev), block);
	claim.ra_flags = mmck_ra_flags(ra->kind);
	mmck_claim_fill(mmck_store(dev), &claim, &io->run);
	if (claim.kick)
		mmck_writer_kick(&disp->wb->writer);
	mmck_count(dev, MMCK_EVICTIONS, claim.evictions);
	block = claim.stop == MMCK_CLAIM_END ? mmck_run_next(&io->run) : ra->end;
	if (!io->run.blocks) {
		bio_put(&io->bio);
		return block;
	}

	mmck_compressor_note_miss(disp->compressor, claim.shard, io->run.blocks);
	mmck_count(dev, MMCK_READ_AHEAD_BLOCKS, io->run.blocks);
	add_credit(disp, ra->kind, -BLOCK_COST * (int)io->run.blocks);
	io->bio.bi_private = disp;
	io->bio.bi_ioprio = ra->ioprio;
	io->gen = ra->gen;
	atomic_inc(&disp->ahead.inflight[io->gen]);
	INIT_WORK(&io->work, submit_ra);
	queue_work(disp->wq, &io->work);
	return block;
}

void mmck_read_ahead(struct mmck_dispatcher *disp, const struct mmck_ra_window *ra)
{
	for (u64 block = ra->block; block < ra->end;)
		block = send_run(disp, ra, block);
	atomic_dec_return(&disp->ahead.inflight[ra->gen]);
}

bool mmck_ra_hit(struct mmck_request *request, u32 id)
{
	struct mmck_store *store = mmck_request_store(request);
	u64 state, block = mmck_request_block(request);
	struct mmck_shard *shard = mmck_shard_of(store, block);
	struct mmck_dispatcher *disp = request->disp;
	struct bio *bio = request->bio;
	struct mmck_slot *slot;
	bool used;

	if (id == MMCK_NO_SLOT)
		return false;
	slot = &store->slots[id];
	state = mmck_slot_pin(slot);
	used = mmck_slot_has(slot, state, block) && (state & MMCK_READAHEAD) && mmck_valid(state);
	if (used)
		mmck_copy(bio, mmck_slot_data(slot), mmck_bio_sectors(bio), false);
	mmck_slot_unpin(slot);
	if (!used)
		return false;

	/* A stream that is not being cached leaves nothing behind, once it is through the block. */
	used = !request->bypass || IS_ALIGNED(mmck_request_sector(request), MMCK_BLOCK_SECTORS);
	if (used) {
		raw_spin_lock(&shard->lock);
		state = mmck_slot_lock(slot);
		used = mmck_slot_has(slot, state, block) && (state & MMCK_READAHEAD) &&
		       mmck_valid(state);
		if (used && request->bypass)
			mmck_ra_cancel(shard, id);
		else if (used)
			mmck_ra_keep(shard, id, request->hint);
		mmck_slot_unlock(slot);
		raw_spin_unlock(&shard->lock);
	}
	if (used)
		add_credit(disp, mmck_ra_kind(state), USE_REWARD);
	if (block >= request->uncounted) {
		request->uncounted = block + 1;
		mmck_count(disp->dev, used ? MMCK_READ_AHEAD_HITS : MMCK_READ_HITS, 1);
		trace_mmclock_hit(disp->dev->owner.devt, block, false);
	}
	return true;
}

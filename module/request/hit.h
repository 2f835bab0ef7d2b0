/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Hits: a lookup without a lock, a pin or a lock on the one slot, and a copy.
 * Each function here either serves the sectors of one block and moves the bio's
 * iterator past them, or changes nothing.
 */
#ifndef MMCLOCK_HIT_H
#define MMCLOCK_HIT_H

#include <linux/highmem.h>

#include "store/trace.h"
#include "store/block-state.h"
#include "state.h"

void mmck_copy_segments(struct bio *bio, void *data, unsigned int sectors, bool write);

/* Copies @sectors between the bio and the block at @data, and moves the iterator on. */
static __always_inline void mmck_copy(struct bio *bio, void *data, unsigned int sectors, bool write)
{
	struct bio_vec bv = bio_iter_iovec(bio, bio->bi_iter);
	void *theirs;

	if (to_bytes(sectors) != PAGE_SIZE || bv.bv_len != PAGE_SIZE || !PAGE_ALIGNED(data)) {
		mmck_copy_segments(bio, data, sectors, write);
		return;
	}
	bio->bi_iter.bi_sector += MMCK_BLOCK_SECTORS;
	bvec_iter_advance_single(bio->bi_io_vec, &bio->bi_iter, PAGE_SIZE);
	theirs = bvec_kmap_local(&bv);
	copy_page(write ? data : theirs, write ? theirs : data);
	kunmap_local(theirs);
	if (!write)
		flush_dcache_page(bv.bv_page);
}

/* How many of the bio's sectors lie in its first block, and which. */
static inline unsigned int mmck_bio_sectors(const struct bio *bio)
{
	return min_t(unsigned int, bio_sectors(bio),
		     MMCK_BLOCK_SECTORS - (bio->bi_iter.bi_sector & (MMCK_BLOCK_SECTORS - 1)));
}

static inline unsigned int mmck_bio_mask(const struct bio *bio)
{
	return (BIT(mmck_bio_sectors(bio)) - 1)
	       << (bio->bi_iter.bi_sector & (MMCK_BLOCK_SECTORS - 1));
}

static inline bool mmck_must_write_through(const struct mmck_dispatcher *disp,
					   const struct mmck_store *store, const struct bio *bio)
{
	/* While write-back fails, each caller gets the device's own answer. */
	return !mmck_enabled(disp, MMCK_MAY_WRITE_BACK) || atomic_read(&store->nr_failed) > 0 ||
	       ((bio->bi_opf & REQ_FUA) && !mmck_enabled(disp, MMCK_MAY_IGNORE_FLUSH));
}

static inline bool mmck_too_dirty(const struct mmck_dispatcher *disp,
				  const struct mmck_store *store)
{
	u32 blocks = min(READ_ONCE(disp->dev->owner.percent_limit),
			 READ_ONCE(disp->wb->mark.blocks));

	return mmck_store_dirty_to(store, blocks, READ_ONCE(disp->wb->mark.runs));
}

static __always_inline void mmck_count_access(struct mmck_dispatcher *disp, u64 block, bool write,
					      bool hit)
{
	if (hit) {
		mmck_count(disp->dev, write ? MMCK_WRITE_HITS : MMCK_READ_HITS, 1);
		trace_mmclock_hit(disp->dev->owner.devt, block, write);
	} else {
		mmck_count(disp->dev, write ? MMCK_WRITE_MISSES : MMCK_READ_MISSES, 1);
		trace_mmclock_miss(disp->dev->owner.devt, block, write);
	}
}

static __always_inline bool mmck_read_slot(struct mmck_shard *shard, struct mmck_slot *slot,
					   struct bio *bio, u64 block)
{
	unsigned int mask = mmck_bio_mask(bio);
	u64 state = mmck_slot_pin_queued(slot, &shard->hit_queue);
	bool hit = mmck_slot_has(slot, state, block) && (state & (mask | MMCK_READAHEAD)) == mask;

	if (likely(hit))
		mmck_copy(bio, mmck_slot_data(slot), mmck_bio_sectors(bio), false);
	mmck_slot_unpin(slot);
	return hit;
}

static __always_inline bool mmck_write_slot(struct mmck_dispatcher *disp, struct mmck_store *store,
					    struct mmck_shard *shard, u32 id, struct bio *bio,
					    u64 block)
{
	struct mmck_slot *slot = &store->slots[id];
	unsigned int mask = mmck_bio_mask(bio), events = 0;
	u64 state = mmck_slot_lock_queued(slot, &shard->hit_queue);
	bool hit = mmck_slot_has(slot, state, block) && !mmck_block_stops_write(state, mask) &&
		   ((mmck_dirty(state) & mask) || !mmck_too_dirty(disp, store));

	if (likely(hit)) {
		mmck_copy(bio, mmck_slot_data(slot), mmck_bio_sectors(bio), true);
		events = mmck_block_dirtied(store, id, state, mask);
	}
	mmck_slot_unlock(slot);
	if (unlikely(events))
		mmck_act_on(disp->wb, id, events);
	return hit;
}

/* Call with no slot or shard held. @first is false if this block has been counted before. */
static __always_inline bool mmck_try_hit(struct mmck_dispatcher *disp, struct mmck_store *store,
					 struct bio *bio, bool write, bool first)
{
	u64 block = bio->bi_iter.bi_sector >> MMCK_BLOCK_SHIFT;
	struct mmck_shard *shard = mmck_shard_of(store, block);
	u32 id = mmck_index_peek(&shard->index, block);

	lockdep_assert(rcu_read_lock_held());
	if (id == MMCK_NO_SLOT || (write && mmck_must_write_through(disp, store, bio)))
		return false;
	if (write ? !mmck_write_slot(disp, store, shard, id, bio, block) :
		    !mmck_read_slot(shard, &store->slots[id], bio, block))
		return false;
	if (first) {
		mmck_shard_hit(shard, id, block, write);
		mmck_count_access(disp, block, write, true);
	}
	return true;
}

#endif

// SPDX-License-Identifier: GPL-2.0
/*
 * The policy sees no difference between plain and compressed blocks. A clock of our own finds the
 * plain ones that have not been used for a lap. It does not spare those on probation: that would
 * halve the work, but cost a tenth more misses, which are dearer.
 */
#include "compressed.h"

#include "frames.h"

/* Besides what does not compress, one part in this many of the RAM stays plain. */
#define PLAIN_SHARE 10

bool mmck_shard_should_compress(const struct mmck_shard *shard)
{
	u32 size = mmck_shard_expected_size(shard), used = READ_ONCE(shard->used);
	u32 stay = READ_ONCE(shard->log.frames);
	/* Once it has begun, it makes room for bursts of misses too. */
	u32 room = stay ? size / 4 : min(size / 64 + 1, MMCK_EXTENT_BLOCKS);

	stay += READ_ONCE(shard->log.incompressible);
	return used + room > size && used > stay + size / PLAIN_SHARE;
}

/* Durability must not depend on a compressed block, so the device has a flushed copy. */
static bool may_compress(const struct mmck_shard *shard, u64 state)
{
	return mmck_valid(state) == MMCK_ALL_SECTORS && !mmck_dirty(state) &&
	       !(state & (MMCK_BUSY | MMCK_WAITERS | MMCK_VICTIM | MMCK_READAHEAD)) &&
	       !mmck_periods_exposed(&shard->store->owner->periods, state);
}

static bool is_cold(struct mmck_shard *shard, u32 id)
{
	struct mmck_packing *packing = shard->packings ? &shard->packings[id] : NULL;
	u64 state = mmck_slot_state(&shard->index.slots[id]);

	if (packing && READ_ONCE(packing->used)) {
		/* It may have other data by now. */
		if (mmck_dirty(state) || mmck_periods_exposed(&shard->store->owner->periods, state))
			mmck_set_incompressible(&shard->log, packing, false);
		WRITE_ONCE(packing->used, false);
		return false;
	}
	return !(packing && packing->incompressible) && may_compress(shard, state);
}

bool mmck_shard_find_cold(struct mmck_shard *shard, u64 *block, void *plain)
{
	bool found = false;

	raw_spin_lock(&shard->lock);
	for (u32 i = 0; i < MMCK_NEARBY_SLOTS && !found; i++) {
		u32 id = shard->index.base + shard->log.hand;
		struct mmck_slot *slot = &shard->index.slots[id];

		shard->log.hand = shard->log.hand + 1 < shard->span ? shard->log.hand + 1 : 0;
		if (!is_cold(shard, id))
			continue;
		found = may_compress(shard, mmck_slot_pin(slot));
		if (found)
			memcpy(plain, mmck_slot_data(slot), MMCK_BLOCK_SIZE);
		*block = slot->block;
		mmck_slot_unpin(slot);
	}
	raw_spin_unlock(&shard->lock);
	return found;
}

static bool compress_locked(struct mmck_shard *shard, const void *plain,
			    const struct mmck_log_entry *entry)
{
	u32 for_frames = mmck_share_of(shard, mmck_store_most_frames(shard->store));
	struct mmck_slot *slot = &shard->index.slots[entry->id];

	/* Nothing was held meanwhile, so that no caller would wait for the codec. */
	if (!may_compress(shard, mmck_slot_state(slot)) ||
	    memcmp(plain, mmck_slot_data(slot), MMCK_BLOCK_SIZE))
		return false;
	mmck_set_incompressible(&shard->log, &shard->packings[entry->id], !entry->length);
	if (!entry->length || shard->log.blocks + max(shard->size, for_frames) >= shard->slots)
		return false;
	mmck_slot_reset(slot, MMCK_LIVE | MMCK_COMPRESSED);
	WRITE_ONCE(shard->used, shard->used - 1);
	mmck_log_offer(shard, mmck_shard_detach_frame(shard, entry->id));
	return !WARN_ON_ONCE(!mmck_log_append(shard, entry));
}

bool mmck_store_compress(struct mmck_store *store, u64 block, const void *plain,
			 struct mmck_log_entry *entry)
{
	struct mmck_shard *shard = mmck_shard_of(store, block);
	bool done = false;

	spin_lock(&store->size_lock);
	raw_spin_lock(&shard->lock);
	entry->id = mmck_index_find(&shard->index, block);
	if (entry->id != MMCK_NO_SLOT && store->extra_slots && !store->frozen &&
	    READ_ONCE(store->owner->may_compress) && mmck_shard_should_compress(shard)) {
		mmck_slot_lock(&store->slots[entry->id]);
		done = compress_locked(shard, plain, entry);
		mmck_slot_unlock(&store->slots[entry->id]);
	}
	raw_spin_unlock(&shard->lock);
	mmck_shard_fit(shard);
	spin_unlock(&store->size_lock);
	return done;
}

/* Both slots are locked. */
static int expand_into(struct mmck_shard *shard, u32 id, u32 spare)
{
	struct mmck_scratch *scratch = mmck_scratch(shard->store);
	bool whole;

	raw_spin_lock(&scratch->lock);
	whole = mmck_log_read(shard, id, scratch, mmck_slot_data(&shard->index.slots[spare]));
	raw_spin_unlock(&scratch->lock);
	if (!whole)
		return -EILSEQ;
	mmck_log_forget(&shard->log, &shard->packings[id]);
	mmck_store_pass_frame(shard->store, spare, id);
	mmck_slot_reset(&shard->index.slots[id], MMCK_LIVE | MMCK_VALID(MMCK_ALL_SECTORS));
	WRITE_ONCE(shard->used, shard->used + 1);
	return 0;
}

static int expand_locked(struct mmck_claim *claim, u64 block, bool or_drop)
{
	struct mmck_shard *shard = claim->shard;
	u32 spare, id = mmck_index_find(&shard->index, block);
	struct mmck_slot *slots = shard->index.slots;
	int r = -ENOENT;

	if (id == MMCK_NO_SLOT || !mmck_is_compressed(mmck_slot_state(&slots[id])))
		return r;
	spare = shard->store->frozen ? MMCK_NO_SLOT : mmck_make_room(claim, block);
	/* It may have been the victim. */
	if (mmck_is_compressed(mmck_slot_lock(&slots[id])))
		r = spare == MMCK_NO_SLOT ? -ENOSPC : expand_into(shard, id, spare);
	if (r == -EILSEQ || (r == -ENOSPC && or_drop && claim->stop != MMCK_CLAIM_YIELD))
		mmck_shard_drop(shard, id);
	mmck_slot_unlock(&slots[id]);
	if (spare != MMCK_NO_SLOT) {
		mmck_shard_free(shard, spare);
		mmck_slot_unlock(&slots[spare]);
	}
	return r;
}

int mmck_store_expand(struct mmck_store *store, struct mmck_claim *claim, u64 block, bool or_drop)
{
	int r;

	*claim = (struct mmck_claim){ .victim = MMCK_NO_SLOT };
	do {
		spin_lock(&store->size_lock);
		mmck_claim_lock(claim, store, block);
		r = expand_locked(claim, block, or_drop);
		raw_spin_unlock(&claim->shard->lock);
		mmck_shard_fit(claim->shard);
		spin_unlock(&store->size_lock);
	} while (claim->stop == MMCK_CLAIM_YIELD);
	return r;
}

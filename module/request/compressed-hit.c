// SPDX-License-Identifier: GPL-2.0
/* A first read decompresses for its caller alone. A write or a second read makes a block plain. */
#include "hit.h"
#include "miss.h"

static int read_compressed(struct mmck_shard *shard, u32 id, u64 block, struct bio *bio)
{
	struct mmck_scratch *scratch = mmck_scratch(shard->store);
	struct mmck_slot *slot = &shard->index.slots[id];
	u64 state = mmck_slot_pin(slot);
	int r = -ENOENT;

	if (mmck_is_compressed(state) && mmck_slot_has(slot, state, block)) {
		/* Not into the caller's page, from which the codec would read back. */
		raw_spin_lock(&scratch->lock);
		r = mmck_log_read(shard, id, scratch, scratch->plain) ? 0 : -EILSEQ;
		if (!r)
			mmck_copy(bio, scratch->plain, mmck_bio_sectors(bio), false);
		raw_spin_unlock(&scratch->lock);
	}
	mmck_slot_unpin(slot);
	return r;
}

bool mmck_compressed_hit(struct mmck_request *request)
{
	struct mmck_store *store = mmck_request_store(request);
	bool write = mmck_request_writes(request);
	struct mmck_dispatcher *disp = request->disp;
	u64 block = mmck_request_block(request);
	u32 id = mmck_store_peek(store, block);
	struct mmck_shard *shard;
	int r;

	if (id == MMCK_NO_SLOT || !mmck_is_compressed(mmck_slot_state(&store->slots[id])))
		return false;
	shard = mmck_shard_of(store, block);
	if ((write || READ_ONCE(shard->packings[id].used)) && mmck_request_admits(request) &&
	    !mmck_expand(disp->wb, block, false))
		return mmck_try_hit(disp, store, request->bio, write, block >= request->uncounted);

	/* The claim drops a block that a write could not make plain. */
	r = write ? -ENOENT : read_compressed(shard, id, block, request->bio);
	if (r == -EILSEQ) {
		mmck_report_undecodable(disp->dev, block);
		mmck_invalidate_idle(store, block, block + 1);
	}
	if (r)
		return false;
	mmck_count(disp->dev, MMCK_DECOMPRESSIONS, 1);
	mmck_request_count(request, block, id, true, true);
	return true;
}

// SPDX-License-Identifier: GPL-2.0
#include "audit.h"

#include <stdlib.h>

#include "store/log.h"

#define AUDIT(condition) WARN_ONCE(!(condition), "the store is corrupt: %s is false", #condition)

struct tally {
	u32 dirty, runs, failed, size, towrite[MMCK_ROUNDS];
	u32 *regions;
	u8 *is_victim; /* by the ring */
	u64 *frames;
};

bool is_member(struct mmck_set *set, u32 id)
{
	u32 next = mmck_set_take(set, id);

	if (next != MMCK_NO_SLOT)
		mmck_set_add(set, next);
	return next == id;
}

bool is_queued(struct mmck_store *store, enum mmck_queue queue, u32 id)
{
	struct mmck_group *group = mmck_group_of(store, id);

	return is_member(&group->sets[queue], id - group->base);
}

u32 dequeue(struct mmck_store *store, enum mmck_queue queue)
{
	u32 id = MMCK_NO_SLOT, cursor = 0;

	mmck_queue_take(store, queue, MMCK_ALL_GROUPS, &cursor, &id, 1, false);
	return id;
}

static bool in_ra_ring(const struct mmck_shard *shard, u64 block)
{
	for (u32 i = 0; i < shard->ra_size; i++)
		if (shard->ra_ring[i] == block + 1)
			return true;
	return false;
}

static void audit_block(struct mmck_shard *shard, u32 id, struct tally *tally)
{
	struct mmck_store *store = shard->store;
	u64 block = store->slots[id].block, state = mmck_slot_state(&store->slots[id]);

	AUDIT(!mmck_slot_frame(&store->slots[id]) == mmck_is_compressed(state));
	AUDIT(mmck_shard_of(store, block) == shard);
	AUDIT(mmck_index_find(&shard->index, block) == id);
	AUDIT(!mmck_dirty(state) || (state & MMCK_TOWRITE) ||
	      is_queued(store, MMCK_QUEUE_DIRTY, id) || is_queued(store, MMCK_QUEUE_PENDING, id));
	AUDIT(!(state & MMCK_VICTIM) || tally->is_victim[id]);
	AUDIT(!(state & MMCK_READAHEAD) || in_ra_ring(shard, block));
	tally->regions[mmck_region_of(store, block) - store->regions]++;
	tally->dirty += !!mmck_dirty(state);
	tally->failed += !!(state & MMCK_FAILED);
	tally->runs += mmck_dirty_runs(state);
	tally->towrite[mmck_round_of(state)] += !!(state & MMCK_TOWRITE);
}

/* The length of a chain of empty slots, which all have memory or all have none. */
static u32 audit_chain(const struct mmck_shard *shard, u32 link, bool populated)
{
	u32 length = 0;

	while (link) {
		const struct mmck_slot *slot =
			&shard->index.slots[mmck_index_id(&shard->index, link)];

		AUDIT(link <= shard->unused && ++length <= shard->slots);
		AUDIT(!(mmck_slot_state(slot) & ~MMCK_WAITERS));
		AUDIT(!!mmck_slot_frame(slot) == populated);
		link = mmck_slot_link(slot);
	}
	return length;
}

/* The frames in the log's chain, and its spares. */
static u32 audit_log(const struct mmck_shard *shard)
{
	u32 frames = shard->log.nr_spares, link = shard->log.tail >> 8;

	for (; link; frames++) {
		const struct mmck_slot *slot =
			&shard->index.slots[mmck_index_id(&shard->index, link)];

		AUDIT(mmck_slot_state(slot) == MMCK_COMPRESSED && frames < shard->slots);
		link = link == shard->log.head >> 8 ? 0 : mmck_slot_link(slot);
	}
	return frames;
}

static void audit_shard(struct mmck_shard *shard, struct tally *tally)
{
	u32 compressed = 0, lent = 0, incompressible = 0;
	u64 bytes = 0;
	u32 live = 0, aside = 0, size = 0, empty = shard->span - shard->unused;

	for (u32 i = 0; i < shard->victims.length; i++)
		tally->is_victim[*mmck_ring_at(&shard->victims, i)] = true;
	for (u32 id = shard->index.base; id < shard->index.base + shard->slots; id++) {
		const struct mmck_slot *slot = &shard->index.slots[id];
		u64 state = mmck_slot_state(slot);

		lockdep_assert(mmck_state_is_legal(state));
		AUDIT(state < MMCK_PIN && !(state & MMCK_LOCKED));
		if (mmck_slot_frame(slot))
			tally->frames[tally->size + size++] = mmck_slot_frame(slot);
		lent += state == MMCK_COMPRESSED;
		incompressible += shard->packings && shard->packings[id].incompressible;
		if (!(state & MMCK_LIVE))
			continue;
		if (mmck_is_compressed(state)) {
			compressed++;
			bytes += round_up(shard->packings[id].length + 8, 16);
		}
		audit_block(shard, id, tally);
		live++;
		aside += !!(state & (MMCK_VICTIM | MMCK_READAHEAD));
	}
	empty += audit_chain(shard, shard->free, true);
	empty += audit_chain(shard, atomic_read(&shard->returned), true);
	AUDIT(shard->log.blocks == compressed && shard->log.bytes == bytes);
	AUDIT(shard->log.frames == lent && audit_log(shard) == lent);
	AUDIT(shard->log.incompressible == incompressible);
	AUDIT(shard->used == live - compressed + lent && shard->policy->held + aside == live);
	AUDIT(shard->size == size && shard->used + empty == size);
	AUDIT(size + compressed + audit_chain(shard, shard->unpopulated, false) == shard->span);
	tally->size += size;
}

static int by_value(const void *a, const void *b)
{
	return (*(const u64 *)a > *(const u64 *)b) - (*(const u64 *)a < *(const u64 *)b);
}

void audit(struct mmck_store *store)
{
	struct tally tally = {
		.regions = calloc(store->region_mask + 1, sizeof(*tally.regions)),
		.is_victim = calloc(store->nr_slots, sizeof(*tally.is_victim)),
		.frames = calloc(store->nr_slots, sizeof(*tally.frames)),
	};

	BUG_ON(!tally.regions || !tally.is_victim || !tally.frames);
	for (u32 i = 0; i < mmck_nr_shards(store); i++)
		audit_shard(&store->shards[i], &tally);
	for (u32 i = 0; i <= store->region_mask; i++)
		AUDIT(store->regions[i].counter == tally.regions[i]);
	AUDIT(store->size == tally.size);
	AUDIT(mmck_store_dirty(store).blocks == tally.dirty);
	AUDIT(mmck_store_dirty_to(store, tally.dirty, INT_MAX) &&
	      mmck_store_dirty_to(store, INT_MAX, tally.runs) &&
	      !mmck_store_dirty_to(store, tally.dirty + 1, tally.runs + 1));
	AUDIT(atomic_read(&store->nr_failed) == tally.failed);
	AUDIT(mmck_store_dirty(store).runs == tally.runs);
	for (u32 i = 0; i < MMCK_ROUNDS; i++)
		AUDIT(atomic_read(&store->nr_towrite[i]) == tally.towrite[i]);
	qsort(tally.frames, tally.size, sizeof(*tally.frames), by_value);
	for (u32 i = 1; i < tally.size; i++)
		AUDIT(tally.frames[i] != tally.frames[i - 1]);
	free(tally.regions);
	free(tally.is_victim);
	free(tally.frames);
}

/* SPDX-License-Identifier: GPL-2.0 */
/* One store at a time for a test, with no memory for data. */
#ifndef CORE_FIXTURE_H
#define CORE_FIXTURE_H

#include "../unit/tap.h"
#include "audit.h"
#include "store/claim.h"
#include "store/invalidate.h"

#define ROUND 5 /* of flushes */

/* The fewest slots that give each of two shards its minimum. */
#define TWO_SHARDS 16384
#define DEVICE_BLOCKS BIT_ULL(24)

extern struct mmck_store_owner owner;
extern struct mmck_store *store;
/* What the policy is told of the whole cache. */
extern atomic64_t total_hits, total_misses;

/* Replaces the store and its owner. The knobs have their defaults. */
void create_store(const struct mmck_policy_type *policy, u32 slots, unsigned int cpus);

/* The rest only while no other thread runs. */

static inline u64 state_of(u32 id)
{
	return mmck_slot_state(&store->slots[id]);
}

static inline u32 slot_of(u64 block)
{
	return mmck_index_find(&mmck_shard_of(store, block)->index, block);
}

/* Claims blocks for a write, as the request whose last claim was @claim. Returns how many. */
u32 claim_blocks(struct mmck_claim *claim, u64 block, u32 count, bool admit);
/* Caches @block without a wait, makes these sectors valid and dirty, and returns its slot. */
u32 put_block(u64 block, unsigned int valid, unsigned int dirty);
/* mmck_block_change(), with the lock taken for it. */
unsigned int change_block(u32 id, u64 clear, u64 set);
#define audit_store() audit(store)

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The store says which block is in which slot. It has its slots and its policy
 * for life, does no I/O and allocates nothing. Its size is how many slots have memory.
 *
 * Lock order: the size lock, a shard's lock, then slots' locks. A second slot is
 * waited for only under the shard's lock.
 */
#ifndef MMCLOCK_STORE_H
#define MMCLOCK_STORE_H

#include <linux/jiffies.h>

#include "index.h"
#include "config/knobs.h"
#include "flush-periods.h"
#include "log-state.h"
#include "policy/ring.h"
#include "seen.h"
#include "slot-set.h"

/* The writer takes no more slots at a time, and so the lookahead names no more. */
#define MMCK_BATCH_SLOTS 256
/* Of a shard's rings of blocks that are outside its policy: victims, and read-ahead. */
#define MMCK_MAX_RING 8192
/* In blocks, 20 MiB. A smaller cache has too little room to read far ahead. */
#define MMCK_SMALL_CACHE 5120
/* These two are called directly, and the module must load without any other. */
#define MMCK_CAN_COMPRESS (IS_BUILTIN(CONFIG_LZ4_DECOMPRESS) && IS_BUILTIN(CONFIG_CRYPTO_ACOMP2))
/* Slot numbers have 32 bits, and counts of them a sign. */
#define MMCK_MOST_SLOTS BIT_ULL(31)
/* See groups.h. */
#define MMCK_MAX_GROUPS 16

/* What outlasts a store, and the store needs of it. */
struct mmck_store_owner {
	struct mmck_config config;
	struct mmck_periods periods;
	dev_t devt; /* for tracing */
	/* A physical block of the device, or 1 if that is smaller. It divides an extent. */
	u32 unit_blocks;
	u32 run_blocks; /* the most in one write; whole units */
	int homes[MMCK_MAX_GROUPS]; /* the node for each group's RAM and writer, if it has one */
	bool may_compress; /* once control has cleared it and had the size lock, no block is */
	/* These two are set under the store's size lock. */
	u32 dirty_room; /* how many blocks over the floor may be dirty */
	u32 percent_limit; /* max_dirty_percent in blocks, within that room */
	void (*totals)(const struct mmck_store_owner *owner, u64 *hits, u64 *misses);
	/* In jiffies: no dirty data is older. It has no lock; a race makes it err towards age. */
	unsigned long cleaned_to ____cacheline_aligned_in_smp;
};

struct mmck_shard {
	/* Constant, and read by every hit. */
	struct mmck_index index;
	struct mmck_policy *policy;
	u8 *marks; /* the policy's, copied away from the fields that misses write */
	u8 mark_max;
	struct mmck_packing *packings; /* of the whole store; or NULL */
	u32 slots;
	struct mmck_policy_host host;
	struct mmck_store *store;

	/* Covers nothing. Hits that find their slot locked line up here; see slot.c. */
	raw_spinlock_t hit_queue ____cacheline_aligned_in_smp;

	/* The lock covers changes to the index, the policy, and the rest of this. */
	raw_spinlock_t lock ____cacheline_aligned_in_smp;
	u32 used; /* frames: by plain blocks, and by the log */
	u32 size;
	u32 ceiling; /* its share of the store's */
	u32 unused; /* slots from this one on have never had a block, */
	u32 span; /* and from this one on never had memory */
	u32 free; /* the other empty slots with memory, chained through their links */
	u32 unpopulated; /* likewise, those without */
	u32 sweep; /* the hand of mmck_drop_nearby() */
	u32 page_hand; /* likewise, of the search for a page to free; under the size lock */
	struct mmck_ring victims; /* every MMCK_VICTIM, and stale entries */
	u32 max_victims;
	u64 *ra_ring; /* a ring of block numbers plus 1: every MMCK_READAHEAD, and stale entries */
	u32 ra_size, ra_oldest;
	u32 admissions;
	atomic_t returned; /* a chain like @free, to which completions add without the lock */
	u32 lookahead; /* how many victims ahead the early page writer works */
	u32 until_look;
	u64 traced_epoch;
	struct mmck_log log;
	u32 upcoming[MMCK_BATCH_SLOTS];
};

/* Of dirty data: its blocks, and the runs of adjacent sectors that they make. */
struct mmck_amount {
	u32 blocks, runs;
};

struct mmck_dirty_count {
	atomic_t blocks, runs;
};

/* Where a writer finds its work, most pressing first. */
enum mmck_queue {
	MMCK_QUEUE_URGENT,
	MMCK_QUEUE_FLUSH,
	MMCK_QUEUE_EARLY,
	MMCK_QUEUE_FAILED,
	MMCK_QUEUE_BEHIND,
	MMCK_QUEUE_DIRTY, /* any dirty block, for cleaning */
	MMCK_NR_QUEUES,
	/* These are sets too, but nothing is written from them. */
	MMCK_QUEUE_TAGGED = MMCK_NR_QUEUES, /* MMCK_TOWRITE, and behind all of MMCK_QUEUE_FLUSH */
	MMCK_QUEUE_PENDING, /* for the next round of flushes */
	MMCK_NR_SETS,
};

/* See groups.h. */
struct mmck_group {
	/* Members are hints. Every dirty block is in the dirty or pending set, or MMCK_TOWRITE. */
	struct mmck_set sets[MMCK_NR_SETS];
	u32 base; /* its first slot */

	/* Held to take from a set, which may hide other members for a moment. */
	spinlock_t lock ____cacheline_aligned_in_smp;

	struct mmck_dirty_count dirty ____cacheline_aligned_in_smp;
	unsigned long dirty_since; /* jiffies, when it last had none */
};

/* Write-behind, and measuring the device, may each waste about one write in this many. */
#define MMCK_REGRET 64

#define MMCK_OWN_BLOCKS 8

/*
 * What a CPU keeps to itself, so that requests seldom write a line that all share. These are
 * hints, and have no lock: a race, or a task that moves, loses an update.
 */
struct mmck_local {
	/* See write-behind.c. */
	int behind_credit;
	u32 gathered;
	u64 last_block;

	/* The first blocks that it has dirtied since mmck_write_own(), from the end down. */
	u32 own_room;
	u32 own[MMCK_OWN_BLOCKS];

	u32 tokens_spent; /* and not yet taken from the store's */
	u32 seen_blocks; /* that have gone by, and are not yet on the clock */
} ____cacheline_aligned_in_smp;

struct mmck_store {
	/* Constant. */
	struct mmck_store_owner *owner;
	struct mmck_slot *slots;
	struct mmck_shard *shards;
	struct mmck_group *groups;
	u32 nr_groups, group_slots;
	struct mmck_local *locals;
	u32 nr_locals; /* a power of two */
	struct mmck_scratch *scratch;
	u32 nr_slots;
	u32 extra_slots; /* of those, for compressed blocks */
	unsigned int shard_bits;
	size_t bytes;
	/* How many blocks are cached in each stretch of the device. A longer device wraps round. */
	atomic_t *regions;
	u32 region_mask;
	unsigned int region_shift;
	atomic_t nr_failed; /* here, since it seldom changes and every write reads it */
	bool growing; /* likewise: memory was to be had when last needed. Set under the size lock */

	struct mmck_set blocked; /* the lead writer's: wanted, but part of the unit is busy */
	struct mmck_set changed; /* a rebuild's: slots that lost valid sectors */

	struct mmck_dirty_count rough ____cacheline_aligned_in_smp; /* see groups.c */

	/* For each round of flushes. */
	atomic_t nr_towrite[MMCK_ROUNDS] ____cacheline_aligned_in_smp;
	/* A block lost MMCK_TOWRITE without being written. */
	atomic_t towrite_failed[MMCK_ROUNDS] ____cacheline_aligned_in_smp;

	int behind_credit ____cacheline_aligned_in_smp; /* see credit.h */

	/* How many blocks may still be admitted on no evidence that they will be used again. */
	atomic_long_t tokens ____cacheline_aligned_in_smp;
	struct mmck_seen seen;

	/* Covers this group, and which slot has which memory. The numbers are read without it. */
	spinlock_t size_lock ____cacheline_aligned_in_smp;
	u32 size;
	u32 floor, ceiling; /* what the size is to stay between */
	bool frozen; /* for a rebuild: no memory comes or goes */
	u32 turn; /* among the shards */
	u32 *siblings; /* where pages hold several blocks: a ring of the slots of each */
};

struct mmck_geometry {
	const struct mmck_policy_type *policy;
	u32 slots, extra_slots;
	unsigned int cpus;
	u64 device_blocks;
	u64 key; /* of the index */
};

/* A power of two, as the shards are, so that a group is whole shards but for a few slots. */
static inline u32 mmck_nr_groups(unsigned int cpus)
{
	return 1U << ilog2(clamp_t(u32, cpus / 4, 1, MMCK_MAX_GROUPS));
}

size_t mmck_store_bytes(const struct mmck_geometry *geometry);
/* No slot has memory yet; see frames.h. */
struct mmck_store *mmck_store_init(void *zeroed, const struct mmck_geometry *geometry,
				   struct mmck_store_owner *owner);

static inline u32 mmck_nr_shards(const struct mmck_store *store)
{
	return 1U << store->shard_bits;
}

/* The highest ceiling that it can have. */
static inline u32 mmck_store_most_frames(const struct mmck_store *store)
{
	return store->nr_slots - store->extra_slots;
}

/* Where the CPUs' numbers have gaps, two may share one. */
static inline struct mmck_local *mmck_local(const struct mmck_store *store)
{
	return &store->locals[raw_smp_processor_id() & (store->nr_locals - 1)];
}

/*
 * Each aligned group of extents goes once round the shards, from a hashed
 * start. So a contiguous range fills them evenly, and a stride favours none.
 */
static inline struct mmck_shard *mmck_shard_of(const struct mmck_store *store, u64 block)
{
	u64 extent = block >> MMCK_EXTENT_SHIFT;
	u32 start = hash_64(extent >> store->shard_bits, 16);

	return &store->shards[(extent + start) & (mmck_nr_shards(store) - 1)];
}

/* The slot that seems to have @block, if any; see index.h. */
static inline u32 mmck_store_peek(const struct mmck_store *store, u64 block)
{
	return mmck_index_peek(&mmck_shard_of(store, block)->index, block);
}

static inline atomic_t *mmck_region_of(const struct mmck_store *store, u64 block)
{
	return &store->regions[(block >> store->region_shift) & store->region_mask];
}

/* The part of @slots that falls to shard @i. */
static inline u32 mmck_shard_share(u32 slots, unsigned int shard_bits, u32 i)
{
	return (slots >> shard_bits) + (i < (slots & (BIT(shard_bits) - 1)));
}

static inline u32 mmck_victims_capacity(u32 slots)
{
	return min_t(u32, slots / 8 + 1, MMCK_MAX_RING);
}

/*
 * A tenth of a shard's slots; in a small one, two extents or a quarter. A large
 * read_ahead_kb makes that its share of two windows, up to half of the slots.
 */
static inline u32 mmck_ra_capacity(u32 slots, unsigned int shard_bits, u32 read_ahead_kb)
{
	u32 least = min(slots / 4, 2 * MMCK_EXTENT_BLOCKS);

	if ((u64)slots << shard_bits >= MMCK_SMALL_CACHE)
		least = clamp(2 * read_ahead_kb / 4 >> shard_bits, least, slots / 2);
	return max3(least, min_t(u32, slots / 10, MMCK_MAX_RING), 1U);
}

static inline bool mmck_victims_full(const struct mmck_shard *shard)
{
	return shard->victims.length >= shard->max_victims;
}

/* The size that the store can count on. */
static inline u32 mmck_store_expected_size(const struct mmck_store *store)
{
	return READ_ONCE(store->growing) ? READ_ONCE(store->ceiling) : READ_ONCE(store->size);
}

/* Likewise for a shard. */
static inline u32 mmck_shard_expected_size(const struct mmck_shard *shard)
{
	return max(READ_ONCE(shard->size),
		   READ_ONCE(shard->store->growing) ? READ_ONCE(shard->ceiling) : 0);
}

static inline u64 mmck_extent_end(u64 block)
{
	return (block | (MMCK_EXTENT_BLOCKS - 1)) + 1;
}

void mmck_shard_hit_locked(struct mmck_shard *shard, u32 id, u64 block, bool write);

/* Tells the policy of a hit. Call with no slot pinned or locked. */
static inline void mmck_shard_hit(struct mmck_shard *shard, u32 id, u64 block, bool write)
{
	if (unlikely(shard->packings) && !READ_ONCE(shard->packings[id].used))
		WRITE_ONCE(shard->packings[id].used, true);
	if (likely(shard->marks))
		mmck_mark_raise(&shard->marks[id - shard->index.base], shard->mark_max);
	else
		mmck_shard_hit_locked(shard, id, block, write);
}

u32 mmck_shard_take_empty(struct mmck_shard *shard);
/* With the empty slot's lock. Unless @flags makes it a victim or read-ahead, adopt it next. */
void mmck_shard_insert(struct mmck_shard *shard, u32 id, u64 block, u64 flags);
/* Hands a cached block to the policy. */
void mmck_shard_adopt(struct mmck_shard *shard, u32 id, bool write);
/* Takes the block out of the index, and leaves its state alone. */
void mmck_shard_unlink(struct mmck_shard *shard, u32 id);
/* These also need the slot's lock, on a block that is neither dirty nor busy. */
void mmck_shard_remove(struct mmck_shard *shard, u32 id);
/* To the chain that suits it, with a frame or without. */
void mmck_shard_free(struct mmck_shard *shard, u32 id);
/* Both, for a block that is not read-ahead. The policy keeps no history of it. */
void mmck_shard_drop(struct mmck_shard *shard, u32 id);

/* Is more memory to be expected for @block's shard? A hint. */
bool mmck_store_grows(const struct mmck_store *store, u64 block);
/* Could @block be cached with no eviction; or with @unproven, one of a block never hit? */
bool mmck_store_has_room(const struct mmck_store *store, u64 block, bool unproven);
bool mmck_store_hot(struct mmck_store *store, u32 id);
u32 mmck_store_used(const struct mmck_store *store);
/* The means of H, E, P and W over the shards, the latest epoch, and all free lists. */
void mmck_store_policy_state(struct mmck_store *store, struct mmck_policy_state *state);

/* The first cached block in [*@block, @end), in *@block; else MMCK_NO_SLOT, and @end. */
u32 mmck_store_next(struct mmck_store *store, u64 *block, u64 end);
/* The first block in [@block, @end) of which the device may not have a lasting copy; else @end. */
u64 mmck_store_durable_to(struct mmck_store *store, u64 block, u64 end);
/* True only if none of these blocks is cached, and that is quickly seen. Any context. */
bool mmck_store_none_cached(struct mmck_store *store, u64 block, u64 end);

#endif

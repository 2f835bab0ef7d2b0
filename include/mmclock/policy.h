/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A replacement policy orders the slots of one shard, numbered from 0. It sees
 * no bios and no data. Its host, the module or the simulator, keeps the index
 * and the free slots, and deals with victims that are dirty or pinned.
 *
 * The host holds the shard's spinlock around every operation but size() and
 * init(). So none may block or allocate, and each does work that is bounded by
 * a constant, or by the logarithm of the shard's size.
 */
#ifndef MMCLOCK_POLICY_H
#define MMCLOCK_POLICY_H

#include <mmclock/port.h>

#define MMCK_NO_SLOT U32_MAX
#define MMCK_WRITE_WEIGHT_AUTO U32_MAX
#define MMCK_LRUK_MAX 4

/* The policies' knobs. They change at any time: read each with READ_ONCE(). */
struct mmck_policy_params {
	u32 alpha_permille;
	u32 beta_permille;
	u32 base_rate_permille;
	u32 write_weight;
	u32 early_threshold_percent;
	u32 write_cost;
	u32 fclock_lambda_percent;
	u32 apblru_cold_percent;
	u32 apblru_hot_percent;
	u32 lruk_k;
	u32 lruk_correlated_percent;
};

/* What a policy may ask of its host, which embeds this in its own state. */
struct mmck_policy_host {
	/*
	 * Would evicting @slot cost a write that is not yet under way? The
	 * answer changes without notice, both ways.
	 */
	bool (*dirty)(const struct mmck_policy_host *host, u32 slot);
	/*
	 * The whole cache's hits and misses; they never decrease, and need not
	 * start at 0. This sums over all CPUs, so ask once an epoch.
	 */
	void (*totals)(const struct mmck_policy_host *host, u64 *hits, u64 *misses);
	const struct mmck_policy_params *params;
};

/* MM-CLOCK's state, under the paper's letters. */
struct mmck_policy_state {
	u64 epoch;
	u32 hit_permille; /* H */
	u32 eviction_permille; /* E */
	u32 threshold; /* P */
	u32 write_weight; /* W */
	u32 free_list;
};

/* What the host knows of a block that it inserts. A policy may ignore it. */
enum mmck_hint {
	MMCK_HINT_NONE,
	MMCK_HINT_DEAR, /* a miss costs so much that it is worth any block which was never hit */
	MMCK_HINT_REUSED, /* it was asked for not long ago, and not cached then */
};

/* The first member of each policy's own structure. */
struct mmck_policy {
	const struct mmck_policy_type *type;
	const struct mmck_policy_host *host;
	u32 slots;
	/* About how many of them have memory, and none from @span on. Shares are of this size. */
	u32 size, span;
	/* How many slots the policy holds: inserted, and not yet evicted or removed. */
	u32 held;
	/* How many of the others are not free. The host may set it before an insert(). */
	u32 aside;
	enum mmck_hint hint; /* likewise, for that one insert() */
	/* How many held blocks it would trade for MMCK_HINT_DEAR ones. Read without the lock. */
	u32 unproven;
	/*
	 * A policy without a hit() operation sets these in init(). A hit then
	 * raises the slot's mark, up to mark_max, with no lock. Such a hit may
	 * come late, to a slot that is free or has a new block, and may undo a
	 * store by the policy. So a mark is only a hint, shares its byte with
	 * nothing, and is accessed with READ_ONCE() and WRITE_ONCE().
	 */
	u8 *marks;
	u8 mark_max;
};

struct mmck_policy_type {
	const char *name;
	/* All the bytes needed for @slots slots, history included. */
	size_t (*size)(u32 slots);
	/* @p starts size() zeroed bytes, with type, host and the sizes filled in. */
	void (*init)(struct mmck_policy *p);
	/* Optional, see marks: an access to a held slot. */
	void (*hit)(struct mmck_policy *p, u32 slot, bool write);
	/* @block now lives in @slot. A write has not made it dirty yet. */
	void (*insert)(struct mmck_policy *p, u32 slot, u64 block, bool write);
	/*
	 * Chooses a held slot, of which there is at least one, and lets go of
	 * it to make room for @block. Other calls may come before the insert()
	 * of @block, and that may never come. A victim that cannot be written
	 * comes back through insert().
	 */
	u32 (*evict)(struct mmck_policy *p, u64 block);
	/* Optional: @block was in the slot that evict() has just returned. */
	void (*evicted)(struct mmck_policy *p, u32 slot, u64 block);
	/* The data in a held slot is gone: let go of it, and keep no history. */
	void (*remove)(struct mmck_policy *p, u32 slot);
	/*
	 * For the early page writer: stores up to @max dirty slots that are
	 * likely to be among the next @depth victims, and returns how many. The
	 * host asks again after @depth / 2 evictions. Work is O(@depth + @max).
	 */
	u32 (*upcoming)(struct mmck_policy *p, u32 depth, u32 *slots, u32 max);
	/* Has this held slot proved itself? Such blocks outlast a shrink. */
	bool (*hot)(const struct mmck_policy *p, u32 slot);
	/* Optional: the size was @old_size. */
	void (*resized)(struct mmck_policy *p, u32 old_size);
	/* Optional: @p holds nothing yet, and takes over what @old has learnt of the load. */
	void (*inherit)(struct mmck_policy *p, const struct mmck_policy *old);
	/* Optional. */
	void (*state)(const struct mmck_policy *p, struct mmck_policy_state *state);
};

/* Every policy of the module; the first is the default, and NULL ends the list. */
extern const struct mmck_policy_type *const mmck_policies[];

/* Hosts call the operations that change the held count through these. */

static inline struct mmck_policy *mmck_policy_init(void *zeroed,
						   const struct mmck_policy_type *type,
						   const struct mmck_policy_host *host, u32 slots)
{
	struct mmck_policy *p = zeroed;

	p->type = type;
	p->host = host;
	p->slots = slots;
	p->size = slots;
	p->span = slots;
	type->init(p);
	return p;
}

/* Both are from 1 to p->slots. The policy may hold more than @size for a while. */
static inline void mmck_policy_resize(struct mmck_policy *p, u32 size, u32 span)
{
	u32 old_size = p->size;

	p->size = size;
	p->span = span;
	if (p->type->resized)
		p->type->resized(p, old_size);
}

static inline void mmck_policy_insert(struct mmck_policy *p, u32 slot, u64 block, bool write)
{
	p->type->insert(p, slot, block, write);
	p->hint = MMCK_HINT_NONE;
	p->held++;
}

/* Returns MMCK_NO_SLOT if nothing is held. Follow a victim with mmck_policy_evicted(). */
static inline u32 mmck_policy_evict(struct mmck_policy *p, u64 block)
{
	u32 slot;

	if (!p->held)
		return MMCK_NO_SLOT;
	slot = p->type->evict(p, block);
	p->held--;
	return slot;
}

static inline void mmck_policy_evicted(struct mmck_policy *p, u32 slot, u64 block)
{
	if (p->type->evicted)
		p->type->evicted(p, slot, block);
}

static inline void mmck_policy_remove(struct mmck_policy *p, u32 slot)
{
	p->type->remove(p, slot);
	p->held--;
}

/* The lock-free hit. A mark at its cap is not stored again, so its cache line stays shared. */
static inline void mmck_mark_raise(u8 *mark, u8 max)
{
	u8 value = READ_ONCE(*mark);

	if (value < max)
		WRITE_ONCE(*mark, value + 1);
}

#endif

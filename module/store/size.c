// SPDX-License-Identifier: GPL-2.0
#include "size.h"

#include "ra-ring.h"

/* Each new size costs a rounding, so the policy hears of changes by one part in this many. */
#define SIZE_STEP 32

static bool far_apart(u32 a, u32 b)
{
	return max(a, b) - min(a, b) > a / SIZE_STEP;
}

static void fit_shard(struct mmck_shard *shard)
{
	/* A policy's shares would round to nothing in a size of less than a run. */
	u32 blocks = shard->size + READ_ONCE(shard->log.blocks);
	u32 size = clamp_t(s64, (s64)blocks - READ_ONCE(shard->log.frames),
			   min(MMCK_RUN_BLOCKS, shard->slots), shard->slots);
	u32 ceiling = mmck_share_of(shard, shard->store->ceiling);
	bool resize = far_apart(shard->policy->size, size) ||
		      (size == ceiling && size != shard->policy->size);
	u32 in_step = resize ? size : shard->policy->size;
	u32 ra_size = mmck_ra_capacity(shard->size == size ? in_step : shard->size,
				       shard->store->shard_bits,
				       READ_ONCE(shard->store->owner->config.read_ahead_kb));

	/* These change only under the size lock, and most calls change nothing. */
	if (!resize && ceiling == shard->ceiling && ra_size == shard->ra_size)
		return;
	raw_spin_lock(&shard->lock);
	WRITE_ONCE(shard->ceiling, ceiling);
	if (resize) {
		mmck_policy_resize(shard->policy, size, max(shard->span, size));
		shard->max_victims = mmck_victims_capacity(size);
	}
	mmck_ra_resize(shard, ra_size);
	raw_spin_unlock(&shard->lock);
}

static void fit_limits(struct mmck_store *store)
{
	struct mmck_store_owner *owner = store->owner;
	u32 percent = READ_ONCE(owner->config.max_dirty_percent), limit = U32_MAX;
	u32 expected = mmck_store_expected_size(store);

	lockdep_assert_held(&store->size_lock);
	if (store->frozen)
		return;
	if (far_apart(store->seen.tick, expected / MMCK_SEEN_TICKS + 1))
		mmck_seen_resize(&store->seen, expected);
	if (percent < 100)
		limit = min((u64)expected * percent,
			    (u64)store->floor * percent + READ_ONCE(owner->dirty_room) * 100ULL) /
			100;
	/* Every write that dirties a block reads it. */
	if (limit != owner->percent_limit)
		WRITE_ONCE(owner->percent_limit, limit);
}

void mmck_shard_fit(struct mmck_shard *shard)
{
	if (shard->store->frozen)
		return;
	fit_shard(shard);
	fit_limits(shard->store);
}

void mmck_store_fit(struct mmck_store *store)
{
	spin_lock(&store->size_lock);
	for (u32 i = 0; i < mmck_nr_shards(store); i++)
		mmck_shard_fit(&store->shards[i]);
	spin_unlock(&store->size_lock);
}

void mmck_store_set_bounds(struct mmck_store *store, u32 floor, u32 ceiling)
{
	spin_lock(&store->size_lock);
	WRITE_ONCE(store->floor, floor);
	WRITE_ONCE(store->ceiling, min(ceiling, mmck_store_most_frames(store)));
	spin_unlock(&store->size_lock);
}

u32 mmck_store_size_now(struct mmck_store *store)
{
	u32 size;

	spin_lock(&store->size_lock);
	size = store->size;
	spin_unlock(&store->size_lock);
	return size;
}

bool mmck_store_set_growing(struct mmck_store *store, bool growing)
{
	if (READ_ONCE(store->growing) == growing)
		return false;
	spin_lock(&store->size_lock);
	WRITE_ONCE(store->growing, growing);
	fit_limits(store);
	spin_unlock(&store->size_lock);
	return true;
}

bool mmck_store_set_dirty_room(struct mmck_store *store, u32 blocks)
{
	u32 before = READ_ONCE(store->owner->percent_limit);

	if (!far_apart(READ_ONCE(store->owner->dirty_room), blocks))
		return false;
	spin_lock(&store->size_lock);
	WRITE_ONCE(store->owner->dirty_room, blocks);
	fit_limits(store);
	spin_unlock(&store->size_lock);
	return READ_ONCE(store->owner->percent_limit) < before;
}

void mmck_store_freeze(struct mmck_store *store, bool frozen)
{
	spin_lock(&store->size_lock);
	WRITE_ONCE(store->frozen, frozen);
	spin_unlock(&store->size_lock);
}

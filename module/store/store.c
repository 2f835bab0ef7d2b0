// SPDX-License-Identifier: GPL-2.0
#include "store.h"

/* A policy on fewer slots than this, 32 MiB, would choose worse for being split. */
#define MIN_SHARD_SLOTS 8192
#define MAX_SHARDS 256
#define SHARDS_PER_CPU 4
#define PART_ALIGN 128
#define SLOTS_PER_REGION 16

static unsigned int shard_bits(const struct mmck_geometry *geometry)
{
	u32 most = min_t(u32, geometry->cpus * SHARDS_PER_CPU, MAX_SHARDS);
	/* Twice what a link needs to reach every slot, since this is rounded down. */
	u32 least = (geometry->slots >> (MMCK_LINK_BITS - 2)) + 1;
	u32 frames = geometry->slots - geometry->extra_slots;

	return ilog2(max(least, min(frames / MIN_SHARD_SLOTS, most)));
}

static u32 shard_slots(const struct mmck_geometry *geometry, u32 i)
{
	return mmck_shard_share(geometry->slots, shard_bits(geometry), i);
}

static u32 max_ra_size(const struct mmck_geometry *geometry, u32 i)
{
	return mmck_ra_capacity(shard_slots(geometry, i), shard_bits(geometry),
				MMCK_MAX_READ_AHEAD_KB);
}

static u32 nr_siblings(const struct mmck_geometry *geometry)
{
	return MMCK_BLOCKS_PER_PAGE > 1 ? geometry->slots : 0;
}

static u32 nr_locals(const struct mmck_geometry *geometry)
{
	return roundup_pow_of_two(geometry->cpus);
}

/* @count, if the store may compress. */
static u32 to_compress(const struct mmck_geometry *geometry, u32 count)
{
	return geometry->extra_slots ? count : 0;
}

static u32 nr_regions(const struct mmck_geometry *geometry)
{
	return 1U << ilog2(geometry->slots / SLOTS_PER_REGION | 1);
}

static u32 group_slots(const struct mmck_geometry *geometry)
{
	return DIV_ROUND_UP((u64)geometry->slots, mmck_nr_groups(geometry->cpus));
}

static size_t part(size_t count, size_t size)
{
	return ALIGN(count * size, PART_ALIGN);
}

/* The sum of what mmck_store_init() carves. */
size_t mmck_store_bytes(const struct mmck_geometry *geometry)
{
	u32 i, shards = 1U << shard_bits(geometry), groups = mmck_nr_groups(geometry->cpus);
	size_t bytes =
		part(1, sizeof(struct mmck_store)) + part(shards, sizeof(struct mmck_shard)) +
		part(nr_locals(geometry), sizeof(struct mmck_local)) +
		part(geometry->slots, sizeof(struct mmck_slot)) +
		part(groups, sizeof(struct mmck_group)) +
		part(1, mmck_set_size(group_slots(geometry))) * MMCK_NR_SETS * groups +
		part(1, mmck_set_size(geometry->slots)) * 2 +
		part(nr_regions(geometry), sizeof(atomic_t)) +
		part(to_compress(geometry, geometry->slots), sizeof(struct mmck_packing)) +
		part(to_compress(geometry, nr_locals(geometry)), sizeof(struct mmck_scratch)) +
		part(nr_siblings(geometry), sizeof(u32)) +
		part(mmck_seen_entries(geometry->slots), sizeof(u32));

	for (i = 0; i < shards; i++)
		bytes += part(mmck_index_buckets(shard_slots(geometry, i)), sizeof(u32)) +
			 part(mmck_victims_capacity(shard_slots(geometry, i)), sizeof(u32)) +
			 part(max_ra_size(geometry, i), sizeof(u64)) +
			 part(1, geometry->policy->size(shard_slots(geometry, i)));
	return bytes;
}

static void *carve(struct mmck_store *store, size_t count, size_t size)
{
	void *start = (char *)store + store->bytes;

	store->bytes += part(count, size);
	return start;
}

static void carve_set(struct mmck_store *store, struct mmck_set *set, u32 slots)
{
	mmck_set_init(set, carve(store, 1, mmck_set_size(slots)), slots);
}

static void init_groups(struct mmck_store *store, const struct mmck_geometry *geometry)
{
	store->nr_groups = mmck_nr_groups(geometry->cpus);
	store->group_slots = group_slots(geometry);
	store->groups = carve(store, store->nr_groups, sizeof(*store->groups));
	for (u32 i = 0; i < store->nr_groups; i++) {
		spin_lock_init(&store->groups[i].lock);
		store->groups[i].base = i * store->group_slots;
		for (enum mmck_queue queue = 0; queue < MMCK_NR_SETS; queue++)
			carve_set(store, &store->groups[i].sets[queue], store->group_slots);
	}
}

static bool host_dirty(const struct mmck_policy_host *host, u32 slot)
{
	const struct mmck_shard *shard = container_of(host, struct mmck_shard, host);
	u64 state = mmck_slot_state(&shard->index.slots[shard->index.base + slot]);

	return mmck_dirty(state) && !(state & (MMCK_WRITING | MMCK_EARLY));
}

static void host_totals(const struct mmck_policy_host *host, u64 *hits, u64 *misses)
{
	const struct mmck_shard *shard = container_of(host, struct mmck_shard, host);

	shard->store->owner->totals(shard->store->owner, hits, misses);
}

static void init_shard(struct mmck_store *store, const struct mmck_geometry *geometry, u32 i)
{
	struct mmck_shard *shard = &store->shards[i];
	u32 slots = shard_slots(geometry, i);

	raw_spin_lock_init(&shard->lock);
	raw_spin_lock_init(&shard->hit_queue);
	shard->store = store;
	shard->slots = slots;
	shard->ceiling = slots;
	shard->index = (struct mmck_index){
		.slots = store->slots,
		.buckets = carve(store, mmck_index_buckets(slots), sizeof(u32)),
		.key = geometry->key,
		.chunk_shift = ilog2(geometry->slots / MMCK_EXTENT_BLOCKS | 1),
		.range = mmck_index_range(slots),
		.base = i ? shard[-1].index.base + shard[-1].slots : 0,
	};
	shard->victims.capacity = mmck_victims_capacity(slots);
	shard->victims.entries = carve(store, shard->victims.capacity, sizeof(u32));
	shard->max_victims = shard->victims.capacity;
	shard->ra_size = max_ra_size(geometry, i);
	shard->ra_ring = carve(store, shard->ra_size, sizeof(u64));
	shard->host = (struct mmck_policy_host){
		.dirty = host_dirty,
		.totals = host_totals,
		.params = &store->owner->config.params,
	};
	shard->policy = mmck_policy_init(carve(store, 1, geometry->policy->size(slots)),
					 geometry->policy, &shard->host, slots);
	if (!geometry->policy->hit) {
		shard->marks = shard->policy->marks;
		shard->mark_max = shard->policy->mark_max;
	}
}

struct mmck_store *mmck_store_init(void *zeroed, const struct mmck_geometry *geometry,
				   struct mmck_store_owner *owner)
{
	struct mmck_store *store = zeroed;
	struct mmck_packing *packings;

	store->bytes = part(1, sizeof(*store));
	store->owner = owner;
	store->nr_slots = geometry->slots;
	store->shard_bits = shard_bits(geometry);
	store->shards = carve(store, mmck_nr_shards(store), sizeof(*store->shards));
	store->nr_locals = nr_locals(geometry);
	store->locals = carve(store, store->nr_locals, sizeof(*store->locals));
	store->slots = carve(store, store->nr_slots, sizeof(*store->slots));
	store->siblings = carve(store, nr_siblings(geometry), sizeof(*store->siblings));
	store->extra_slots = geometry->extra_slots;
	packings = carve(store, to_compress(geometry, store->nr_slots), sizeof(*packings));
	store->scratch = carve(store, to_compress(geometry, store->nr_locals),
			       sizeof(*store->scratch));
	for (u32 i = 0; i < to_compress(geometry, store->nr_locals); i++)
		raw_spin_lock_init(&store->scratch[i].lock);
	spin_lock_init(&store->size_lock);
	store->growing = true;

	store->regions = carve(store, nr_regions(geometry), sizeof(*store->regions));
	store->region_mask = nr_regions(geometry) - 1;
	store->region_shift = MMCK_EXTENT_SHIFT;
	while (geometry->device_blocks >> store->region_shift > store->region_mask)
		store->region_shift++;

	store->behind_credit = -MMCK_REGRET;
	mmck_seen_init(&store->seen, carve(store, mmck_seen_entries(store->nr_slots), sizeof(u32)),
		       store->nr_slots);

	carve_set(store, &store->blocked, store->nr_slots);
	carve_set(store, &store->changed, store->nr_slots);
	init_groups(store, geometry);

	for (u32 i = 0; i < mmck_nr_shards(store); i++) {
		init_shard(store, geometry, i);
		store->shards[i].packings = store->extra_slots ? packings : NULL;
		cond_resched();
	}
	return store;
}

/* Does the shard's policy hold @id, for @block? */
static bool policy_holds(const struct mmck_shard *shard, u32 id, u64 block)
{
	const struct mmck_slot *slot = &shard->index.slots[id];
	u64 state = mmck_slot_state(slot);

	lockdep_assert_held(&shard->lock);
	return id - shard->index.base < shard->slots && mmck_slot_has(slot, state, block) &&
	       !(state & (MMCK_VICTIM | MMCK_READAHEAD));
}

void mmck_shard_hit_locked(struct mmck_shard *shard, u32 id, u64 block, bool write)
{
	raw_spin_lock(&shard->lock);
	if (policy_holds(shard, id, block))
		shard->policy->type->hit(shard->policy, id - shard->index.base, write);
	raw_spin_unlock(&shard->lock);
}

bool mmck_store_grows(const struct mmck_store *store, u64 block)
{
	const struct mmck_shard *shard = mmck_shard_of(store, block);

	return mmck_shard_expected_size(shard) > READ_ONCE(shard->size);
}

bool mmck_store_has_room(const struct mmck_store *store, u64 block, bool unproven)
{
	const struct mmck_shard *shard = mmck_shard_of(store, block);

	/* Read-ahead that is dropped after use empties slots that others were evicted for. */
	return READ_ONCE(shard->unused) < READ_ONCE(shard->span) ||
	       READ_ONCE(shard->size) > READ_ONCE(shard->used) + READ_ONCE(shard->ra_size) ||
	       mmck_store_grows(store, block) || (unproven && READ_ONCE(shard->policy->unproven));
}

bool mmck_store_hot(struct mmck_store *store, u32 id)
{
	u64 block = READ_ONCE(store->slots[id].block);
	struct mmck_shard *shard = mmck_shard_of(store, block);
	bool hot;

	raw_spin_lock(&shard->lock);
	hot = policy_holds(shard, id, block) &&
	      shard->policy->type->hot(shard->policy, id - shard->index.base);
	raw_spin_unlock(&shard->lock);
	return hot;
}

u32 mmck_shard_take_empty(struct mmck_shard *shard)
{
	u32 id;

	lockdep_assert_held(&shard->lock);
	if (!shard->free && atomic_read(&shard->returned))
		shard->free = atomic_xchg(&shard->returned, 0);
	if (!shard->free) {
		if (shard->unused == shard->span)
			return MMCK_NO_SLOT;
		WRITE_ONCE(shard->unused, shard->unused + 1);
		return shard->index.base + shard->unused - 1;
	}
	id = mmck_index_id(&shard->index, shard->free);
	shard->free = mmck_slot_link(&shard->index.slots[id]);
	return id;
}

void mmck_shard_insert(struct mmck_shard *shard, u32 id, u64 block, u64 flags)
{
	lockdep_assert_held(&shard->lock);
	atomic_inc(mmck_region_of(shard->store, block));
	/* Pairs with mmck_invalidate_and_continue(), which may read the count with no lock. */
	smp_mb__after_atomic();
	mmck_index_add(&shard->index, id, block);
	mmck_slot_reset(&shard->index.slots[id], MMCK_LIVE | flags);
	WRITE_ONCE(shard->used, shard->used + 1);
	if (shard->packings)
		WRITE_ONCE(shard->packings[id].used, true);
}

void mmck_shard_adopt(struct mmck_shard *shard, u32 id, bool write)
{
	lockdep_assert_held(&shard->lock);
	shard->policy->aside = shard->used - 1 - shard->policy->held + shard->slots -
			       mmck_shard_expected_size(shard);
	mmck_policy_insert(shard->policy, id - shard->index.base, shard->index.slots[id].block,
			   write);
}

void mmck_shard_unlink(struct mmck_shard *shard, u32 id)
{
	lockdep_assert_held(&shard->lock);
	mmck_index_remove(&shard->index, id);
	atomic_dec(mmck_region_of(shard->store, shard->index.slots[id].block));
	if (shard->packings)
		mmck_set_incompressible(&shard->log, &shard->packings[id], false);
	if (mmck_slot_state(&shard->index.slots[id]) & MMCK_COMPRESSED)
		mmck_log_forget(&shard->log, &shard->packings[id]);
	else
		WRITE_ONCE(shard->used, shard->used - 1);
}

/* The policy has let go of the slot already. */
void mmck_shard_remove(struct mmck_shard *shard, u32 id)
{
	struct mmck_slot *slot = &shard->index.slots[id];

	mmck_periods_note_gone(&shard->store->owner->periods, mmck_slot_state(slot));
	mmck_shard_unlink(shard, id);
	mmck_slot_reset(slot, 0);
}

void mmck_shard_free(struct mmck_shard *shard, u32 id)
{
	u32 *chain = mmck_slot_frame(&shard->index.slots[id]) ? &shard->free : &shard->unpopulated;

	lockdep_assert_held(&shard->lock);
	mmck_slot_set_link(&shard->index.slots[id], *chain);
	*chain = mmck_index_link(&shard->index, id);
}

void mmck_shard_drop(struct mmck_shard *shard, u32 id)
{
	lockdep_assert_held(&shard->lock);
	if (!(mmck_slot_state(&shard->index.slots[id]) & MMCK_VICTIM))
		mmck_policy_remove(shard->policy, id - shard->index.base);
	mmck_shard_remove(shard, id);
	mmck_shard_free(shard, id);
}

u32 mmck_store_used(const struct mmck_store *store)
{
	u32 i, used = 0;

	for (i = 0; i < mmck_nr_shards(store); i++)
		used += READ_ONCE(store->shards[i].used);
	return used;
}

void mmck_store_policy_state(struct mmck_store *store, struct mmck_policy_state *sum)
{
	u32 i, shards = mmck_nr_shards(store);

	memset(sum, 0, sizeof(*sum));
	for (i = 0; i < shards && store->shards[i].policy->type->state; i++) {
		struct mmck_shard *shard = &store->shards[i];
		struct mmck_policy_state state = {};

		raw_spin_lock(&shard->lock);
		shard->policy->type->state(shard->policy, &state);
		raw_spin_unlock(&shard->lock);

		sum->epoch = max(sum->epoch, state.epoch);
		sum->hit_permille += state.hit_permille;
		sum->eviction_permille += state.eviction_permille;
		sum->threshold += state.threshold;
		sum->write_weight += state.write_weight;
		sum->free_list += state.free_list;
	}
	sum->hit_permille = (sum->hit_permille + shards / 2) / shards;
	sum->eviction_permille = (sum->eviction_permille + shards / 2) / shards;
	sum->threshold = (sum->threshold + shards / 2) / shards;
	sum->write_weight = (sum->write_weight + shards / 2) / shards;
}

u32 mmck_store_next(struct mmck_store *store, u64 *block, u64 end)
{
	u32 id = MMCK_NO_SLOT;
	u64 at = *block;

	while (at < end && id == MMCK_NO_SLOT) {
		struct mmck_shard *shard = mmck_shard_of(store, at);
		u64 stop = min(end, mmck_extent_end(at));

		if (!atomic_read(mmck_region_of(store, at))) {
			at = stop;
			continue;
		}
		raw_spin_lock(&shard->lock);
		id = mmck_index_next(&shard->index, &at, stop);
		raw_spin_unlock(&shard->lock);
	}
	*block = at;
	return id;
}

static bool durable(struct mmck_store *store, u32 id)
{
	u64 state = mmck_slot_state(&store->slots[id]);

	if (mmck_dirty(state) || (state & (MMCK_LOCKED | MMCK_WRITING)) ||
	    mmck_periods_exposed(&store->owner->periods, state))
		return false;
	/*
	 * A failed flush must not make it dirty from here on, as it would once the stamp
	 * has wrapped. The swap also fails if one has done so since we looked.
	 */
	return !mmck_unflushed(state) ||
	       mmck_slot_swap(&store->slots[id], &state, state & ~MMCK_UNFLUSHED(MMCK_ALL_SECTORS));
}

u64 mmck_store_durable_to(struct mmck_store *store, u64 block, u64 end)
{
	u32 id = MMCK_NO_SLOT;

	while (block < end && id == MMCK_NO_SLOT) {
		struct mmck_shard *shard = mmck_shard_of(store, block);
		u64 stop = min(end, mmck_extent_end(block));

		raw_spin_lock(&shard->lock);
		while ((id = mmck_index_next(&shard->index, &block, stop)) != MMCK_NO_SLOT &&
		       durable(store, id))
			block++;
		raw_spin_unlock(&shard->lock);
	}
	return block;
}

bool mmck_store_none_cached(struct mmck_store *store, u64 block, u64 end)
{
	u32 id = MMCK_NO_SLOT;

	if (end - block > MMCK_SCAN_LIMIT)
		return false;
	for (; block < end && id == MMCK_NO_SLOT; block = mmck_extent_end(block)) {
		struct mmck_shard *shard = mmck_shard_of(store, block);
		u64 at = block;

		if (!atomic_read(mmck_region_of(store, block)))
			continue;
		/* An interrupt must not wait for it. */
		if (!raw_spin_trylock(&shard->lock))
			return false;
		id = mmck_index_next(&shard->index, &at, min(end, mmck_extent_end(block)));
		raw_spin_unlock(&shard->lock);
	}
	return id == MMCK_NO_SLOT;
}

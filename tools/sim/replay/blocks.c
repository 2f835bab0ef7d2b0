// SPDX-License-Identifier: GPL-2.0
#include "blocks.h"

void *sim_cache_alloc(struct sim_cache *cache, size_t count, size_t each)
{
	void *memory = sim_zalloc(count, each);

	cache->allocations = sim_resize(cache->allocations, cache->nr_allocations + 1,
					sizeof(*cache->allocations));
	cache->allocations[cache->nr_allocations++] = memory;
	return memory;
}

static bool host_dirty(const struct mmck_policy_host *host, u32 slot)
{
	return container_of(host, struct sim_cache, host)->dirty[slot];
}

static void host_totals(const struct mmck_policy_host *host, u64 *hits, u64 *misses)
{
	const struct sim_cache *cache = container_of(host, struct sim_cache, host);

	*hits = cache->position - cache->counts.misses;
	*misses = cache->counts.misses;
}

/* Returns whether there was anything to write. */
static bool write_back(struct sim_cache *cache, u32 slot)
{
	bool dirty = cache->dirty[slot];

	cache->dirty[slot] = false;
	cache->counts.writebacks += dirty;
	return dirty;
}

void sim_cache_write_early(struct sim_cache *cache, u32 slot)
{
	cache->counts.early_writebacks += write_back(cache, slot);
}

static void write_ahead(struct sim_cache *cache)
{
	struct mmck_policy *p = cache->policy;
	u32 count, i;

	count = p->type->upcoming(p, cache->early_depth, cache->upcoming, cache->early_depth);
	for (i = 0; i < count; i++)
		sim_cache_write_early(cache, cache->upcoming[i]);
	cache->evictions_to_forecast = max(cache->early_depth / 2, 1U);
}

static u32 evict(struct sim_cache *cache, u64 block)
{
	u32 slot, victim;

	if (cache->upcoming && !--cache->evictions_to_forecast)
		write_ahead(cache);

	slot = mmck_policy_evict(cache->policy, block);
	victim = cache->id_of[slot];
	mmck_policy_evicted(cache->policy, slot, cache->trace->blocks[victim]);
	cache->counts.eviction_waits += write_back(cache, slot);
	cache->slot_of[victim] = MMCK_NO_SLOT;
	return slot;
}

static u32 miss(struct sim_cache *cache, bool write)
{
	struct mmck_policy *p = cache->policy;
	u64 block = cache->trace->blocks[cache->id];
	u32 slot = p->held < p->slots ? p->held : evict(cache, block);

	cache->slot_of[cache->id] = slot;
	cache->id_of[slot] = cache->id;
	mmck_policy_insert(p, slot, block, write);
	cache->counts.misses++;
	cache->counts.read_misses += !write;
	return slot;
}

static void replay_chunk(struct sim_cache *cache, const u32 *accesses, u32 length)
{
	struct mmck_policy *p = cache->policy;
	u32 i;

	for (i = 0; i < length; i++, cache->position++) {
		bool write = SIM_ACCESS_WRITE(accesses[i]);
		u32 slot;

		cache->id = SIM_ACCESS_ID(accesses[i]);
		slot = cache->slot_of[cache->id];
		if (slot == MMCK_NO_SLOT)
			slot = miss(cache, write);
		else if (p->type->hit)
			p->type->hit(p, slot, write);
		else
			mmck_mark_raise(&p->marks[slot], p->mark_max);
		if (write)
			cache->dirty[slot] = true;
	}
}

static void set_up(struct sim_cache *cache, const struct mmck_policy_type *type, u32 slots)
{
	u32 distinct = cache->trace->distinct;

	cache->slot_of = sim_cache_alloc(cache, distinct, sizeof(*cache->slot_of));
	memset(cache->slot_of, 0xff, distinct * sizeof(*cache->slot_of));
	cache->id_of = sim_cache_alloc(cache, slots, sizeof(*cache->id_of));
	cache->dirty = sim_cache_alloc(cache, slots, sizeof(*cache->dirty));

	if (cache->settings->config.early_writeback && type->upcoming) {
		cache->early_depth = min(cache->settings->early_depth, slots);
		cache->upcoming = sim_cache_alloc(cache, cache->early_depth, sizeof(u32));
		cache->evictions_to_forecast = 1;
	}
	cache->policy = mmck_policy_init(sim_cache_alloc(cache, 1, type->size(slots)), type,
					 &cache->host, slots);
}

struct sim_counts sim_cache_run(struct sim_trace *trace, const struct mmck_policy_type *type,
				u64 blocks, const struct sim_settings *settings, const char *label)
{
	struct sim_cache cache = {
		.host = { host_dirty, host_totals, &settings->config.params },
		.settings = settings,
		.trace = trace,
	};
	u32 i;

	/* A cache that holds the whole trace never evicts, so more slots would change nothing. */
	set_up(&cache, type, min_t(u64, blocks, trace->distinct));

	while (cache.position < trace->accesses) {
		u32 length = sim_trace_load_chunk(trace, cache.position);
		u64 start = sim_cpu_nanoseconds();

		replay_chunk(&cache, trace->chunk, length);
		cache.counts.nanoseconds += sim_cpu_nanoseconds() - start;
		sim_progress("%s: %llu%%", label, cache.position * 100 / trace->accesses);
	}
	for (i = 0; i < cache.policy->slots; i++)
		write_back(&cache, i);

	for (i = 0; i < cache.nr_allocations; i++)
		free(cache.allocations[i]);
	free(cache.allocations);
	return cache.counts;
}

// SPDX-License-Identifier: GPL-2.0
#include "allocate.h"

#include <linux/mm.h>
#include <linux/random.h>
#include <linux/sizes.h>
#include <linux/vmalloc.h>

#include "drain.h"

/* Reclaims, but fails rather than wake the OOM killer. From 6.19 on, vmalloc takes no others. */
#define MMCK_GFP (GFP_KERNEL | __GFP_RETRY_MAYFAIL | __GFP_NOWARN)

/* Huge mappings spare hits a TLB miss, but round up by as much as one huge page. */
#define HUGE_METADATA (16 * PMD_SIZE)
/* So few pages are within the error of si_mem_available(). */
#define SMALL_PAGES 1024

/* Compressed blocks may be twice as many as the cache's frames are now. */
static struct mmck_geometry geometry_of(const struct mmck_cache *c,
					const struct mmck_config *config)
{
	u32 size = mmck_pages_held(&c->elastic.pages) * MMCK_BLOCKS_PER_PAGE;
	u32 ceiling = mmck_config_ceiling(config), extra = 0;

	/* A constructor asks too, which cannot wait for the control lock. */
	if (MMCK_CAN_COMPRESS && config->compress != MMCK_COMPRESS_OFF && READ_ONCE(c->compresses))
		extra = min(2ULL * clamp(size, mmck_config_floor(config), ceiling),
			    MMCK_MOST_SLOTS - ceiling);
	return (struct mmck_geometry){
		.policy = mmck_policies[config->policy],
		.slots = ceiling + extra,
		.extra_slots = extra,
		.cpus = num_possible_cpus(),
	};
}

size_t mmck_metadata_bytes(struct mmck_cache *c, const struct mmck_config *config)
{
	struct mmck_geometry geometry = geometry_of(c, config);

	return mmck_store_bytes(&geometry);
}

static unsigned long missing_pages(const struct mmck_config *config, u32 have)
{
	return (max(mmck_config_floor(config), have) - have) / MMCK_BLOCKS_PER_PAGE;
}

static const char *floor_knob(const struct mmck_config *config)
{
	return config->min_cache_size ? "min_cache_size" : "cache_size";
}

static int check_pages(struct mmck_cache *c, const char *knob, u64 needed)
{
	/* What we take here cannot be reclaimed, so leave the system room to go on. */
	long margin = mmck_ram_margin(), spare = si_mem_available() - margin;

	/* The CPUs' lists may be out of our reach, so they stand in for half the margin at most. */
	if (needed <= max(spare, 0L) ||
	    (spare > -margin / 2 && (s64)needed <= spare + mmck_ram_on_cpu_lists()))
		return 0;
	DMERR("%s: Not enough RAM for cache size (%s): %llu MiB needed, %lu MiB to spare",
	      mmck_name(&c->dev), knob, (needed * PAGE_SIZE + SZ_1M - 1) >> 20,
	      max(spare, 0L) * PAGE_SIZE >> 20);
	return -ENOMEM;
}

int mmck_check_ram(struct mmck_cache *c, const struct mmck_config *config, bool metadata)
{
	u64 pages, tables = metadata ? PFN_UP(mmck_metadata_bytes(c, config)) : 0;
	const struct mmck_store *store;

	rcu_read_lock();
	store = rcu_dereference(c->dev.store);
	/* What it holds over its floor is counted as available already. */
	pages = missing_pages(config, store ? READ_ONCE(store->floor) : 0);
	rcu_read_unlock();
	return check_pages(c, pages > tables ? floor_knob(config) : "cache_size", pages + tables);
}

/* No error: a table must still load after the machine has lost a node. */
void mmck_check_node(struct mmck_cache *c, const struct mmck_config *config)
{
	if (config->numa_node != MMCK_AUTO && !mmck_node_has_ram(config->numa_node))
		DMWARN("%s: numa_node is %u, but no such node has RAM; the cache uses the others",
		       mmck_name(&c->dev), config->numa_node);
}

struct mmck_store *mmck_alloc_store(struct mmck_cache *c, const struct mmck_config *config)
{
	struct mmck_geometry geometry = geometry_of(c, config);
	size_t bytes = mmck_store_bytes(&geometry);
	struct mmck_store *store;
	void *area;

	if (bytes >= HUGE_METADATA) {
		bytes = ALIGN(bytes, PMD_SIZE);
		area = vmalloc_huge(bytes, MMCK_GFP | __GFP_ZERO);
	} else {
		bytes = PAGE_ALIGN(bytes);
		area = __vmalloc(bytes, MMCK_GFP | __GFP_ZERO);
	}
	if (!area) {
		DMERR("%s: Not enough RAM for the cache's metadata", mmck_name(&c->dev));
		return NULL;
	}

	geometry.device_blocks = mmck_blocks_to(c->dev.end);
	geometry.key = get_random_u64();
	store = mmck_store_init(area, &geometry, &c->dev.owner);
	store->bytes = bytes;
	return store;
}

int mmck_alloc_floor(struct mmck_cache *c, const struct mmck_config *config, u32 have,
		     struct page **chain)
{
	struct mmck_pages *pages = &c->elastic.pages;
	struct page *batch[MMCK_BATCH_PAGES];

	for (unsigned long left = missing_pages(config, have); left;) {
		u32 got, count = min_t(unsigned long, left, ARRAY_SIZE(batch));
		/* Others allocate too, other caches among them. */
		int r = left > SMALL_PAGES ?
				mmck_wait_given_up(c) ?: check_pages(c, floor_knob(config), left) :
				0;

		if (r)
			return r;
		got = mmck_pages_alloc(pages, mmck_pages_next_node(pages, config->numa_node),
				       MMCK_GFP, batch, count);
		for (u32 i = 0; i < got; i++)
			mmck_page_push(chain, batch[i]);
		if (got < count) {
			DMERR("%s: Not enough RAM for the cache size (%s)", mmck_name(&c->dev),
			      floor_knob(config));
			return -ENOMEM;
		}
		left -= count;
		cond_resched();
	}
	return 0;
}

void mmck_populate_floor(struct mmck_cache *c, struct page **chain)
{
	struct mmck_store *store = mmck_store(&c->dev);
	struct page *batch[MMCK_BATCH_PAGES];

	while (*chain) {
		u32 added, count = 0;

		while (*chain && count < ARRAY_SIZE(batch))
			batch[count++] = mmck_page_pop(chain);
		added = mmck_store_add_pages(store, NULL, batch, count, store->floor);
		atomic_long_add(added * MMCK_BLOCKS_PER_PAGE, &store->tokens);
		mmck_pages_free(&c->elastic.pages, batch + added, count - added);
		cond_resched();
	}
	mmck_store_fit(store);
	mmck_elastic_account(&c->elastic);
}

void mmck_free_store(struct mmck_cache *c)
{
	struct mmck_store *store = mmck_store(&c->dev);
	struct page *batch[MMCK_BATCH_PAGES];

	if (store)
		mmck_store_freeze(store, true);
	for (u32 id = 0; store && id < store->nr_slots;) {
		u32 count = 0;

		for (u32 i = 0; i < ARRAY_SIZE(batch) && id < store->nr_slots; i++, id++)
			if (mmck_slot_starts_page(&store->slots[id]))
				batch[count++] = virt_to_page(mmck_slot_data(&store->slots[id]));
		mmck_pages_free(&c->elastic.pages, batch, count);
		cond_resched();
	}
	mmck_pages_exit(&c->elastic.pages);
	kvfree(store);
}

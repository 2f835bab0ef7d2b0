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
#define PAGES_BETWEEN_CHECKS 1024

/*
 * What we free may stay on the CPUs' own lists for minutes, up to an eighth of all RAM, where
 * si_mem_available() does not count it. So a size that needs those pages is given a try.
 */
static atomic_long_t lately_freed;

void mmck_note_freed(long pages)
{
	pages += atomic_long_read(&lately_freed);
	atomic_long_set(&lately_freed, clamp_t(long, pages, 0, totalram_pages() / 8));
}

static struct mmck_geometry geometry_of(const struct mmck_config *config)
{
	return (struct mmck_geometry){
		.policy = mmck_policies[config->policy],
		.slots = mmck_config_ceiling(config),
		.cpus = num_possible_cpus(),
	};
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
	long spare = max(si_mem_available() - mmck_ram_margin(), 0L);

	/* The try ends at the margin: those pages may be out of this CPU's reach. */
	if (needed <= spare + (spare > PAGES_BETWEEN_CHECKS ? atomic_long_read(&lately_freed) : 0))
		return 0;
	DMERR("%s: Not enough RAM for cache size (%s): %llu MiB needed, %lu MiB to spare",
	      mmck_name(&c->dev), knob, (needed * PAGE_SIZE + SZ_1M - 1) >> 20,
	      spare * PAGE_SIZE >> 20);
	return -ENOMEM;
}

int mmck_check_ram(struct mmck_cache *c, const struct mmck_config *config, bool metadata)
{
	struct mmck_geometry geometry = geometry_of(config);
	u64 pages, tables = metadata ? PFN_UP(mmck_store_bytes(&geometry)) : 0;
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
	struct mmck_geometry geometry = geometry_of(config);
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
	mmck_store_set_bounds(store, mmck_config_floor(config), mmck_config_ceiling(config));
	return store;
}

int mmck_alloc_floor(struct mmck_cache *c, const struct mmck_config *config, u32 have,
		     struct list_head *pages)
{
	unsigned long count, total = missing_pages(config, have);

	for (count = total; count; count--) {
		struct page *page;

		if (count % PAGES_BETWEEN_CHECKS == 0) {
			/* Others allocate too, other caches among them. */
			int r = mmck_wait_given_up(c) ?: check_pages(c, floor_knob(config), count);

			if (r)
				return r;
		}
		page = mmck_page_alloc(&c->elastic.pages, config->numa_node, MMCK_GFP);
		if (!page) {
			DMERR("%s: Not enough RAM for the cache size (%s)", mmck_name(&c->dev),
			      floor_knob(config));
			return -ENOMEM;
		}
		list_add_tail(&page->lru, pages);
		cond_resched();
	}
	mmck_note_freed(-(long)total);
	return 0;
}

void mmck_populate_floor(struct mmck_cache *c, struct list_head *pages)
{
	struct mmck_store *store = mmck_store(&c->dev);
	struct page *page, *next;

	list_for_each_entry_safe(page, next, pages, lru) {
		list_del(&page->lru);
		if (mmck_store_add_page(store, NULL, page_address(page), store->floor))
			atomic_long_add(MMCK_BLOCKS_PER_PAGE, &store->tokens);
		else
			mmck_page_free(&c->elastic.pages, page);
		cond_resched();
	}
	mmck_store_fit(store);
	mmck_pages_account(&c->elastic.pages);
}

void mmck_free_store(struct mmck_cache *c)
{
	struct mmck_store *store = mmck_store(&c->dev);

	if (!store)
		return;
	for (u32 id = 0; id < store->nr_slots; id++) {
		if (mmck_slot_starts_page(&store->slots[id]))
			mmck_page_free(&c->elastic.pages,
				       virt_to_page(mmck_slot_data(&store->slots[id])));
		cond_resched();
	}
	mmck_note_freed(store->size / MMCK_BLOCKS_PER_PAGE);
	kvfree(store);
}

// SPDX-License-Identifier: GPL-2.0
/* The page allocator. Pages are neither split nor merged, and keep what was in them. */
#include <sys/mman.h>

#include "internal.h"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(p, bytes)
#define ASAN_UNPOISON_MEMORY_REGION(p, bytes)
#endif

#define ORDERS 11
/* Of the array of pages: a multiple of any real page's size */
#define COMMIT_BYTES SZ_1M

struct host_ram host_ram;
struct host_node host_node[HOST_MAX_NODES];
static struct per_cpu_pages *cpu_lists;

/* Covers the rest. */
static DEFINE_SPINLOCK(lock);
static struct list_head free_lists[ORDERS];
static unsigned long untouched; /* the pages from this one on have never been given out */
static size_t committed; /* bytes of host_ram.pages that can be written */
static atomic_long_t reclaimable, refaults;

unsigned long totalram_pages(void)
{
	return host_ram.bytes / PAGE_SIZE;
}

unsigned int host_nodes(void)
{
	return 1 + host_setup.two_nodes;
}

unsigned long zone_page_state(struct zone *zone, enum host_stat item)
{
	long left = zone_managed_pages(zone) - READ_ONCE(zone->in_use) - READ_ONCE(zone->programs);
	long file = clamp(READ_ONCE(zone->page_cache), 0L, max(left, 0L));

	return item == NR_FREE_PAGES ? max(left - file, 0L) : item == NR_INACTIVE_FILE ? file : 0;
}

unsigned long global_node_page_state(enum host_stat item)
{
	unsigned long sum = item == WORKINGSET_REFAULT_FILE ? atomic_long_read(&refaults) : 0;

	for (int node = 0; node < nr_node_ids; node++)
		sum += zone_page_state(host_node[node].node_zones, item);
	return sum;
}

long si_mem_available(void)
{
	return global_node_page_state(NR_FREE_PAGES) + global_node_page_state(NR_INACTIVE_FILE) +
	       atomic_long_read(&reclaimable);
}

void host_count_reclaimable(long pages)
{
	if (atomic_long_add_return(pages, &reclaimable) < 0)
		host_bug("fewer than no pages are reclaimable");
}

void host_occupy_node(int node, u64 programs, u64 page_cache)
{
	WRITE_ONCE(host_node[node].node_zones->programs, programs / PAGE_SIZE);
	WRITE_ONCE(host_node[node].node_zones->page_cache, page_cache / PAGE_SIZE);
}

void host_occupy(u64 programs, u64 page_cache)
{
	for (int node = 0; node < nr_node_ids; node++)
		host_occupy_node(node, programs / nr_node_ids, page_cache / nr_node_ids);
}

void host_refault(u64 bytes)
{
	atomic_long_add(bytes / PAGE_SIZE, &refaults);
}

static void count_in_use(const struct page *page, long pages)
{
	struct zone *zone = host_node[page->node].node_zones;

	WRITE_ONCE(zone->in_use, zone->in_use + pages);
}

/* Under vm.overcommit_memory=2 whatever can be written is charged in full, touched or not. */
static void commit(unsigned long pages)
{
	size_t bytes = min_t(size_t, ALIGN(pages * sizeof(struct page), COMMIT_BYTES),
			     totalram_pages() * sizeof(struct page));

	if (bytes <= committed)
		return;
	if (mprotect(host_ram.pages, bytes, PROT_READ | PROT_WRITE))
		host_bug("cannot commit %zu MiB: %s", bytes >> 20, strerror(errno));
	committed = bytes;
}

static struct page *take(int node, unsigned int order)
{
	struct page *page;
	unsigned long flags;

	BUG_ON(order >= ORDERS);
	spin_lock_irqsave(&lock, flags);
	page = list_first_entry_or_null(&free_lists[order], struct page, lru);
	if (page) {
		list_del(&page->lru);
	} else if (untouched + BIT(order) <= totalram_pages()) {
		page = &host_ram.pages[untouched];
		untouched += BIT(order);
		commit(untouched);
	}
	if (page) {
		*page = (struct page){ .references = 1, .node = node };
		count_in_use(page, BIT(order));
		ASAN_UNPOISON_MEMORY_REGION(page_address(page), PAGE_SIZE << order);
	}
	spin_unlock_irqrestore(&lock, flags);
	return page;
}

static u64 kswapd_allocations;

u64 host_kswapd_allocations(void)
{
	return __atomic_load_n(&kswapd_allocations, __ATOMIC_RELAXED);
}

struct page *alloc_pages_node(int node, gfp_t gfp, unsigned int order)
{
	struct page *page = host_allocation_fails(gfp) ? NULL : take(node, order);

	if (gfp & __GFP_KSWAPD_RECLAIM)
		__atomic_add_fetch(&kswapd_allocations, 1, __ATOMIC_RELAXED);
	if (page && (gfp & __GFP_ZERO) && !host_ram.hollow)
		memset(page_address(page), 0, PAGE_SIZE << order);
	return page;
}

struct page *host_alloc_pages(unsigned int order)
{
	struct page *page = take(0, order);

	if (!page)
		host_bug("the machine is out of pages");
	return page;
}

void __free_pages(struct page *page, unsigned int order)
{
	int left = __atomic_sub_fetch(&page->references, 1, __ATOMIC_ACQ_REL);
	unsigned long flags;

	if (left < 0)
		host_bug("a page is freed twice");
	if (left)
		return;
	if (page->mapping || page->locked)
		host_bug("a page is freed that is locked, or in a file");
	spin_lock_irqsave(&lock, flags);
	page->movable = false;
	ASAN_POISON_MEMORY_REGION(page_address(page), PAGE_SIZE << order);
	list_add(&page->lru, &free_lists[order]);
	count_in_use(page, -BIT(order));
	spin_unlock_irqrestore(&lock, flags);
}

void host_page_set_movable(struct page *page, bool movable)
{
	unsigned long flags;

	spin_lock_irqsave(&lock, flags);
	page->movable = movable;
	spin_unlock_irqrestore(&lock, flags);
}

struct page *host_isolate_page(void)
{
	struct page *page = NULL;
	unsigned long flags;

	spin_lock_irqsave(&lock, flags);
	for (unsigned long i = 0, at = host_random(untouched); i < untouched && !page; i++)
		if (host_ram.pages[(at + i) % untouched].movable)
			page = &host_ram.pages[(at + i) % untouched];
	if (page)
		folio_get(page_folio(page));
	spin_unlock_irqrestore(&lock, flags);
	return page;
}

static void *reserve(size_t bytes, int protection)
{
	void *p = mmap(NULL, bytes, protection, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	if (p == MAP_FAILED)
		host_bug("cannot map %zu MiB: %s", bytes >> 20, strerror(errno));
	return p;
}

/* The mapping is kept from boot to boot, since page faults would be most of a short life. */
void host_pages_boot(void)
{
	unsigned int order;

	if (host_ram.bytes != host_setup.ram_bytes || host_ram.hollow != host_setup.hollow) {
		if (host_ram.bytes) {
			munmap(host_ram.base, host_ram.bytes);
			munmap(host_ram.pages, totalram_pages() * sizeof(struct page));
		}
		host_ram.bytes = host_setup.ram_bytes;
		host_ram.hollow = host_setup.hollow;
		host_ram.base = reserve(host_ram.bytes,
					PROT_READ | (host_ram.hollow ? 0 : PROT_WRITE));
		host_ram.pages = reserve(totalram_pages() * sizeof(struct page), PROT_READ);
		committed = 0;
		madvise(host_ram.base, host_ram.bytes, MADV_HUGEPAGE);
	}
	cpu_lists = realloc(cpu_lists, nr_cpu_ids * HOST_PERCPU_BYTES);
	BUG_ON(!cpu_lists);
	memset(cpu_lists, 0, nr_cpu_ids * HOST_PERCPU_BYTES);
	for (int node = 0; node < HOST_MAX_NODES; node++)
		host_node[node].node_zones->per_cpu_pageset = cpu_lists;
	untouched = 0;
	host_occupy(0, 0);
	for (order = 0; order < ORDERS; order++)
		INIT_LIST_HEAD(&free_lists[order]);
}

void host_pages_halt(void)
{
	for (int node = 0; node < nr_node_ids; node++)
		if (host_node[node].node_zones->in_use)
			host_bug("%ld pages were never freed", host_node[node].node_zones->in_use);
	if (atomic_long_read(&reclaimable))
		host_bug("pages that are gone still count as reclaimable");
	ASAN_UNPOISON_MEMORY_REGION(host_ram.base, untouched * PAGE_SIZE);
}

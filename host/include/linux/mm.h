/* SPDX-License-Identifier: GPL-2.0 */
/* Pages, the allocators and shrinkers. Any allocation fails if the machine is set up so. */
#ifndef HOST_LINUX_MM_H
#define HOST_LINUX_MM_H

#include <linux/list.h>

#ifndef PAGE_SHIFT
#define PAGE_SHIFT 12
#endif
#define PAGE_SIZE (1UL << PAGE_SHIFT)
#define PAGE_MASK (~(PAGE_SIZE - 1))
#define PMD_SIZE (512 * PAGE_SIZE)
#define PAGE_ALIGN(bytes) ALIGN(bytes, PAGE_SIZE)
#define PFN_UP(bytes) DIV_ROUND_UP(bytes, PAGE_SIZE)
#define offset_in_page(p) ((unsigned long)(p) & ~PAGE_MASK)
#define PAGE_ALIGNED(p) (!offset_in_page(p))

typedef unsigned int gfp_t;

#define __GFP_DIRECT_RECLAIM 0x01U
#define __GFP_IO 0x02U
#define __GFP_ZERO 0x04U
#define __GFP_NOWARN 0x08U
#define __GFP_NORETRY 0x10U
#define __GFP_RETRY_MAYFAIL 0x20U
#define __GFP_NOMEMALLOC 0x40U
#define __GFP_THISNODE 0x80U
#define __GFP_MOVABLE 0x100U
#define __GFP_KSWAPD_RECLAIM 0x200U
#define __GFP_HIGHMEM 0U
#define GFP_NOWAIT __GFP_KSWAPD_RECLAIM
#define GFP_ATOMIC __GFP_KSWAPD_RECLAIM
#define GFP_NOIO (__GFP_DIRECT_RECLAIM | __GFP_KSWAPD_RECLAIM)
#define GFP_KERNEL (GFP_NOIO | __GFP_IO)
#define gfpflags_allow_blocking(gfp) (!!((gfp)&__GFP_DIRECT_RECLAIM))

#define HOST_PAGE_FIELDS                                                   \
	union {                                                            \
		struct list_head lru; /* while it is free */               \
		struct {                                                   \
			struct address_space *mapping;                     \
			unsigned long index;                               \
		};                                                         \
	};                                                                 \
	unsigned long private;                                             \
	int references; /* atomic; 0 while it is free */                   \
	bool locked; /* atomic */                                          \
	bool movable; /* under the allocator's lock, as is the next one */ \
	u8 node;                                                           \
	bool callers /* for a test to mark the pages of its own bios */

struct page {
	HOST_PAGE_FIELDS;
};

struct folio {
	union {
		struct page page;
		struct {
			HOST_PAGE_FIELDS;
		};
	};
};

/* All pages lie in one mapping. */
extern struct host_ram {
	char *base;
	size_t bytes;
	struct page *pages;
	bool hollow; /* nothing is copied to or from them, so they take no memory */
} host_ram;

#define __pa(address) ((uintptr_t)(address))
#define __va(address) ((void *)(uintptr_t)(address))
#define page_address(page) ((void *)(host_ram.base + ((page)-host_ram.pages) * PAGE_SIZE))
#define virt_to_page(p) (host_ram.pages + ((const char *)(p)-host_ram.base) / PAGE_SIZE)
#define pfn_to_page(pfn) (host_ram.pages + (pfn))
#define PageHWPoison(page) false
#define page_private(page) ((page)->private)
#define set_page_private(page, v) ((page)->private = (v))
#define kmap_local_page(page) page_address(page)
#define kunmap_local(p) ((void)(p))
#define flush_dcache_page(page) ((void)(page))

static inline void *host_memcpy(void *to, const void *from, size_t bytes)
{
	if (host_ram.hollow && (uintptr_t)to - (uintptr_t)host_ram.base < host_ram.bytes)
		return to;
	/* Or the compiler inlines a whole page, and does worse than the library. */
	if (!__builtin_constant_p(bytes) || bytes >= PAGE_SIZE)
		__asm__("" : "+r"(bytes));
	return memcpy(to, from, bytes);
}

#define memcpy(to, from, bytes) host_memcpy(to, from, bytes)

/* Some machines' version ignores the low bits of both addresses. */
static inline void copy_page(void *to, const void *from)
{
	lockdep_assert(PAGE_ALIGNED(to) && PAGE_ALIGNED(from));
	memcpy(to, from, PAGE_SIZE);
}

struct page *alloc_pages_node(int node, gfp_t gfp, unsigned int order);
#define alloc_pages(gfp, order) alloc_pages_node(0, gfp, order)
void __free_pages(struct page *page, unsigned int order);
#define alloc_page(gfp) alloc_pages(gfp, 0)
#define __free_page(page) __free_pages(page, 0)
#define put_page(page) __free_page(page)
#define free_page(address) __free_page(virt_to_page(address))

unsigned long totalram_pages(void);
long si_mem_available(void);

/* Each node has CPUs, and one zone. */
#define NUMA_NO_NODE (-1)
#define HOST_MAX_NODES 2
unsigned int host_nodes(void);
#define nr_node_ids host_nodes()
#define numa_mem_id() 0
#define node_state(node, state) ((node) < nr_node_ids)
#define for_each_node_state(node, state) for ((node) = 0; (node) < nr_node_ids; (node)++)
#define node_present_pages(node) (totalram_pages() / nr_node_ids)
#define page_to_nid(page) ((page)->node)

enum zone_type {
	ZONE_MOVABLE,
	ZONE_NORMAL = ZONE_MOVABLE
};

enum host_stat {
	NR_FREE_PAGES,
	NR_FREE_CMA_PAGES,
	NR_INACTIVE_FILE,
	NR_ACTIVE_FILE,
	WORKINGSET_REFAULT_FILE,
	WORKINGSET_REFAULT_ANON,
	WORKINGSET_ACTIVATE_FILE,
	NR_VMSCAN_WRITE,
};

#define NR_ZONE_INACTIVE_FILE NR_INACTIVE_FILE
#define NR_ZONE_ACTIVE_FILE NR_ACTIVE_FILE

struct per_cpu_pages {
	int count; /* stays 0: no CPU keeps pages here */
};

struct zone {
	struct per_cpu_pages *per_cpu_pageset;
	long lowmem_reserve[1];
	long in_use; /* under the allocator's lock, and read without */
	long programs, page_cache; /* see host_occupy() */
};

extern struct host_node {
	struct zone node_zones[1];
} host_node[HOST_MAX_NODES];

#define NODE_DATA(node) (&host_node[node])
#define gfp_zone(gfp) ZONE_MOVABLE
#define page_zonenum(page) ZONE_MOVABLE
#define high_wmark_pages(zone) 0
#define zone_managed_pages(zone) node_present_pages(0)
unsigned long zone_page_state(struct zone *zone, enum host_stat item);
unsigned long global_node_page_state(enum host_stat item);
void host_count_reclaimable(long pages);
#define mod_node_page_state(node, item, pages) host_count_reclaimable(pages)

void *kmalloc(size_t bytes, gfp_t gfp);
void kfree(const void *p);
#define kzalloc(bytes, gfp) kmalloc(bytes, (gfp) | __GFP_ZERO)
#define kmalloc_array(count, each, gfp) kmalloc((size_t)(count) * (each), gfp)
#define kcalloc(count, each, gfp) kzalloc((size_t)(count) * (each), gfp)
#define kvmalloc kmalloc
#define kvmalloc_array kmalloc_array
#define kvzalloc kzalloc
#define kvcalloc kcalloc
#define kvfree kfree
#define __vmalloc kmalloc
#define vmalloc_huge kmalloc
#define vmalloc(bytes) kmalloc(bytes, GFP_KERNEL)
#define vzalloc(bytes) kzalloc(bytes, GFP_KERNEL)
#define vfree kfree

#define SHRINK_STOP (~0UL)
#define SHRINK_EMPTY (~0UL - 1)
#define SHRINKER_NUMA_AWARE 1

struct shrink_control {
	gfp_t gfp_mask;
	int nid;
	unsigned long nr_to_scan, nr_scanned;
};

struct shrinker {
	unsigned long (*count_objects)(struct shrinker *shrinker, struct shrink_control *sc);
	unsigned long (*scan_objects)(struct shrinker *shrinker, struct shrink_control *sc);
	long batch;
	int seeks;
	void *private_data;
	struct list_head link;
};

__printf(2, 3) struct shrinker *shrinker_alloc(unsigned int flags, const char *name, ...);
void shrinker_register(struct shrinker *shrinker);
void shrinker_free(struct shrinker *shrinker);
#define current_is_kswapd() (!!(current->flags & PF_KSWAPD))
#define mm_account_reclaimed_pages(pages) ((void)(pages))

#endif

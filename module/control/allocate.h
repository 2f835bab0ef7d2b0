/* SPDX-License-Identifier: GPL-2.0 */
/* The RAM that a cache must have: its metadata, in one virtual area, and pages up to its floor. */
#ifndef MMCLOCK_ALLOCATE_H
#define MMCLOCK_ALLOCATE_H

#include "state.h"

/* A cache is a whole number of pages, and a floor that meets the ceiling moves with it. */
static inline void mmck_config_round(struct mmck_config *config)
{
	config->cache_size = round_down(config->cache_size, PAGE_SECTORS);
	config->min_cache_size = round_down(config->min_cache_size, PAGE_SECTORS);
	if (config->min_cache_size == config->cache_size)
		config->min_cache_size = 0;
}

static inline u32 mmck_config_ceiling(const struct mmck_config *config)
{
	return config->cache_size >> MMCK_BLOCK_SHIFT;
}

static inline u32 mmck_config_floor(const struct mmck_config *config)
{
	return mmck_config_min_size(config) >> MMCK_BLOCK_SHIFT;
}

/* Is there RAM for the floor of @config, and for new @metadata? Logs why not. */
int mmck_check_ram(struct mmck_cache *c, const struct mmck_config *config, bool metadata);
/* Logs if numa_node cannot be followed. */
void mmck_check_node(struct mmck_cache *c, const struct mmck_config *config);

/* A store to kvfree(), with no bounds and no memory yet. */
size_t mmck_metadata_bytes(struct mmck_cache *c, const struct mmck_config *config);
struct mmck_store *mmck_alloc_store(struct mmck_cache *c, const struct mmck_config *config);
/* Adds to @chain what @have blocks fall short of the floor. After an error, some of it. */
int mmck_alloc_floor(struct mmck_cache *c, const struct mmck_config *config, u32 have,
		     struct page **chain);
/* Gives the pages of @chain to the store, up to its floor, and frees the rest. */
void mmck_populate_floor(struct mmck_cache *c, struct page **chain);
/* Frees the cache's store, and all that holds its pages. */
void mmck_free_store(struct mmck_cache *c);

#endif

// SPDX-License-Identifier: GPL-2.0
/* The size changes in place, as it does under memory pressure, as far as the store has slots. */
#include "control.h"

#include "allocate.h"
#include "drain.h"

static void set_bounds(struct mmck_cache *c, const struct mmck_config *config)
{
	mmck_elastic_set_bounds(&c->elastic, mmck_config_floor(config),
				mmck_config_ceiling(config));
}

int mmck_create_store(struct mmck_cache *c)
{
	const struct mmck_config *config = &c->dev.owner.config;
	struct page *pages = NULL;
	int r;

	r = mmck_pages_init(&c->elastic.pages, &c->dev) ?: mmck_check_ram(c, config, true);
	if (r)
		return r;
	mmck_check_node(c, config);
	RCU_INIT_POINTER(c->dev.store, mmck_alloc_store(c, config));
	if (!mmck_store(&c->dev))
		return -ENOMEM;
	mmck_pages_set_homes(&c->elastic.pages);
	set_bounds(c, config);
	r = mmck_alloc_floor(c, config, 0, &pages);
	mmck_populate_floor(c, &pages);
	return r;
}

static bool shrink(struct mmck_cache *c, u32 size, enum mmck_reclaim_effort effort)
{
	return mmck_elastic_shrink(&c->elastic, size, MMCK_SCAN_LIMIT, effort) ||
	       mmck_store_size_now(mmck_store(&c->dev)) <= size;
}

/* The policy's victims may never be clean, so others have to do, as long as there are any. */
static int shrink_without_writer(struct mmck_cache *c, u32 size)
{
	int r;

	if (shrink(c, size, MMCK_RECLAIM_CLEAN))
		return 0;
	r = mmck_wait_drain(c);
	if (r == -EIO && shrink(c, size, MMCK_RECLAIM_CLEAN))
		return 0;
	return r ?: mmck_wait_a_moment(c);
}

/* The size cannot rise meanwhile, and each victim is clean after one write, or has failed. */
static int trim(struct mmck_cache *c, u32 size)
{
	struct mmck_store *store = mmck_store(&c->dev);
	int r = 0;

	while (!r && mmck_store_size_now(store) > size) {
		if (shrink(c, size, MMCK_RECLAIM_VICTIMS))
			r = mmck_wait_given_up(c);
		else if (c->suspended || atomic_read(&store->nr_failed) > 0)
			r = shrink_without_writer(c, size) ?: mmck_wait_given_up(c);
		else
			r = mmck_wait_a_moment(c);
	}
	return r;
}

/* Whatever cannot be had now is taken at a miss. */
static void restore(struct mmck_cache *c, struct page **pages)
{
	const struct mmck_config *config = &c->dev.owner.config;
	enum mmck_wait_mode wait_mode = c->wait_mode;

	set_bounds(c, config);
	mmck_populate_floor(c, pages);
	c->wait_mode = MMCK_FOR_EVER;
	mmck_alloc_floor(c, config, mmck_store_size_now(mmck_store(&c->dev)), pages);
	c->wait_mode = wait_mode;
	mmck_populate_floor(c, pages);
}

int mmck_resize(struct mmck_cache *c, const struct mmck_config *config)
{
	u32 slots = mmck_store_most_frames(mmck_store(&c->dev)),
	    ceiling = mmck_config_ceiling(config);
	bool rebuild = ceiling > slots || config->policy != c->dev.owner.config.policy;
	struct page *pages = NULL;
	int r;

	lockdep_assert_held(&c->control);
	r = mmck_check_ram(c, config, rebuild);
	if (r)
		return r;

	/* A higher ceiling comes last: what misses took under it could outlast a failure. */
	mmck_elastic_set_bounds(&c->elastic, mmck_config_floor(config),
				min(ceiling, mmck_config_ceiling(&c->dev.owner.config)));
	r = mmck_alloc_floor(c, config, mmck_store_size_now(mmck_store(&c->dev)), &pages);
	r = r ?: trim(c, ceiling);
	if (!r && rebuild)
		r = mmck_rebuild(c, config, true);
	/* This only gives back metadata, so it may fail. */
	else if (!r && ceiling < slots / 2)
		mmck_rebuild(c, config, false);

	if (r) {
		restore(c, &pages);
		return r;
	}
	set_bounds(c, config);
	mmck_populate_floor(c, &pages);
	return 0;
}

void mmck_release_ram(struct mmck_cache *c)
{
	struct mmck_store *store = mmck_store(&c->dev);

	lockdep_assert_held(&c->control);
	c->released = true;
	mmck_store_set_bounds(store, 0, store->ceiling);
	mmck_elastic_shrink(&c->elastic, 0, ULONG_MAX, MMCK_RECLAIM_CLEAN);
}

void mmck_retake_ram(struct mmck_cache *c)
{
	u32 floor = mmck_config_floor(&c->dev.owner.config);
	struct mmck_store *store = mmck_store(&c->dev);
	struct page *pages = NULL;

	lockdep_assert_held(&c->control);
	c->released = false;
	restore(c, &pages);
	if (mmck_store_size_now(store) < floor)
		DMWARN("%s: After hibernation there is too little RAM; the cache grows as it can",
		       mmck_name(&c->dev));
}

// SPDX-License-Identifier: GPL-2.0
/* Making a cache from its layers, and taking it apart. */
#include <linux/slab.h>

#include "allocate.h"
#include "control.h"
#include "request/map.h"
#include "request/waiters.h"
#include "writeback/writer.h"

static void totals(const struct mmck_store_owner *owner, u64 *hits, u64 *misses)
{
	const struct mmck_device *dev = container_of(owner, struct mmck_device, owner);

	*hits = mmck_counter_sum(dev, MMCK_READ_HITS) + mmck_counter_sum(dev, MMCK_WRITE_HITS);
	*misses = mmck_counter_sum(dev, MMCK_READ_MISSES) +
		  mmck_counter_sum(dev, MMCK_WRITE_MISSES) +
		  mmck_counter_sum(dev, MMCK_READ_AHEAD_HITS);
}

static void wake(struct mmck_writeback *wb, u32 id)
{
	mmck_wake_slot(&container_of(wb, struct mmck_cache, wb)->disp, id);
}

static void poll(struct mmck_writeback *wb)
{
	mmck_elastic_poll(&container_of(wb, struct mmck_cache, wb)->elastic);
}

/* Fixed for the life of the cache, since its blocks are numbered by it. */
static void fit_to_device(struct mmck_device *dev, struct block_device *bdev, sector_t offset,
			  sector_t length)
{
	u32 physical = min_t(u32, to_sector(bdev_physical_block_size(bdev)),
			     MMCK_EXTENT_BLOCKS * MMCK_BLOCK_SECTORS);
	u32 unit = DIV_ROUND_UP(physical, MMCK_BLOCK_SECTORS), run = MMCK_RUN_BLOCKS;

	dev->physical_sectors = physical;
	dev->start = (offset - to_sector(max(bdev_alignment_offset(bdev), 0))) & (physical - 1);
	dev->end = dev->start + length;
	dev->offset = offset - dev->start;

	/* The block layer splits a bio of too many segments without regard to physical blocks. */
	if (unit > 1)
		run = clamp_t(u32, round_down(bdev_max_segments(bdev), unit), unit, run);
	dev->owner.unit_blocks = unit;
	dev->owner.run_blocks = run;
}

struct mmck_cache *mmck_cache_create(struct mapped_device *md, struct block_device *bdev,
				     sector_t offset, sector_t length,
				     const struct mmck_config *config)
{
	struct mmck_cache *c = kvzalloc(sizeof(*c), GFP_KERNEL);
	int r = -ENOMEM;

	if (!c)
		return ERR_PTR(r);

	c->dev.md = md;
	c->dev.owner.devt = disk_devt(dm_disk(md));
	fit_to_device(&c->dev, bdev, offset, length);
	c->suspended = true;
	c->dev.owner.config = *config;
	c->dev.owner.totals = totals;
	c->dev.owner.cleaned_to = jiffies;
	mmck_periods_init(&c->dev.owner.periods);
	c->wb.dev = &c->dev;
	c->wb.wake = wake;
	c->wb.poll = poll;
	c->wb.resume = mmck_dispatch_resume;
	c->disp.dev = &c->dev;
	c->disp.wb = &c->wb;
	c->disp.elastic = &c->elastic;
	c->disp.compressor = &c->compressor;
	c->compresses = config->compress == MMCK_COMPRESS_ON;
	spin_lock_init(&c->view_lock);
	mutex_init(&c->control);

	r = mmck_io_init(&c->dev) ?: mmck_create_store(c);
	r = r ?: mmck_dispatcher_init(&c->disp);
	r = r ?: mmck_writers_create(&c->wb);
	r = r ?: mmck_compressor_create(&c->compressor, &c->wb, mmck_control_add_slots);
	if (r) {
		mmck_cache_destroy(c);
		return ERR_PTR(r);
	}
	mmck_elastic_register(&c->elastic, &c->wb);
	return c;
}

void mmck_cache_destroy(struct mmck_cache *c)
{
	mmck_compressor_destroy(&c->compressor);
	mmck_elastic_unregister(&c->elastic);
	mmck_dispatcher_stop(&c->disp);
	/* Reclaim uses the cache inside RCU, as do completions after they have let a waiter go. */
	if (c->elastic.wb)
		synchronize_rcu();

	mmck_writers_destroy(&c->wb);
	mmck_dispatcher_exit(&c->disp);
	mmck_free_store(c);
	mmck_io_exit(&c->dev);
	mutex_destroy(&c->control);
	kvfree(c);
}

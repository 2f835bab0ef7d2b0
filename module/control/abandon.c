// SPDX-License-Identifier: GPL-2.0
/* Giving up the dirty blocks that the device refuses. */
#include "control.h"

#include <linux/slab.h>
#include <linux/sort.h>

#include "drain.h"
#include "store/invalidate.h"

struct failed {
	u64 block;
	u32 id;
};

static int by_block(const void *a, const void *b)
{
	const struct failed *x = a, *y = b;

	return (x->block > y->block) - (x->block < y->block);
}

/* The ranges so far, as text. */
struct report {
	struct mmck_cache *cache;
	struct failed *blocks; /* in order */
	u32 nr_blocks;
	bool drop; /* or only see whether the text fits */
	char *text;
	unsigned int length, size;
	sector_t start, end; /* the range that may still grow */
	u64 sectors;
};

static void end_range(struct report *report)
{
	struct mmck_device *dev = &report->cache->dev;
	u64 start = report->start - dev->start, count = report->end - report->start;

	if (!count)
		return;
	report->length += scnprintf(report->text + report->length, report->size - report->length,
				    "%s%llu %llu", report->length ? "\n" : "", start, count);
	report->sectors += count;
	if (report->drop)
		DMERR_LIMIT("%s: Abandoned sectors %llu to %llu", mmck_name(dev), start,
			    start + count - 1);
}

static void add_block(struct report *report, u64 block, unsigned int dirty)
{
	for (; dirty; dirty &= ~mmck_first_run(dirty)) {
		sector_t start = (block << MMCK_BLOCK_SHIFT) + __ffs(dirty);

		if (start != report->end) {
			end_range(report);
			report->start = start;
		}
		report->end = start + hweight8(mmck_first_run(dirty));
	}
}

/* By slot, so that the cost follows the cache and not the device. */
static int find_failed(struct report *report, const struct mmck_store *store)
{
	u32 most = max(mmck_store_dirty(store).blocks, 1U);

	report->blocks = kvmalloc_array(most, sizeof(*report->blocks), GFP_KERNEL | __GFP_NOWARN);
	if (!report->blocks)
		return -ENOMEM;
	for (u32 id = 0; id < store->nr_slots && report->nr_blocks < most; id++) {
		if (mmck_slot_state(&store->slots[id]) & MMCK_FAILED)
			report->blocks[report->nr_blocks++] =
				(struct failed){ READ_ONCE(store->slots[id].block), id };
		cond_resched();
	}
	sort(report->blocks, report->nr_blocks, sizeof(*report->blocks), by_block, NULL);
	return 0;
}

static int visit_failed(struct report *report)
{
	struct mmck_cache *c = report->cache;
	struct mmck_store *store = mmck_store(&c->dev);
	struct mmck_walk walk = { .end = c->dev.end };
	int r = 0;

	for (u32 i = 0; i < report->nr_blocks && !r; i++) {
		walk.id = report->blocks[i].id;
		walk.block = report->blocks[i].block;
		walk.state = mmck_slot_state(&store->slots[walk.id]);
		/* Ends when the block's retry does, or when the operation is interrupted. */
		while (report->drop && !r &&
		       mmck_invalidate(store, &walk, MMCK_INVAL_FAILED) == MMCK_INVAL_BUSY)
			r = mmck_wait_a_moment(c);
		mmck_act_on(&c->wb, walk.id, walk.events);
		if (!r && (walk.state & MMCK_FAILED))
			add_block(report, walk.block, mmck_dirty(walk.state));
		cond_resched();
	}
	end_range(report);
	return r;
}

static int drop_failed(struct report report)
{
	struct mmck_device *dev = &report.cache->dev;
	struct report trial = report;
	int r;

	/* If the reply fills its buffer, the sender repeats the message with a larger one. */
	visit_failed(&trial);
	if (trial.length + 1 >= trial.size)
		return 1;

	report.drop = true;
	report.text[0] = 0;
	r = visit_failed(&report);
	if (!report.sectors)
		return r;
	mmck_count(dev, MMCK_DATA_LOSS_EVENTS, 1);
	DMCRIT("%s: Abandoned %llu sectors that could not be written", mmck_name(dev),
	       report.sectors);
	return 1;
}

int mmck_abandon(struct mmck_cache *c, char *result, unsigned int maxlen)
{
	struct report report = { .cache = c, .text = result, .size = maxlen };
	int r;

	lockdep_assert_held(&c->control);
	WRITE_ONCE(c->wb.flush.thorough, true);
	r = mmck_wait_drain(c);
	WRITE_ONCE(c->wb.flush.thorough, false);
	if (r != -EIO)
		return r;
	r = find_failed(&report, mmck_store(&c->dev)) ?: drop_failed(report);
	kvfree(report.blocks);
	return r;
}

// SPDX-License-Identifier: GPL-2.0
#include "abandon.h"

#include <linux/delay.h>

#include "drain.h"
#include "store/forget-range.h"

/* The ranges so far, as text. */
struct report {
	struct mmck_cache *cache;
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

static int visit_failed(struct report *report)
{
	struct mmck_cache *c = report->cache;
	struct mmck_store *store = mmck_store(&c->dev);
	enum mmck_walk_result found;
	struct mmck_walk walk;
	int r = 0;

	mmck_walk_init(&walk, store, 0, c->dev.end);
	walk.budget = S64_MAX; /* in order, whatever it costs */
	while (!r && (found = mmck_walk_find(&walk, store)) != MMCK_WALK_END) {
		cond_resched();
		/* What is dropped must be told. */
		r = report->drop ? 0 : mmck_wait_given_up(c);
		if (found != MMCK_WALK_FOUND)
			continue;

		walk.state = mmck_slot_state(&store->slots[walk.id]);
		if ((walk.state & MMCK_FAILED) && report->drop) {
			if (mmck_forget(store, &walk, MMCK_FORGET_FAILED) == MMCK_FORGET_BUSY) {
				fsleep(USEC_PER_MSEC);
				r = mmck_wait_given_up(c);
				continue;
			}
			mmck_act_on(&c->wb, walk.id, walk.events);
		}
		if (walk.state & MMCK_FAILED)
			add_block(report, walk.block, mmck_dirty(walk.state));
		mmck_walk_skip(&walk);
	}
	end_range(report);
	return r;
}

int mmck_abandon(struct mmck_cache *c, char *result, unsigned int maxlen)
{
	struct report trial = { .cache = c, .text = result, .size = maxlen }, report = trial;
	int r;

	WRITE_ONCE(c->wb.flush.thorough, true);
	r = mmck_wait_drain(c);
	WRITE_ONCE(c->wb.flush.thorough, false);
	if (r != -EIO)
		return r;

	/* If the reply fills its buffer, the sender repeats the message with a larger one. */
	r = visit_failed(&trial);
	if (r || trial.length + 1 >= maxlen)
		return r ?: 1;

	report.drop = true;
	result[0] = 0;
	r = visit_failed(&report);
	if (!report.sectors)
		return r;
	DMCRIT("%s: Abandoned %llu sectors that could not be written", mmck_name(&c->dev),
	       report.sectors);
	return 1;
}

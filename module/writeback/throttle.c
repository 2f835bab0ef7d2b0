// SPDX-License-Identifier: GPL-2.0
/*
 * Keeping the backlog, the time that the dirty data would take to write, within its bound.
 *
 * At the mark, three quarters of the bound, write-back begins and writes start to wait their
 * turn. Each bio of the writer's earns them credit for its own cost times a ratio, which falls
 * as the backlog rises: 1 at seven eighths, and a quarter from the limit, five quarters, on. So
 * writers slow down to the device's speed, and under it, but never stop. Write-through would
 * slow them too, but would tear a stream in two. max_dirty_percent is a limit as well.
 *
 * The device may have slowed down since it was measured. So the mark is never far ahead of where
 * the backlog stood when a write last ended: to fill the bound takes enough writes to renew the
 * model's sample. A cache that is told to hold its data, by max_dirty_age_ms 0, does without.
 */
#include "writer.h"

/* The mark is one part in this many under the bound, and the limit as far over it. */
#define SLACK_SHARE 4
/* The way from the mark to the limit has so many steps. */
#define STEPS 32
/* The mark is at least so far ahead. */
#define AHEAD_BIOS 16

u32 mmck_backlog_bound_ms(const struct mmck_store_owner *owner)
{
	u32 age = READ_ONCE(owner->config.max_dirty_age_ms) ?: U32_MAX;

	/* max_dirty_percent 100 promises no bound. */
	if (READ_ONCE(owner->percent_limit) == U32_MAX)
		return 0;
	return min(READ_ONCE(owner->config.max_backlog_ms), age / 2 + 1);
}

/*
 * In one measure: @fits in the bound, and at @most; unless @ahead is 0, so far from @measured.
 * Returns where cleaning begins: in time for the next measurement, so that nobody waits for it.
 */
static u32 set_marks(u32 *mark, u32 *limit, u64 fits, u64 most, u32 measured, u64 ahead)
{
	u64 value = min(fits - fits / SLACK_SHARE + 1, most - most / 16), target = value;

	*limit = min3(fits + fits / SLACK_SHARE + 1, most, (u64)INT_MAX);
	if (ahead) {
		ahead = max(ahead, fits / MMCK_SAMPLE_BIOS);
		target = min(value, measured + ahead - ahead / 4);
		value = min(value, measured + ahead);
		*limit = min_t(u64, *limit, measured + 2 * ahead);
	}
	/* Every write that dirties a block reads it. */
	if (*mark != min_t(u64, value, INT_MAX))
		WRITE_ONCE(*mark, min_t(u64, value, INT_MAX));
	return clamp_t(u64, target, 1, INT_MAX);
}

void mmck_throttle_update(struct mmck_writeback *wb)
{
	u64 bound_ns = (u64)mmck_backlog_bound_ms(&wb->dev->owner) * NSEC_PER_MSEC;
	u64 runs = BIT_ULL(48), blocks = runs; /* that fit in the bound */
	struct mmck_throttle *throttle = &wb->throttle;
	struct mmck_amount *measured = &throttle->measured;
	struct mmck_sample sample;
	u32 ended = mmck_model_sample(&wb->dev->model, &sample), ahead;

	lockdep_assert_held(&wb->writer.lock);
	if (ended != throttle->ended) {
		*measured = mmck_store_dirty(mmck_store(wb->dev));
		/* As it stood before them: a window of writes may have ended since we looked. */
		measured->runs += min(ended - throttle->ended, READ_ONCE(wb->depth.window.runs));
	}
	throttle->ended = ended;
	WRITE_ONCE(throttle->run_ns, mmck_sample_ns(&sample, 1, 0));
	WRITE_ONCE(throttle->block_ns, mmck_sample_ns(&sample, 0, 1));
	if (bound_ns) {
		runs = div_u64(bound_ns, throttle->run_ns);
		blocks = div_u64(bound_ns, throttle->block_ns);
	}
	ahead = ended && READ_ONCE(wb->dev->owner.config.max_dirty_age_ms) ? AHEAD_BIOS : 0;
	throttle->target.runs = set_marks(&wb->mark.runs, &throttle->limit.runs, runs, U32_MAX,
					  measured->runs, ahead);
	throttle->target.blocks = set_marks(&wb->mark.blocks, &throttle->limit.blocks, blocks,
					    READ_ONCE(wb->dev->owner.percent_limit),
					    measured->blocks, ahead * MMCK_RUN_BLOCKS);
}

u64 mmck_throttle_cost(const struct mmck_throttle *throttle, struct mmck_amount amount)
{
	return max((u64)amount.runs * READ_ONCE(throttle->run_ns),
		   (u64)amount.blocks * READ_ONCE(throttle->block_ns));
}

/* Takes the cost of the next step of @bio from the credit, which may leave a debt. */
static void charge(struct mmck_writeback *wb, const struct bio *bio)
{
	sector_t sector = bio->bi_iter.bi_sector;
	struct mmck_amount step = {
		.runs = !mmck_store_dirty_before(mmck_store(wb->dev), sector),
		.blocks = min_t(u64, mmck_blocks_to(bio_sectors(bio)), MMCK_COPY_BLOCKS),
	};

	lockdep_assert_held(&wb->throttle.lock);
	wb->throttle.credit -= mmck_throttle_cost(&wb->throttle, step);
}

bool mmck_throttle_wait(struct mmck_writeback *wb, struct bio *bio)
{
	struct mmck_throttle *throttle = &wb->throttle;
	bool wait;

	spin_lock(&throttle->lock);
	wait = throttle->credit <= 0 || !bio_list_empty(&throttle->waiting);
	if (wait)
		bio_list_add(&throttle->waiting, bio);
	else
		charge(wb, bio);
	WRITE_ONCE(throttle->used, true);
	/* Once the lock is gone, the request may end, and the cache be destroyed. */
	if (wait)
		mmck_writer_kick(&wb->writer);
	spin_unlock(&throttle->lock);
	return wait;
}

static u32 step_of(u32 dirty, u32 mark, u32 limit)
{
	return div_u64((u64)(clamp(dirty, mark, limit) - mark) * STEPS, limit - mark + 1) + 1;
}

void mmck_throttle_release(struct mmck_writeback *wb, bool idle)
{
	struct mmck_amount dirty, sent = mmck_depth_collect(&wb->depth);
	struct mmck_store *store = mmck_store(wb->dev);
	struct mmck_throttle *throttle = &wb->throttle;
	struct bio_list released = BIO_EMPTY_LIST;
	struct bio *bio;
	s64 earned;
	bool all;

	lockdep_assert_held(&wb->writer.lock);
	if (!READ_ONCE(throttle->used))
		return;
	/* Otherwise the writer comes back here: at once, or when a bio ends. */
	all = idle || !mmck_store_at_mark(store, &wb->mark);
	dirty = mmck_store_dirty(store);
	earned = div_u64(mmck_throttle_cost(throttle, sent) * STEPS / 4,
			 max(step_of(dirty.runs, wb->mark.runs, throttle->limit.runs),
			     step_of(dirty.blocks, wb->mark.blocks, throttle->limit.blocks)));

	spin_lock(&throttle->lock);
	if (earned)
		throttle->credit = min(throttle->credit, earned) + earned;
	while ((all || throttle->credit > 0) && (bio = bio_list_pop(&throttle->waiting))) {
		charge(wb, bio);
		bio_list_add(&released, bio);
	}
	if (all) {
		throttle->credit = 0;
		WRITE_ONCE(throttle->used, false);
	}
	spin_unlock(&throttle->lock);

	while ((bio = bio_list_pop(&released)))
		wb->resume(bio);
}

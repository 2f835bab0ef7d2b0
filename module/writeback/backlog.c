// SPDX-License-Identifier: GPL-2.0
/*
 * The bandwidth is the blocks written over the time in which a write was in flight. With
 * few bios in flight a device shows less than it can do, but an estimate that is too low
 * mends itself: it starts the cleaning, which runs at full depth.
 */
#include "writer.h"

#include <linux/ktime.h>

#define SAMPLE_BLOCKS 128
/* Bios that end in a batch seem to take no time, except for the first. */
#define SAMPLE_NS (4 * NSEC_PER_MSEC)

void mmck_backlog_written(struct mmck_bandwidth *bw, u32 blocks, u64 began)
{
	s64 now = ktime_get_ns(), since = atomic64_xchg(&bw->last_end, now);

	atomic64_add(max_t(s64, now - max_t(s64, since, began), 0), &bw->busy_ns);
	atomic_add(blocks, &bw->blocks);
}

static void take_sample(struct mmck_bandwidth *bw)
{
	u64 blocks = atomic_xchg(&bw->blocks, 0), ns = atomic64_xchg(&bw->busy_ns, 0);
	u32 rate = min_t(u64, div64_u64(blocks * NSEC_PER_SEC, ns + 1), U32_MAX);

	if (rate > bw->blocks_per_second)
		bw->blocks_per_second = rate;
	else
		bw->blocks_per_second -= (bw->blocks_per_second - rate) / 4;
}

void mmck_backlog_update(struct mmck_writeback *wb)
{
	u32 ms = READ_ONCE(wb->dev->owner.config.max_backlog_ms), limit = U32_MAX;
	struct mmck_bandwidth *bw = &wb->writer.bw;

	lockdep_assert_held(&wb->writer.lock);
	if (atomic_read(&bw->blocks) >= SAMPLE_BLOCKS && atomic64_read(&bw->busy_ns) >= SAMPLE_NS)
		take_sample(bw);
	/* max_dirty_percent 100 promises no bound. The least limit still yields samples. */
	if (ms && READ_ONCE(wb->dev->owner.percent_limit) != U32_MAX)
		limit = clamp_t(u64, div_u64((u64)bw->blocks_per_second * ms, MSEC_PER_SEC),
				SAMPLE_BLOCKS, U32_MAX);
	/* Every write that dirties a block reads it. */
	if (limit != wb->backlog_limit)
		WRITE_ONCE(wb->backlog_limit, limit);
}

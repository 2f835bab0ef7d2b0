/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A memory of requests that were not known to be worth caching. It tells whether a
 * block came by within the last cacheful of them, so that it would have been a hit.
 * An entry is a tag and a time. There is no lock: a race or a collision loses one.
 */
#ifndef MMCLOCK_SEEN_H
#define MMCLOCK_SEEN_H

#include <mmclock/port.h>

#define MMCK_SEEN_TICKS 16 /* in a cacheful */
/* The most blocks that a CPU counts, on this clock or as tokens, before it tells the others. */
#define MMCK_CPU_BATCH 256

struct mmck_seen {
	u32 *entries;
	u32 nr_entries;
	u32 tick; /* blocks */
	atomic64_t clock;
};

static inline u32 mmck_seen_entries(u32 slots)
{
	return slots / 4 + 1;
}

static inline void mmck_seen_resize(struct mmck_seen *seen, u32 cacheful)
{
	WRITE_ONCE(seen->tick, cacheful / MMCK_SEEN_TICKS + 1);
}

static inline void mmck_seen_init(struct mmck_seen *seen, u32 *zeroed, u32 slots)
{
	seen->entries = zeroed;
	seen->nr_entries = mmck_seen_entries(slots);
	mmck_seen_resize(seen, slots);
}

/*
 * Lets so many blocks go by, and returns the time. This CPU gathers them in *@own, but not past
 * a tick, so that no other can see the time go back.
 */
static inline u16 mmck_seen_advance(struct mmck_seen *seen, u32 *own, u32 blocks)
{
	u64 clock = atomic64_read(&seen->clock), now;
	u32 tick = READ_ONCE(seen->tick);

	blocks += READ_ONCE(*own);
	now = div_u64(clock + blocks, tick);
	if (blocks >= MMCK_CPU_BATCH || now * tick > clock) {
		atomic64_add(blocks, &seen->clock);
		blocks = 0;
	}
	WRITE_ONCE(*own, blocks);
	return now;
}

/* Notes that @block comes by @now. Returns whether it did before. */
static inline bool mmck_seen_again(struct mmck_seen *seen, u64 block, u16 now)
{
	u32 hash = hash_64(block, 32), tag = hash_64(hash ^ hash >> 15, 16) ?: 1;
	u32 *entry = &seen->entries[reciprocal_scale(hash, seen->nr_entries)];
	u32 old = READ_ONCE(*entry);

	WRITE_ONCE(*entry, tag << 16 | now);
	return old >> 16 == tag && (u16)(now - old) <= MMCK_SEEN_TICKS;
}

#endif

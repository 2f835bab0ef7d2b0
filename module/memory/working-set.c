// SPDX-License-Identifier: GPL-2.0
/*
 * A sample of the device's blocks, chosen by hash, has its accesses timed. A block belongs to the
 * working set while its last two lie within the horizon. That is the time in which others have
 * had to read again as much as they have in RAM: a page that they use more often than this is
 * lost to them, so a block of ours that is used less often is worth less. Pages that are read only
 * once do not count, so a copy leaves the working set alone. The horizon is an hour at most.
 */
#include "working-set.h"

#define MAX_AGE (3600 * HZ)
/* A bucket of the table is one cache line. */
#define WAYS 8
#define REUSED 1U

static u32 stamp_of(unsigned long time)
{
	return time << 1;
}

/* In jiffies. Another CPU may have stamped it since we have read the time. */
static unsigned long age_of(u32 stamp, unsigned long now)
{
	s32 age = stamp_of(now) - (stamp & ~REUSED);

	return (age < 0 ? -(u32)age : age) / 2;
}

static unsigned long horizon(const struct mmck_working_set *ws, unsigned long now)
{
	return clamp_t(long, now - READ_ONCE(ws->marks[0]), 0, MAX_AGE);
}

void mmck_working_set_resize(struct mmck_working_set *ws, u32 blocks)
{
	/* The table has room for two cachefuls. Few hits are sampled, however small the cache. */
	u32 step = blocks ? max(blocks / (MMCK_WS_ENTRIES / 2), 4U * WAYS) : 0;

	if (step == ws->step)
		return;
	WRITE_ONCE(ws->step, step);
	WRITE_ONCE(ws->threshold, step ? div_u64(U64_MAX, step) : 0);
	for (u32 i = 0; i < MMCK_WS_ENTRIES; i++)
		WRITE_ONCE(ws->entries[i].tag, 0);
	for (u32 i = 0; i < MMCK_WS_MARKS; i++)
		WRITE_ONCE(ws->marks[i], jiffies);
	WRITE_ONCE(ws->began, jiffies);
	WRITE_ONCE(ws->reused, 0);
	WRITE_ONCE(ws->touched, U32_MAX);
}

/* The entry that has @tag; or else the oldest of its bucket. */
static struct mmck_ws_entry *entry_for(struct mmck_working_set *ws, u32 tag, unsigned long now)
{
	struct mmck_ws_entry *entry = &ws->entries[tag % (MMCK_WS_ENTRIES / WAYS) * WAYS];
	struct mmck_ws_entry *oldest = entry;
	unsigned long most = 0;

	for (u32 i = 0; i < WAYS; i++, entry++) {
		u32 has = READ_ONCE(entry->tag);
		unsigned long age = has ? age_of(READ_ONCE(entry->stamp), now) : ULONG_MAX;

		if (has == tag)
			return entry;
		if (age > most) {
			most = age;
			oldest = entry;
		}
	}
	return oldest;
}

bool mmck_working_set_note(struct mmck_working_set *ws, u64 block)
{
	u64 hash = block * GOLDEN_RATIO_64;
	u32 tag = hash_64(hash ^ hash >> 32, 32) ?: 1;
	unsigned long now = jiffies;
	struct mmck_ws_entry *entry = entry_for(ws, tag, now);
	u32 stamp = READ_ONCE(entry->stamp);
	bool reused = READ_ONCE(entry->tag) == tag && age_of(stamp, now) <= horizon(ws, now);

	/* A hot block's line stays shared. */
	if (reused && stamp == (stamp_of(now) | REUSED))
		return true;
	/* To go through a block in pieces, or to read it and write it back, is one use. */
	if (READ_ONCE(ws->last) == tag)
		return false;
	WRITE_ONCE(ws->last, tag);
	WRITE_ONCE(entry->tag, tag);
	WRITE_ONCE(entry->stamp, stamp_of(now) | reused);
	/* The cache can grow with the first reuse, before the next count. */
	if (reused && !(stamp & REUSED))
		WRITE_ONCE(ws->reused,
			   min_t(u64, (u64)READ_ONCE(ws->reused) + READ_ONCE(ws->step), U32_MAX));
	return reused;
}

static void count(struct mmck_working_set *ws, unsigned long now)
{
	u64 reused = 0, touched = 0, step = READ_ONCE(ws->step);
	unsigned long within = horizon(ws, now);

	for (struct mmck_ws_entry *e = ws->entries; e < ws->entries + MMCK_WS_ENTRIES; e++) {
		u32 stamp = READ_ONCE(e->stamp);

		if (!READ_ONCE(e->tag) || age_of(stamp, now) > MAX_AGE)
			continue;
		touched += step;
		if ((stamp & REUSED) && age_of(stamp, now) <= within)
			reused += step;
	}
	/* What was cached before the sampling began is not known to be idle yet. */
	if (now - READ_ONCE(ws->began) < MAX_AGE)
		touched = U32_MAX;
	WRITE_ONCE(ws->reused, min_t(u64, reused, U32_MAX));
	WRITE_ONCE(ws->touched, min_t(u64, touched, U32_MAX));
	ws->counted_at = now;
}

void mmck_working_set_age(struct mmck_working_set *ws, u64 refaults, u64 others)
{
	unsigned long now = jiffies;

	ws->refaults += refaults;
	/* One mark at a time: nothing says when these refaults came. */
	if (ws->refaults >= others / MMCK_WS_MARKS) {
		ws->refaults = 0;
		for (u32 i = 0; i < MMCK_WS_MARKS; i++)
			WRITE_ONCE(ws->marks[i],
				   i + 1 < MMCK_WS_MARKS ? READ_ONCE(ws->marks[i + 1]) : now);
	} else if (ws->counted_at == now) {
		return;
	}
	count(ws, now);
}

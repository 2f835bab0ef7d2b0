/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What each sector may hold. Requests that overlap in time may take effect in either
 * order, and one that failed may have taken effect or not. Sectors are the disk's.
 * Call with the model's lock.
 */
#ifndef ENGINE_LEDGER_H
#define ENGINE_LEDGER_H

#include "model.h"

/* A write, discard or zeroing. It lasts until the next life begins. */
struct change {
	enum kind kind;
	u32 start, end;
	u32 tag; /* of its first sector; the others count up from it */
	u32 period; /* and begin again after so many */
	u32 other_tag; /* likewise, if the caller changes its pages meanwhile; or 0 */
	tick_t began, ended;
	bool atomic;
	bool failed;
	bool raced; /* with another, for some sector */
	struct change *next;
};

/* The sectors hold what the disk does. */
void ledger_begin_life(void);

struct change *ledger_begin(enum kind kind, u32 start, u32 end, u32 period, bool unstable);
void ledger_end(struct change *change, bool failed);

static inline u32 change_tag(const struct change *change, u32 first_tag, u32 sector)
{
	return first_tag + (sector - change->start) % change->period;
}

/* Each of these checks a promise. */

/* A read that began at @began has returned @tags. */
void ledger_read(u32 start, u32 end, const u32 *tags, tick_t began);
/* Bytes that @who has were at some time this sector's. */
const struct change *ledger_origin(u32 sector, u32 tag, const char *who);
/* All that had ended before @began must now be durable. */
void ledger_flushed(tick_t began, const char *by);
void ledger_fua(const struct change *change);
/* The disk has this change, or a later one, though perhaps only in its own cache. */
void ledger_written_through(const struct change *change);
/* What the disk has after a power cut; with @drained, it must be what a read would return. */
void ledger_power_off(bool drained);

/* What is found lost between these two is excused only if the cache names it meanwhile. */
void ledger_begin_abandon(void);
void ledger_abandoned(u32 start, u32 end);
void ledger_end_abandon(void);

/* The disk's flush failed while this sector was in its cache, which may have @dropped it. */
void ledger_doubt(u32 sector, bool dropped);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Which slot has which 4 KiB frame of memory. Pages come, go and move under load, with one taking
 * of the size lock, and as a rule of one shard's, for a whole batch. None of this waits for I/O.
 *
 * The way back is a page's private word. While slots have the page it is odd, and names one
 * of them; the others follow in store->siblings. At other times it is the page's owner's.
 */
#ifndef MMCLOCK_FRAMES_H
#define MMCLOCK_FRAMES_H

#include <linux/mm.h>

#include "size.h"

#define MMCK_BATCH_PAGES DIV_ROUND_UP(MMCK_RUN_BLOCKS, MMCK_BLOCKS_PER_PAGE)

/* The RAM that an allocation can use on one node. */
struct mmck_zones {
	int node;
	enum zone_type highest;
};

/* What may go for a page. A shard's empty slots always go first. */
enum mmck_reclaim_effort {
	MMCK_RECLAIM_VICTIMS, /* the policy's. The dirty ones are queued for the writer meanwhile */
	MMCK_RECLAIM_COLD, /* failing those, a clean block that is not hot */
	MMCK_RECLAIM_CLEAN, /* or any */
};

struct mmck_reclaim_control {
	u32 target; /* it stops at this size, or at the floor */
	enum mmck_reclaim_effort effort;
	const struct mmck_zones *zones; /* where the pages must lie; NULL is anywhere */
	/* Results of one batch. */
	u32 evictions;
	u32 queued; /* victims that have to be written first */
	bool kick;
	bool searching; /* blocks could go, but no page that suits has come of them yet */
};

/*
 * Takes the first of @pages, until the size is @target or the ceiling, and returns how many.
 * Prefers @shard, if that is not NULL.
 */
u32 mmck_store_add_pages(struct mmck_store *store, struct mmck_shard *shard, struct page **pages,
			 u32 count, u32 target);
/* Fills @pages with up to @count, a batch at most, that no slot has any more. Returns how many. */
u32 mmck_store_reclaim(struct mmck_store *store, struct mmck_reclaim_control *rc,
		       struct page **pages, u32 count);
/* How many calls of that it takes to look at every slot for a clean block. */
u32 mmck_store_reclaim_lap(const struct mmck_store *store);
/* Moves the slots of @from, with their data, to @to. Fails if there are none, or one is busy. */
bool mmck_store_migrate(struct mmck_store *store, struct page *from, struct page *to);

/* These two need the size lock, the shard's, and the slot's. */

/* Slot @to, which has no frame, gets that of @from, with what it holds. */
void mmck_store_pass_frame(struct mmck_store *store, u32 from, u32 to);
/* Returns an empty slot, on no chain, that has the frame of slot @id from now on. */
u32 mmck_shard_detach_frame(struct mmck_shard *shard, u32 id);

/* These fill a frozen store with the pages of another. */

/* Returns a new, empty slot that has @data. The shard must have a slot without memory. */
u32 mmck_shard_take_over_frame(struct mmck_shard *shard, void *data);
/* Completes a page. @ids has the slot for each of its frames, or MMCK_NO_SLOT if it needs one. */
void mmck_store_take_over_page(struct mmck_store *store, void *page, u32 *ids);
/* Once the other is out of use: makes the pages lead back to this store's slots. */
void mmck_store_link_pages(struct mmck_store *store);

#endif

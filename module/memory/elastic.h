/* SPDX-License-Identifier: GPL-2.0 */
/* Between its floor and its ceiling, a cache takes RAM as it fills and gives it back on demand. */
#ifndef MMCLOCK_ELASTIC_H
#define MMCLOCK_ELASTIC_H

#include "pages.h"
#include "working-set.h"
#include "writeback/state.h"

#define MMCK_GROWTH_PAUSE (HZ / 10)

struct mmck_elastic {
	struct mmck_writeback *wb;
	struct list_head link; /* in mmck_caches, once it has @wb */
	struct mmck_working_set ws;
	struct mmck_pages pages;

	spinlock_t lock; /* only ever tried, by mmck_elastic_update(); covers these two */
	u64 kernel_refaults,
		cache_refaults; /* as last seen: in pages; and other caches', in blocks */
	atomic64_t own_refaults;

	/* These have no lock: they steer choices that are right either way. Times are jiffies. */
	unsigned long updated_at;
	unsigned long grow_after;
	unsigned long look_after; /* for free RAM */
	u32 idle; /* blocks' worth of RAM that is empty, or has had no access for long */
	u32 debt; /* likewise, that others' refaults have earned them */
	unsigned long oom_from, oom_to; /* the OOM killer has found all of it dirty or busy */
	bool oom_asked; /* the OOM killer has asked for its RAM; control clears this */
};

/* A cache's RAM, from what it gives most readily. Each includes those before it. */
enum mmck_worth {
	MMCK_SPARE, /* what is idle, or owed */
	MMCK_UNUSED, /* all that the working set does not need */
	MMCK_USED, /* all over the floor */
};

/* The list is read under RCU, which keeps its caches alive; or under the lock, to sleep. */
extern struct mutex mmck_caches_lock;
extern struct list_head mmck_caches;

/* Once the cache has its store and its writer. After leaving, wait for a grace period. */
void mmck_elastic_register(struct mmck_elastic *elastic, struct mmck_writeback *wb);
void mmck_elastic_unregister(struct mmck_elastic *elastic);
/* For control. */
void mmck_elastic_set_bounds(struct mmck_elastic *elastic, u32 floor, u32 ceiling);
/* Tells the kernel how much of the cache's RAM it can have. */
void mmck_elastic_account(struct mmck_elastic *elastic);

/* Looks at the machine, and sets the cache's debt, its idle RAM and its room for dirty data. */
void mmck_elastic_update(struct mmck_elastic *elastic);
/* The same, unless that has just been done. */
void mmck_elastic_poll(struct mmck_elastic *elastic);
/* In blocks. */
u32 mmck_elastic_has(struct mmck_elastic *elastic, enum mmck_worth worth);
void mmck_elastic_pause_growth(struct mmck_elastic *elastic, unsigned long pause);

/*
 * Under RCU: frees up to a batch of @pages in @zones, and returns how many. Sets *@searching if
 * it has come upon too few there, and would look elsewhere the next time.
 */
u32 mmck_elastic_give(struct mmck_elastic *elastic, enum mmck_worth worth,
		      const struct mmck_zones *zones, u32 pages, bool *searching);
/* Frees up to @pages, and returns how many. It may sleep, but never for I/O or memory. */
unsigned long mmck_elastic_shrink(struct mmck_elastic *elastic, u32 target, unsigned long pages,
				  enum mmck_reclaim_effort effort);

void mmck_elastic_grow(struct mmck_elastic *elastic, struct mmck_store *store, u64 block);

/* For a request that may admit a run from @block on, and has no lock yet. */
static inline void mmck_elastic_prepare(struct mmck_elastic *elastic, struct mmck_store *store,
					u64 block)
{
	if (unlikely(READ_ONCE(store->size) < READ_ONCE(store->ceiling)))
		mmck_elastic_grow(elastic, store, block);
}

void mmck_elastic_sample(struct mmck_elastic *elastic, u64 block);

/*
 * Once for each caller's access, whether that hits, misses or bypasses the cache. REQ_RAHEAD marks
 * the reads of a page cache above. If those repeat, the RAM would serve better there.
 */
static inline void mmck_elastic_note(struct mmck_elastic *elastic, const struct bio *bio, u64 block,
				     u64 end)
{
	for (; block < end && READ_ONCE(elastic->ws.threshold); block++)
		if (mmck_working_set_samples(&elastic->ws, block) && !(bio->bi_opf & REQ_RAHEAD))
			mmck_elastic_sample(elastic, block);
}

extern struct notifier_block mmck_unplug_notifier;

int mmck_reclaim_init(void);
void mmck_reclaim_exit(void);
/* A cache has grown, or owes RAM: has the nodes looked at soon. */
void mmck_reclaim_watch(void);

#endif

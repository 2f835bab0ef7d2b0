/* SPDX-License-Identifier: GPL-2.0 */
/* Between its floor and its ceiling, a cache takes RAM as it fills and gives it back on demand. */
#ifndef MMCLOCK_ELASTIC_H
#define MMCLOCK_ELASTIC_H

#include "pages.h"
#include "store/size.h"
#include "writeback/state.h"

/* In margins; see elastic.c. */
#define MMCK_HIGH_MARK 3
#define MMCK_LOW_MARK 2
#define MMCK_GROWTH_PAUSE (HZ / 10)

struct mmck_elastic {
	struct mmck_writeback *wb;
	struct mmck_pages pages;
	struct list_head link; /* in mmck_caches, once it has @wb */

	/* These have no lock: they steer choices that are right either way. Times are jiffies. */
	unsigned long grow_after;
	unsigned long sampled_at;
	u64 accesses; /* the counters' sum by then */
	u32 working_set, remembered; /* see struct mmck_usage; as of then */
	unsigned long oom_from, oom_to; /* the OOM killer has found all of it dirty or busy */
	bool oom_asked; /* the OOM killer has asked for its RAM; control clears this */
};

/* In blocks, from the least to the most. */
struct mmck_usage {
	u32 floor;
	u32 working_set; /* what it has use for now */
	u32 remembered; /* or had in the last minutes */
	u32 size;
};

/* Reclaim takes this lock, so its holders neither allocate nor wait for I/O. */
extern struct mutex mmck_caches_lock;
extern struct list_head mmck_caches;

/* Once the cache has its store and its writer. Leaving waits for whoever is shrinking it. */
void mmck_elastic_register(struct mmck_elastic *elastic, struct mmck_writeback *wb);
void mmck_elastic_unregister(struct mmck_elastic *elastic);

struct mmck_usage mmck_elastic_usage(struct mmck_elastic *elastic);
void mmck_elastic_pause_growth(struct mmck_elastic *elastic, unsigned long pause);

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

int mmck_reclaim_init(void);
void mmck_reclaim_exit(void);

#endif

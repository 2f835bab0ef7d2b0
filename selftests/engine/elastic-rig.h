/* SPDX-License-Identifier: GPL-2.0 */
/* For tests of memory: a machine of 1 GiB with up to two caches, in virtual time. */
#ifndef ENGINE_ELASTIC_RIG_H
#define ENGINE_ELASTIC_RIG_H

#include "../unit/tap.h"
#include "host.h"

#define MIB 256ULL /* blocks */
#define RAM (1024 * MIB)
#define DISK_BLOCKS (4096 * MIB)
/* For this much RAM: caches grow while others have more than the one, and shrink under the other. */
#define HIGH_MARK (96 * MIB)
#define LOW_MARK (64 * MIB)
#define PER_PAGE (PAGE_SIZE / 4096)
#define QUIET "max_dirty_age_ms 0 max_backlog_ms 0 read_ahead_kb 0 sequential_cutoff_kb 0"

extern struct cache {
	struct gendisk disk;
	struct mapped_device *md;
	bool stuck;
	struct bio_list held;
} caches[2];

static struct cache *const a = &caches[0], *const b = &caches[1];

extern char last_line[256]; /* of the kernel's log */

void unstick(struct cache *c);
/* @knobs are pairs of words, each pair with one space in it and one after it. */
void create(struct cache *c, const char *size, const char *knobs);
void destroy(struct cache *c);
u64 value(struct cache *c, const char *name);
int message(struct cache *c, const char *text);
/* One block at a time; reads at up to 1,000 MiB a second. Returns how many were hits. */
u64 pass(struct cache *c, blk_opf_t op, u64 first, u64 blocks);
u64 reads(struct cache *c, u64 first, u64 blocks);
u64 ram(struct cache *c);
u64 available(void);
/* Programs take all but so many blocks of what the caches have not. */
void leave_others(u64 blocks);
/* As drop_caches does, but only so much. */
u64 reclaim(u64 blocks);
u64 kswapd(void);
void fill_page_cache(void);
u64 page_cache(void);

/* Each on a new machine. A failed check leaves that running, so no other test can follow. */
void run(void (*function)(void), const char *name);
void run_on_two_nodes(void (*function)(void), const char *name);

#endif

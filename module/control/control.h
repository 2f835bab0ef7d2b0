/* SPDX-License-Identifier: GPL-2.0 */
/* What is done to a cache from outside: knobs, messages, suspend and resume. One at a time. */
#ifndef MMCLOCK_CONTROL_H
#define MMCLOCK_CONTROL_H

#include "state.h"

/* The new cache is suspended, and does not use @bdev before it is adopted. */
struct mmck_cache *mmck_cache_create(struct mapped_device *md, struct block_device *bdev,
				     sector_t offset, sector_t length,
				     const struct mmck_config *config);
void mmck_cache_destroy(struct mmck_cache *c);

/* These give up, with -EBUSY, as soon as the cache is interrupted. */
void mmck_control_add_slots(struct work_struct *work);
int mmck_control_set(struct mmck_cache *c, const char *knob, const char *value);
int mmck_control_flush(struct mmck_cache *c, bool drop);
/* Gives up the blocks that the device refuses, and lists them. Returns 1 if it has replied. */
int mmck_control_abandon(struct mmck_cache *c, char *result, unsigned int maxlen);

/* For a command by which another host may gain or lose the device. */
int mmck_control_reservation(struct mmck_cache *c, int (*command)(void *data), void *data);

/* Makes the above give up until mmck_control_uninterrupt(). */
static inline void mmck_control_interrupt(struct mmck_cache *c)
{
	atomic_inc(&c->interruptions);
}

static inline void mmck_control_uninterrupt(struct mmck_cache *c)
{
	atomic_dec(&c->interruptions);
}

/* Starts the drain, in a way that dm waits for killably. */
void mmck_control_begin_suspend(struct mmck_cache *c);
void mmck_control_undo_suspend(struct mmck_cache *c);
/* Drains. Whatever the outcome, the cache starts no I/O from here until it is resumed. */
void mmck_control_suspend(struct mmck_cache *c);
void mmck_control_resume(struct mmck_cache *c);

/* While suspended: a new table takes the cache over. */
void mmck_control_adopt(struct mmck_cache *c, struct block_device *bdev, sector_t length,
			const struct mmck_config *config);
/* While suspended: its table is going, and no other has taken over. */
void mmck_control_orphan(struct mmck_cache *c, bool empty);

/* After mmck_mode_disable_everywhere(). Drains or empties as those @disabled flags say. */
int mmck_control_follow_system(struct mmck_cache *c, unsigned int disabled);

/* Under the control lock, while nothing is written back. As a message, it returns 1 for a reply. */
int mmck_abandon(struct mmck_cache *c, char *result, unsigned int maxlen);

/* For a mapped device of @length sectors. Changes nothing, and returns 1 if it has replied. */
int mmck_list_blocks(struct mmck_cache *c, sector_t length, const char *cursor, char *result,
		     unsigned int maxlen);

/* The counters, and the one list of names under which status and sysfs show them. */
extern const char *const mmck_stat_names[MMCK_NR_COUNTERS];

void mmck_stats_read(struct mmck_cache *c, u64 values[MMCK_NR_COUNTERS]);
void mmck_stats_reset(struct mmck_cache *c);

int mmck_create_store(struct mmck_cache *c);

static inline bool mmck_needs_resize(const struct mmck_config *old,
				     const struct mmck_config *wanted)
{
	return old->cache_size != wanted->cache_size || old->policy != wanted->policy ||
	       mmck_config_min_size(old) != mmck_config_min_size(wanted);
}

/* Under the control lock. On failure the old sizes and policy hold, though blocks may have gone. */
int mmck_resize(struct mmck_cache *c, const struct mmck_config *config);
/* Likewise. Hibernation would have to save the pages, even of an empty cache, and of its floor. */
void mmck_release_ram(struct mmck_cache *c);
/* Takes the floor again, or logs why not. */
void mmck_retake_ram(struct mmck_cache *c);

/*
 * Replaces the store by one with the slots and policy in @config, under the control
 * lock. The size must fit that already. On failure the old one goes on. Dirty blocks
 * that cannot move are written first if @may_drain, and else make it fail.
 */
int mmck_rebuild(struct mmck_cache *c, const struct mmck_config *config, bool may_drain);

/* From the knobs and the state of the system to the mode flags that requests go by. */
#define MMCK_MAY_ADMIT (MMCK_MAY_ADMIT_READS | MMCK_MAY_ADMIT_WRITES)
/* Without these, nothing that is acknowledged is only in RAM. */
#define MMCK_MAY_BE_VOLATILE (MMCK_MAY_WRITE_BACK | MMCK_MAY_FLUSH_AGED | MMCK_MAY_IGNORE_FLUSH)

/* Takes @flags from every cache, from its next mmck_mode_update() on. */
void mmck_mode_disable_everywhere(unsigned int flags);
unsigned int mmck_mode_disabled_everywhere(void);

/* The rest under the cache's control lock. */
void mmck_mode_update(struct mmck_cache *c);
/* Takes @flags away, and waits until none uses them. Restore them after an error too. */
int mmck_mode_disable(struct mmck_cache *c, unsigned int flags);
void mmck_mode_restore(struct mmck_cache *c);

/*
 * Makes the cache's contents agree with flags that have just become stricter:
 * nothing is dirty unless it writes back, and nothing cached unless it admits.
 */
int mmck_mode_enforce(struct mmck_cache *c);

#endif

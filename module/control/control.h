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

/* After mmck_mode_disable_everywhere(). With @enforce, drains or empties as the mode flags say. */
int mmck_control_follow_system(struct mmck_cache *c, bool enforce);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* Messages to a running cache. Any of them may have to write dirty data, and shows progress. */
#ifndef MMCLOCKCTL_CONTROL_H
#define MMCLOCKCTL_CONTROL_H

#include "cache.h"
#include "config/knobs.h"

/*
 * Holds back the signals that ask the tool to end. They then only cut short a wait in here, so
 * that the caller gets to undo what it has begun.
 */
void control_hold_signals(void);

/* Runs a program. A signal is passed on, and ends the wait at once. */
int control_run(char **command);
/* The same, for a program whose failure, or absence, is none of ours. */
void control_try(char **command);
/* Returns false if a signal cut it short. */
bool control_pause(unsigned int ms);

/* Refuses writeback mode unless all flushes reach the cache, or can be made to. */
int control_set(const struct cache *cache, const struct mmck_knob *knob,
		const struct mmck_config *config);
/* Both cache_size and min_cache_size, without taking more RAM at once than the latter. */
int control_set_sizes(const struct cache *cache, const struct mmck_config *config);
int control_flush(const struct cache *cache);
/* Flushes it, and invalidates every block. */
int control_drop(const struct cache *cache);
int control_reset_stats(const struct cache *cache);
/* Gives up the dirty blocks that the device refuses, and prints their ranges. */
int control_abandon(const struct cache *cache);

/*
 * Readies a cache to go away: writes all dirty data, and switches to write-through, so that none
 * is left to a destructor that cannot report failure. A device that fails is no obstacle if there
 * is nothing to lose. With @force, only a signal fails it.
 */
int control_drain(const struct cache *cache, bool force);
/* For a cache that stays after all. */
void control_undrain(const struct cache *cache);

#endif

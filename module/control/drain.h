/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What control operations wait for. All are called under the cache's control
 * lock, and give up with an error as the cache's patience says.
 */
#ifndef MMCLOCK_DRAIN_H
#define MMCLOCK_DRAIN_H

#include "state.h"

/* Long after @since, is a bio stuck, and the device more than just slow? Needs no lock. */
bool mmck_wait_device_silent(struct mmck_cache *c, unsigned long since);
/* Returns 0 while the operation may go on. */
int mmck_wait_given_up(struct mmck_cache *c);
/* The same after a short sleep, for whoever polls. */
int mmck_wait_a_moment(struct mmck_cache *c);

/* Returns with the gate shut and empty, or with an error and the gate as it was. */
int mmck_wait_pause(struct mmck_cache *c);
/* Waits for the requests that began under earlier rules. */
int mmck_wait_requests(struct mmck_cache *c);

/* Is nothing dirty, nothing unflushed, and no flush under way? */
bool mmck_is_durable(struct mmck_cache *c);
/* Writes all dirty blocks and flushes the device. */
int mmck_wait_flush(struct mmck_cache *c);
/* Flushes what the device has been sent, and writes only the blocks that are due anyway. */
int mmck_wait_device_flush(struct mmck_cache *c);
/* Like the first, but persistent, and with no I/O if all is durable. Leaves no round running. */
int mmck_wait_drain(struct mmck_cache *c);

/* Drops the clean blocks. With @lose, the dirty ones too. Both from @start, in sectors. */
int mmck_wait_forget(struct mmck_cache *c, sector_t start, bool lose);

#endif

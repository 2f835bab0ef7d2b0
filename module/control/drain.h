/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What control operations wait for. All are called under the cache's control
 * lock, and give up with an error as the cache's wait_mode says.
 */
#ifndef MMCLOCK_DRAIN_H
#define MMCLOCK_DRAIN_H

#include "state.h"

/* Long after @since, is a bio stuck, and the device more than just slow? Needs no lock. */
bool mmck_wait_device_stuck(struct mmck_cache *c, unsigned long since);
/* Returns 0 while the operation may go on. */
int mmck_wait_given_up(struct mmck_cache *c);
/* The same after a short sleep, for whoever polls. */
int mmck_wait_a_moment(struct mmck_cache *c);

/* Returns with the cache quiesced and no request active, or with an error and neither. */
int mmck_wait_quiesce(struct mmck_cache *c);
/* Waits for the requests that began under earlier mode flags. */
int mmck_wait_requests(struct mmck_cache *c);

/* Is nothing dirty, nothing unflushed, and no flush under way? */
bool mmck_is_durable(struct mmck_cache *c);
/* Writes all dirty blocks and flushes the device. */
int mmck_wait_flush(struct mmck_cache *c);
/* Flushes the device, and writes only the blocks that are waiting for a flush anyway. */
int mmck_wait_device_flush(struct mmck_cache *c);
/* Like the first, but persistent, and with no I/O if all is durable. Leaves no round running. */
int mmck_wait_drain(struct mmck_cache *c);

/* Drops the clean blocks. With @lose, the dirty ones too. Both from @start, in sectors. */
int mmck_wait_invalidate(struct mmck_cache *c, sector_t start, bool lose);
/* With MMCK_MAY_COMPRESS off. The policy chooses the blocks for which that leaves no room. */
int mmck_wait_all_plain(struct mmck_cache *c);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* I/O that bypasses the cache, in a clone of the caller's bio. Races: see invalidate.h. */
#ifndef MMCLOCK_BYPASS_H
#define MMCLOCK_BYPASS_H

#include "request.h"

/* Reads or writes the sectors up to @end, in which the cache was just found to have no news. */
enum mmck_step mmck_bypass(struct mmck_request *request, sector_t end);
/* Writes, discards or zeroes the sectors up to @end, whatever is cached of them. */
enum mmck_step mmck_bypass_change(struct mmck_request *request, sector_t end);
/* Drops the clean copies of these sectors, and goes on with the request. Any context. */
void mmck_invalidate_and_continue(struct mmck_request *request, sector_t start, sector_t end);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* Telling user space which blocks are cached, a few slots at a time. */
#ifndef MMCLOCK_LISTING_H
#define MMCLOCK_LISTING_H

#include "state.h"

/* For a mapped device of @length sectors. Changes nothing, and returns 1 if it has replied. */
int mmck_list_blocks(struct mmck_cache *c, sector_t length, const char *cursor, char *result,
		     unsigned int maxlen);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* Giving up the dirty blocks that the device refuses. */
#ifndef MMCLOCK_ABANDON_H
#define MMCLOCK_ABANDON_H

#include "state.h"

/* Under the control lock, while nothing is written back. As a message, it returns 1 for a reply. */
int mmck_abandon(struct mmck_cache *c, char *result, unsigned int maxlen);

#endif

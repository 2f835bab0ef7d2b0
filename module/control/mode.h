/* SPDX-License-Identifier: GPL-2.0 */
/* From the knobs and the state of the system to the mode flags that requests go by. */
#ifndef MMCLOCK_MODE_H
#define MMCLOCK_MODE_H

#include "state.h"

#define MMCK_MAY_ADMIT (MMCK_MAY_ADMIT_READS | MMCK_MAY_ADMIT_WRITES)
/* Without these, nothing that is acknowledged is only in RAM. */
#define MMCK_MAY_BE_VOLATILE (MMCK_MAY_WRITE_BACK | MMCK_MAY_FLUSH_AGED | MMCK_MAY_IGNORE_FLUSH)

/* Takes @flags from every cache, from its next mmck_mode_update() on. */
void mmck_mode_disable_everywhere(unsigned int flags);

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

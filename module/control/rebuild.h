/* SPDX-License-Identifier: GPL-2.0 */
#ifndef MMCLOCK_REBUILD_H
#define MMCLOCK_REBUILD_H

#include "state.h"

/*
 * Replaces the store by one with the slots and policy in @config, under the control
 * lock. The size must fit that already. On failure the old one goes on. Dirty blocks
 * that cannot move are written first if @may_drain, and else make it fail.
 */
int mmck_rebuild(struct mmck_cache *c, const struct mmck_config *config, bool may_drain);

#endif

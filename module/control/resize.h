/* SPDX-License-Identifier: GPL-2.0 */
/* Giving a cache its first store, and later another size or policy. */
#ifndef MMCLOCK_RESIZE_H
#define MMCLOCK_RESIZE_H

#include "state.h"

int mmck_create_store(struct mmck_cache *c);

static inline bool mmck_needs_resize(const struct mmck_config *old,
				     const struct mmck_config *wanted)
{
	return old->cache_size != wanted->cache_size || old->policy != wanted->policy ||
	       mmck_config_min_size(old) != mmck_config_min_size(wanted);
}

/* Under the control lock. On failure the old sizes and policy hold, though blocks may have gone. */
int mmck_resize(struct mmck_cache *c, const struct mmck_config *config);

#endif

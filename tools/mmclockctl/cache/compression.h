/* SPDX-License-Identifier: GPL-2.0 */
/* What a running cache's counters say of compression, and loading the codec. */
#ifndef MMCLOCKCTL_COMPRESSION_H
#define MMCLOCKCTL_COMPRESSION_H

#include "cache.h"
#include "config/knobs.h"

/* The values of the counter compress_state, and one for a module that lacks it. */
enum compression_state {
	COMPRESSION_ACTIVE,
	COMPRESSION_OFF,
	COMPRESSION_NO_CODEC,
	COMPRESSION_DEVICE_TOO_FAST,
	COMPRESSION_POOR_DATA,
	COMPRESSION_NOT_BEGUN,
	COMPRESSION_UNKNOWN,
};

enum compression_state compression_state(const struct cache *cache);
/* Why the cache is not compressing; NULL if it is. */
const char *compression_obstacle(enum compression_state state);
/* Of the blocks that the module has lately tried; 0 if it has tried none. */
double compression_ratio(const struct cache *cache);

/* Both in blocks: the RAM that is in use, and what all of the cache's RAM holds as things are. */
u64 compression_used_ram(const struct cache *cache);
u64 compression_effective_size(const struct cache *cache);

/* For a cache that is to run with @config. It runs plain without the codec, so this never fails. */
void compression_load_codec(const struct mmck_config *config);

#endif

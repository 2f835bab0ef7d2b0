// SPDX-License-Identifier: GPL-2.0
#include <unistd.h>

#include "compression.h"
#include "system/capture.h"
#include "util/text.h"

#define MODPROBE_SECONDS 10

enum compression_state compression_state(const struct cache *cache)
{
	if (!*cache_text(cache, "compress_state"))
		return COMPRESSION_UNKNOWN;
	return min_t(u64, cache_number(cache, "compress_state"), COMPRESSION_UNKNOWN);
}

const char *compression_obstacle(enum compression_state state)
{
	static const char *const obstacles[] = {
		[COMPRESSION_OFF] = "the knob compress is off",
		[COMPRESSION_NO_CODEC] = "the kernel has no lz4 codec",
		[COMPRESSION_DEVICE_TOO_FAST] = "the device is too fast to repay it",
		[COMPRESSION_POOR_DATA] = "the data does not compress",
		[COMPRESSION_NOT_BEGUN] = "it begins once the cache is full, and reads miss",
		[COMPRESSION_UNKNOWN] = "the module that is loaded does not say why",
	};

	return obstacles[state];
}

double compression_ratio(const struct cache *cache)
{
	return cache_number(cache, "compress_ratio_permille") / 1000.0;
}

/* The module reads its counters one after the other, so they need not add up. */
static u64 less(u64 a, u64 b)
{
	return a - min(a, b);
}

static u64 packed_ram(const struct cache *cache)
{
	return cache_number(cache, "compressed_bytes") / BLOCK_BYTES;
}

u64 compression_used_ram(const struct cache *cache)
{
	return less(cache_number(cache, "cached_blocks") + packed_ram(cache),
		    cache_number(cache, "compressed_blocks"));
}

u64 compression_effective_size(const struct cache *cache)
{
	return less(cache_number(cache, "ram_blocks") + cache_number(cache, "compressed_blocks"),
		    packed_ram(cache));
}

/* The module would ask for it too, but only once the cache is full, when RAM may be short. */
void compression_load_codec(const struct mmck_config *config)
{
	static char *const command[] = { "/sbin/modprobe", "-qb", "lz4", NULL };
	static bool tried;
	char *output;

	if (config->compress == MMCK_COMPRESS_OFF || tried || !access("/sys/module/lz4", F_OK))
		return;
	tried = true;
	capture_output(command, MODPROBE_SECONDS, &output);
	free(output);
}

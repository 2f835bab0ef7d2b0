// SPDX-License-Identifier: GPL-2.0
#include "compression-advice.h"
#include "util/text.h"

/* These follow the module: see "Compression" in docs/design.md. */
#define SLOW_READ_US 320
#define WORTHY_RATIO (8.0 / 7)
#define PLAIN_SHARE 0.1
#define SLACK_SHARE 0.07
#define MOST_GAIN 3.0

double compression_gain(const struct cache *cache)
{
	u64 ram = cache_number(cache, "ram_blocks");

	return ram ? (double)compression_effective_size(cache) / ram : 1;
}

static double expected_gain(double ratio)
{
	if (ratio < WORTHY_RATIO)
		return 0;
	return min(PLAIN_SHARE + (1 - PLAIN_SHARE) * (1 - SLACK_SHARE) * ratio, MOST_GAIN);
}

void compression_advice_init(struct compression_advice *advice, const struct cache *cache,
			     double gain)
{
	u64 read_us = cache_number(cache, "device_read_us");
	enum compression_state state = compression_state(cache);

	*advice = (struct compression_advice){
		.state = state,
		.active = state == COMPRESSION_ACTIVE && gain > 1,
		.too_fast = state == COMPRESSION_DEVICE_TOO_FAST ||
			    (state == COMPRESSION_OFF && read_us && read_us < SLOW_READ_US),
		.ratio = compression_ratio(cache),
		.settled = true,
	};
	advice->gain = advice->active ? gain : expected_gain(advice->ratio);
}

void compression_advice_print(const struct compression_advice *advice, const char *name)
{
	const char *doubt = advice->settled ? "" : " (?)";

	if (advice->state == COMPRESSION_UNKNOWN)
		return;
	putchar('\n');
	if (advice->active) {
		printf("Compression makes the RAM hold %.2f times as much, at each of these sizes.\n"
		       "Without it, hits would be %.1f%%%s instead of %.1f%%.\n",
		       advice->gain, advice->without_percent, doubt, advice->with_percent);
		return;
	}
	if (advice->gain)
		printf("Compression would make the RAM hold about %.2f times as much, at the measured ratio\n"
		       "of %.2f. Hits would be %.1f%%%s instead of %.1f%%.\n",
		       advice->gain, advice->ratio, advice->with_percent, doubt,
		       advice->without_percent);
	else if (advice->ratio)
		printf("Compression would buy nothing: the measured ratio is only %.2f.\n",
		       advice->ratio);
	else
		puts("What compression would buy is not known: no ratio has been measured.");

	if (advice->too_fast)
		puts("The device is too fast to repay it: more hits would not make up for the CPU time.");
	else if (advice->state == COMPRESSION_NO_CODEC)
		puts("The kernel has no lz4 codec; try \"modprobe lz4\".");
	else if (advice->state == COMPRESSION_OFF && (advice->gain || !advice->ratio))
		printf("\"mmclockctl set %s compress auto\" turns it on where it pays.\n", name);
	else if (advice->state == COMPRESSION_NOT_BEGUN)
		puts("It begins once the cache is full, and reads miss.");
}

static void print_number(const char *key, bool known, int decimals, double value)
{
	printf(", \"%s\": ", key);
	if (known)
		printf("%.*f", decimals, value);
	else
		fputs("null", stdout);
}

void compression_advice_print_json(const struct compression_advice *advice)
{
	if (advice->state == COMPRESSION_UNKNOWN) {
		fputs("null", stdout);
		return;
	}
	printf("{\"active\": %s, \"device_too_fast\": %s", advice->active ? "true" : "false",
	       advice->too_fast ? "true" : "false");
	print_number("ratio", advice->ratio, 2, advice->ratio);
	print_number("gain", advice->gain, 2, advice->gain);
	print_number("hit_percent_with", advice->gain, 1, advice->with_percent);
	print_number("hit_percent_without", advice->gain, 1, advice->without_percent);
	putchar('}');
}

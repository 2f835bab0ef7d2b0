// SPDX-License-Identifier: GPL-2.0
/*
 * WATT (Voehringer and Leis, 2023): each block logs the epochs of its latest
 * accesses and writes, and the least valuable of a random sample is evicted.
 */
#include <math.h>

#include "baseline.h"

#define ACCESS_LOG 8
#define WRITE_LOG 4
#define SAMPLE 8
#define EPOCHS_PER_TURNOVER 4
#define WRITE_WEIGHT 4
/* The latest use counts for a tenth, so that a scan's blocks are worth little. */
#define DAMPING 0.1f

/* Epochs, the latest first. They count from 1, and 0 is an empty entry. */
struct logs {
	u32 accesses[ACCESS_LOG], writes[WRITE_LOG];
};

struct watt {
	struct mmck_policy policy;
	struct logs *logs;
	u32 epoch, evictions;
	u64 random;
};

static struct watt *to_watt(struct mmck_policy *p)
{
	return container_of(p, struct watt, policy);
}

static size_t watt_size(u32 slots)
{
	return sizeof(struct watt);
}

static void watt_init(struct mmck_policy *p)
{
	struct watt *watt = to_watt(p);

	watt->logs = sim_per_slot(p, sizeof(*watt->logs));
	watt->epoch = 1;
	watt->random = sim_cache_of(p)->settings->seed;
}

static void track(u32 *log, u32 length, u32 epoch)
{
	if (log[0] == epoch)
		return;
	memmove(log + 1, log, (length - 1) * sizeof(*log));
	log[0] = epoch;
}

static void watt_hit(struct mmck_policy *p, u32 slot, bool write)
{
	struct watt *watt = to_watt(p);

	track(watt->logs[slot].accesses, ACCESS_LOG, watt->epoch);
	if (write)
		track(watt->logs[slot].writes, WRITE_LOG, watt->epoch);
}

static void watt_insert(struct mmck_policy *p, u32 slot, u64 block, bool write)
{
	to_watt(p)->logs[slot] = (struct logs){};
	watt_hit(p, slot, write);
}

/* The highest of the subfrequencies: i uses over the age of the i-th latest, which is from 1. */
static float frequency(const u32 *log, u32 length, u32 epoch)
{
	float highest = 0;
	u32 i;

	for (i = 0; i < length && log[i]; i++)
		highest = max(highest, (i ? i + 1 : DAMPING) / (epoch - log[i] + 1));
	return highest;
}

static u32 watt_evict(struct mmck_policy *p, u64 block)
{
	struct watt *watt = to_watt(p);
	float lowest = INFINITY;
	u32 victim = 0, i;

	for (i = 0; i < SAMPLE; i++) {
		u32 slot = sim_random_below(&watt->random, p->slots);
		const struct logs *logs = &watt->logs[slot];
		float value = frequency(logs->accesses, ACCESS_LOG, watt->epoch) +
			      WRITE_WEIGHT * frequency(logs->writes, WRITE_LOG, watt->epoch);

		if (value < lowest) {
			lowest = value;
			victim = slot;
		}
	}
	if (++watt->evictions >= p->slots / EPOCHS_PER_TURNOVER) {
		watt->evictions = 0;
		watt->epoch++;
	}
	return victim;
}

const struct mmck_policy_type sim_watt = {
	.name = "watt",
	.size = watt_size,
	.init = watt_init,
	.hit = watt_hit,
	.insert = watt_insert,
	.evict = watt_evict,
};

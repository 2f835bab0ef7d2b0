// SPDX-License-Identifier: GPL-2.0
#include "epoch.h"

#define PERMILLE 1000
/* The histogram of a larger set is a sample, good to about three percent. */
#define SAMPLES 256

void mmck_epoch_init(struct mmck_epoch *epoch, const struct mmck_policy *p)
{
	p->host->totals(p->host, &epoch->hits, &epoch->misses);
}

/* Leaves H as it was if nothing has been accessed since. */
static void measure_hit_rate(struct mmck_epoch *epoch, const struct mmck_policy *p)
{
	u64 hits = epoch->hits, misses = epoch->misses;

	mmck_epoch_init(epoch, p);
	hits = epoch->hits - hits;
	misses = epoch->misses - misses;
	if (hits + misses)
		epoch->state.hit_permille = div64_u64(hits * PERMILLE, hits + misses);
}

/* Formula 1. */
static u32 eviction_rate(const struct mmck_policy_params *params, u32 hit_permille)
{
	u32 rate = READ_ONCE(params->alpha_permille) * (PERMILLE - hit_permille) +
		   READ_ONCE(params->beta_permille) * READ_ONCE(params->base_rate_permille);

	return min_t(u32, rate / PERMILLE, PERMILLE);
}

/* Table 2. */
static u32 write_weight(const struct mmck_policy_params *params, u32 hit_permille)
{
	u32 weight = READ_ONCE(params->write_weight);

	if (weight != MMCK_WRITE_WEIGHT_AUTO)
		return weight;
	if (hit_permille >= 900)
		return 4;
	if (hit_permille >= 800)
		return 2;
	return hit_permille >= 500;
}

void mmck_epoch_set_threshold(struct mmck_epoch *epoch, const struct mmck_policy *p,
			      const struct mmck_slotset *set, u32 permille)
{
	struct mmck_policy_state *state = &epoch->state;
	u32 samples = min_t(u32, set->count, SAMPLES);
	u16 histogram[MMCK_MAX_VALUE + 1] = {};
	u32 slot = 0, below = 0, value, i;

	for (i = 0; i < samples; i++) {
		if (set->count > SAMPLES)
			slot = reciprocal_scale(hash_64(state->epoch * SAMPLES + i, 32), p->span);
		slot = mmck_slotset_next(set, slot);
		histogram[min_t(u8, READ_ONCE(p->marks[slot]), MMCK_MAX_VALUE)]++;
		slot++;
	}
	for (value = 0; value < MMCK_MAX_VALUE; value++) {
		below += histogram[value];
		if (below * PERMILLE >= permille * samples)
			break;
	}
	state->threshold = value;
}

void mmck_epoch_begin(struct mmck_epoch *epoch, const struct mmck_policy *p)
{
	struct mmck_policy_state *state = &epoch->state;
	u64 length;

	measure_hit_rate(epoch, p);
	state->epoch++;
	state->eviction_permille = eviction_rate(p->host->params, state->hit_permille);
	state->write_weight = write_weight(p->host->params, state->hit_permille);
	length = div_u64((u64)(PERMILLE - state->hit_permille) * p->size, PERMILLE);
	epoch->evictions_left = max_t(u32, length, 1);
}

u32 mmck_coldest_nearby(const struct mmck_policy *p, const struct mmck_slotset *set, u32 hand)
{
	u32 victim = MMCK_NO_SLOT, least = U32_MAX, i;

	for (i = 0; i < MMCK_NEARBY_SLOTS; i++) {
		u32 slot = mmck_slotset_next(set, hand);
		u32 rank = 2 * READ_ONCE(p->marks[slot]) + mmck_slot_dirty(p, slot);

		hand = slot + 1;
		if (rank < least) {
			least = rank;
			victim = slot;
		}
	}
	return victim;
}

/* SPDX-License-Identifier: GPL-2.0 */
/* What all the policies share. */
#ifndef MMCLOCK_POLICIES_H
#define MMCLOCK_POLICIES_H

#include <mmclock/policy.h>

/*
 * No scan looks at more slots in one go. A hand then settles for the best that it saw; any
 * other lets go of its locks, and of the CPU.
 */
#define MMCK_SCAN_LIMIT 1024
/* When no proper victim is to be had in time, one of so many next slots goes instead. */
#define MMCK_NEARBY_SLOTS 64
/* upcoming() looks at no more than this many slots for each victim that it foresees. */
#define MMCK_LOOK_FACTOR 16

extern const struct mmck_policy_type mmck_mmclock;
extern const struct mmck_policy_type mmck_mmclock_paper;
extern const struct mmck_policy_type mmck_clockpro;
extern const struct mmck_policy_type mmck_fclock;
extern const struct mmck_policy_type mmck_apblru;
extern const struct mmck_policy_type mmck_lruk;
extern const struct mmck_policy_type mmck_clock_sweep;

static inline bool mmck_slot_dirty(const struct mmck_policy *p, u32 slot)
{
	return p->host->dirty(p->host, slot);
}

/* The part of @p's size that @count was of @old_size. */
static inline u32 mmck_rescale(const struct mmck_policy *p, u32 count, u32 old_size)
{
	return div_u64((u64)count * p->size + old_size / 2, old_size);
}

/*
 * A policy's arrays follow its structure. One function lays them out: for
 * size() with no @base, and for init() with one.
 */
struct mmck_layout {
	void *base;
	size_t size;
};

static inline void *mmck_layout_take(struct mmck_layout *layout, size_t count, size_t each)
{
	size_t at = ALIGN(layout->size, sizeof(u64));

	layout->size = at + count * each;
	return layout->base ? (char *)layout->base + at : NULL;
}

/* The answer that an upcoming() is putting together. */
struct mmck_forecast {
	const struct mmck_policy *policy;
	u32 *slots;
	u32 count, max;
	u32 victims_left, steps_left;
};

static inline struct mmck_forecast mmck_forecast_start(const struct mmck_policy *p, u32 depth,
						       u32 *slots, u32 max)
{
	return (struct mmck_forecast){
		.policy = p,
		.slots = slots,
		.max = max,
		.victims_left = depth,
		.steps_left = min_t(u64, (u64)depth * MMCK_LOOK_FACTOR, U32_MAX),
	};
}

/* May one more slot be looked at? */
static inline bool mmck_forecast_step(struct mmck_forecast *f)
{
	if (!f->victims_left || !f->steps_left || f->count == f->max)
		return false;
	f->steps_left--;
	return true;
}

/* @slot, which is held, will be a victim. At most one call for each step. */
static inline void mmck_forecast_victim(struct mmck_forecast *f, u32 slot)
{
	f->victims_left--;
	if (mmck_slot_dirty(f->policy, slot))
		f->slots[f->count++] = slot;
}

#endif

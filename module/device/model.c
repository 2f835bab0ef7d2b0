// SPDX-License-Identifier: GPL-2.0
/*
 * Writes cost a device so much for each seek and so much for each byte, but one load seldom
 * tells the two apart. So they are not estimated. A backlog is priced as if all the time of the
 * recent writes had gone to their seeks, and again as if to their bytes, and the higher price
 * holds. That is exact for more of the same load, and too high for any other. It is also too
 * high while few bios are in flight. Such an error mends itself: it starts write-back, which
 * measures the new load at full depth.
 */
#include "model.h"

#include "compat.h"
#include "store/slot.h"

#define MEAN_SHARE 8
/* A longer request's wait counts for each piece of this size. */
#define WAIT_SECTORS 128

/* Until a seek is measured: 180 seeks and 8 MiB a second. */
void mmck_model_init(struct mmck_model *model)
{
	spin_lock_init(&model->lock);
	model->sample = (struct mmck_sample){ 5500 * NSEC_PER_USEC, 88, MMCK_SEEK };
	model->read_at = jiffies - HZ;
}

void mmck_model_begin(struct mmck_model *model, struct mmck_timing *timing, const struct bio *bio)
{
	sector_t gap;

	timing->began = ktime_get_ns() ?: 1;
	if (timing->op == MMCK_OP_READ)
		return;
	spin_lock_irq(&model->lock);
	timing->first = !model->writes++;
	if (timing->first)
		model->busy_since = timing->began;
	gap = bio->bi_iter.bi_sector - model->head;
	if (timing->op == MMCK_OP_WRITE)
		model->head = bio_end_sector(bio);
	spin_unlock_irq(&model->lock);
	/* A disk passes over a gap of less than a track sooner than it could seek. */
	timing->seek = gap && !bdev_rot(bio->bi_bdev) ? MMCK_SEEK : min_t(u64, gap, MMCK_SEEK);
}

static void end_write(struct mmck_model *model, const struct mmck_timing *timing, u64 now,
		      bool success)
{
	u32 usual = READ_ONCE(model->latency_ns[MMCK_OP_WRITE]);
	struct mmck_sample *s = &model->sample;
	unsigned long flags;
	u64 silence;

	spin_lock_irqsave(&model->lock, flags);
	silence = now - min(now, model->busy_since);
	if (timing->op == MMCK_OP_WRITE && success) {
		/* Of bios that end together only the first takes time, so it must span many. */
		u32 shift = s->bios >= MMCK_SAMPLE_BIOS + 4 * model->writes;

		/* A device that has changed has a past that counts little. */
		if (usual ? silence > (u64)MMCK_SURPRISE * usual : timing->seek == MMCK_SEEK)
			shift = MMCK_SURPRISE;
		s->ns >>= shift;
		s->seeks = (s->seeks >> shift) + timing->seek;
		s->sectors = (s->sectors >> shift) + round_up(timing->sectors, MMCK_BLOCK_SECTORS);
		s->bios = (s->bios >> shift) + 1;
		model->ended++;
	}
	s->ns += silence;
	model->busy_since += silence;
	model->writes--;
	spin_unlock_irqrestore(&model->lock, flags);
}

/* Returns the bio's latency, in ns. */
u32 mmck_model_end(struct mmck_model *model, const struct mmck_timing *timing, bool success)
{
	u64 now = max(ktime_get_ns(), timing->began);
	u32 latency = clamp_t(u64, now - timing->began, 1, U32_MAX - 1), wait;

	if (timing->op != MMCK_OP_READ)
		end_write(model, timing, now, success);
	if (!success)
		return latency;
	mmck_average(&model->latency_ns[timing->op], latency, MEAN_SHARE);
	if (timing->op == MMCK_OP_FLUSH)
		return latency;
	/* The first of a burst waits for the CPU too, and none may be first again for long. */
	wait = latency / DIV_ROUND_UP(timing->sectors, WAIT_SECTORS);
	if (timing->first || wait < READ_ONCE(model->wait_ns[timing->op]))
		mmck_average(&model->wait_ns[timing->op], wait, MEAN_SHARE);
	return latency;
}

u32 mmck_model_sample(struct mmck_model *model, struct mmck_sample *sample)
{
	u32 ended;

	spin_lock_irq(&model->lock);
	*sample = model->sample;
	ended = model->ended;
	spin_unlock_irq(&model->lock);
	return ended;
}

u64 mmck_sample_ns(const struct mmck_sample *sample, u32 runs, u32 blocks)
{
	u64 run_ns = div64_u64(sample->ns * MMCK_SEEK, max_t(u64, sample->seeks, MMCK_SEEK));
	u64 block_ns = div64_u64(sample->ns * MMCK_BLOCK_SECTORS, sample->sectors);

	/* Neither is ever 0, and the product cannot wrap. */
	return max(runs * clamp_t(u64, run_ns, 1, U32_MAX),
		   blocks * clamp_t(u64, block_ns, 1, U32_MAX));
}

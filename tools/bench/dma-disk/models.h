/* SPDX-License-Identifier: GPL-2.0 */
/* The timing of disks that people own.  None has burst credit, or reorders its queue. */
#ifndef DMA_DISK_MODELS_H
#define DMA_DISK_MODELS_H

#include <linux/blk-mq.h>
#include <linux/sizes.h>

struct speed {
	unsigned int latency_us; /* after its turn; these overlap */
	unsigned int iops, mib_per_s; /* the lower limit decides how long a turn is */
};

struct model {
	const char *name;
	struct speed read, write;
	unsigned int seek_us, flush_us, fua_us;
	/* Reads and writes take turns only among themselves. */
	bool duplex;
	unsigned int depth, max_kib;
	blk_features_t features;
};

static const struct model models[] = {
	{
		/* A consumer drive */
		.name = "nvme",
		.read = { 80, 300000, 3000 },
		.write = { 150, 40000, 500 },
		.flush_us = 3000,
		.fua_us = 1000,
		.duplex = true,
		.depth = 256,
		.max_kib = 512,
		.features = BLK_FEAT_WRITE_CACHE | BLK_FEAT_FUA,
	},
	{
		/* A volume with a cap.  With its turn, a lone request takes 1 ms. */
		.name = "cloud",
		.read = { 667, 3000, 125 },
		.write = { 667, 3000, 125 },
		.depth = 64,
		.max_kib = 256,
	},
	{
		.name = "hdd",
		.read = { 0, 50000, 150 },
		.write = { 0, 50000, 150 },
		.seek_us = 8000,
		.flush_us = 8000,
		.depth = 1,
		.max_kib = 1280,
		.features = BLK_FEAT_WRITE_CACHE | BLK_FEAT_ROTATIONAL,
	},
	{
		/* Its queue is the only limit, so whatever holds a tag holds up the rest. */
		.name = "shallow",
		.read = { 5000, 1000000, 3000 },
		.write = { 5000, 1000000, 3000 },
		.depth = 8,
		.max_kib = 512,
	},
};

/* A duplex disk's read also waits for one in this many parts of the writes' turns ahead of it. */
#define WRITES_AHEAD_SHARE 4

struct model_state {
	ktime_t busy_until, writing_until, flushing_until;
	sector_t head;
};

static u64 transfer_ns(const struct speed *speed, u64 sectors)
{
	return sectors * NSEC_PER_SEC / (speed->mib_per_s * (SZ_1M >> SECTOR_SHIFT));
}

/* A short gap passes under the head sooner than a seek would end. */
static u64 seek_ns(const struct model *model, const struct speed *speed, sector_t from, sector_t to)
{
	u64 ns = model->seek_us * NSEC_PER_USEC;

	return ns && to >= from ? min(ns, transfer_ns(speed, to - from)) : ns;
}

static ktime_t take_turn(ktime_t *busy_until, ktime_t now, u64 ns)
{
	*busy_until = max(*busy_until, now) + ns;
	return *busy_until;
}

/* When @rq, which arrives now, ends. */
static ktime_t model_end(const struct model *model, struct model_state *state, struct request *rq)
{
	bool write = req_op(rq) == REQ_OP_WRITE;
	const struct speed *speed = write ? &model->write : &model->read;
	ktime_t now = ktime_get(), end;
	u64 ns;

	if (req_op(rq) == REQ_OP_FLUSH)
		return take_turn(&state->flushing_until, now, model->flush_us * NSEC_PER_USEC);

	ns = max_t(u64, NSEC_PER_SEC / speed->iops, transfer_ns(speed, blk_rq_sectors(rq)));
	ns += seek_ns(model, speed, state->head, blk_rq_pos(rq));
	state->head = blk_rq_pos(rq) + blk_rq_sectors(rq);
	end = take_turn(model->duplex && write ? &state->writing_until : &state->busy_until, now,
			ns);
	if (!write && state->writing_until > now)
		end += (state->writing_until - now) / WRITES_AHEAD_SHARE;
	if (rq->cmd_flags & REQ_FUA)
		end = ktime_add_us(end, model->fua_us);
	return ktime_add_us(end, speed->latency_us);
}

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* What the device takes, as measured from our own and the callers' bios. See model.c. */
#ifndef MMCLOCK_MODEL_H
#define MMCLOCK_MODEL_H

#include <linux/blkdev.h>

/* One seek in a sample, which counts short ones in part. */
#define MMCK_SEEK 2048

/* The sample is halved when it gets this large, so that it follows a device that changes. */
#define MMCK_SAMPLE_BIOS 128
/* A device that is silent for so many latencies is stuck, or has changed. */
#define MMCK_SURPRISE 4

/* The CPU time that it takes to cache a block, or to write one back. */
#define MMCK_BLOCK_NS 3300
/* In such blocks: what any bio costs besides. */
#define MMCK_BIO_COST 3
/* Likewise: a wait so long is dear. To spare a caller that, any work of ours is worth doing. */
#define MMCK_DEAR_WAIT 96

enum mmck_op {
	MMCK_OP_READ,
	MMCK_OP_WRITE,
	MMCK_OP_FLUSH,
	MMCK_NR_OPS,
};

/* Recent writes, and the time in which any of them, or a flush, was in flight. */
struct mmck_sample {
	u64 ns, sectors;
	u32 seeks, bios;
};

/* What the model keeps with a bio. */
struct mmck_timing {
	enum mmck_op op;
	u32 sectors, seek;
	bool first; /* none of its direction was in flight */
	u64 began; /* ns; 0 if it is not timed */
};

struct mmck_model {
	/* Hints, with no lock. */
	unsigned long read_at; /* jiffies, of the last read */
	/* Of a request that has the device to itself; and under the present load. 0 at first. */
	u32 wait_ns[MMCK_OP_FLUSH];

	u32 latency_ns[MMCK_NR_OPS] ____cacheline_aligned_in_smp;

	/* Covers the rest, which is one cache line. Taken in interrupts. */
	spinlock_t lock ____cacheline_aligned_in_smp;
	struct mmck_sample sample;
	u64 busy_since;
	sector_t head; /* where the last write ended */
	u32 writes; /* in flight, with flushes */
	u32 ended; /* counts the writes */
};

void mmck_model_init(struct mmck_model *model);
void mmck_model_begin(struct mmck_model *model, struct mmck_timing *timing, const struct bio *bio);
u32 mmck_model_end(struct mmck_model *model, const struct mmck_timing *timing, bool success);
/* Copies the sample. Returns a count of the writes that have ended. */
u32 mmck_model_sample(struct mmck_model *model, struct mmck_sample *sample);
/* At most how long the device takes to write so many blocks in so many runs. */
u64 mmck_sample_ns(const struct mmck_sample *sample, u32 runs, u32 blocks);

/* In blocks that could be cached meanwhile: a wait for the device. */
static inline u32 mmck_model_wait(const struct mmck_model *model, bool write)
{
	u32 ns = READ_ONCE(model->wait_ns[write]);

	return (ns ?: READ_ONCE(model->wait_ns[!write])) / MMCK_BLOCK_NS ?: 1;
}

/* Is the device so slow that caching a block costs next to nothing beside it? */
static inline bool mmck_is_dear(const struct mmck_model *model, bool write)
{
	return mmck_model_wait(model, write) >= MMCK_DEAR_WAIT;
}

/* Moves *@mean, which is 0 at first, one part in @share of the way to @value. */
static inline void mmck_average(u32 *mean, u32 value, u32 share)
{
	u32 old = READ_ONCE(*mean) ?: value;

	WRITE_ONCE(*mean, old - old / share + value / share);
}

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* The state of the write-back layer. */
#ifndef MMCLOCK_WRITEBACK_STATE_H
#define MMCLOCK_WRITEBACK_STATE_H

#include "device/io.h"

#define MMCK_WRITER_BATCH 64

enum mmck_flush_phase {
	MMCK_FLUSH_IDLE,
	MMCK_FLUSH_MARKING,
	MMCK_FLUSH_WRITING, /* ended by the writer, or by the last write's completion */
	MMCK_FLUSH_DEVICE, /* ended by the completion of the device's flush */
	MMCK_FLUSH_REDIRTY,
};

/* Who must still learn that a failed flush of the device has lost data. */
enum mmck_report_to {
	MMCK_REPORT_TO_CALLERS,
	MMCK_REPORT_TO_ADMIN,
};

struct mmck_flush {
	/* Covers this group; @phase is also read without it. Taken in interrupts. */
	spinlock_t lock;
	enum mmck_flush_phase phase;
	struct bio_list waiting;
	u64 asked; /* tickets */
	u64 served;
	u64 failed; /* the last ticket of the last round that failed */
	bool asked_for_all; /* since the last pass over the dirty set began */
	unsigned long asked_until; /* jiffies: those who asked want all that was dirty by then */
	bool by_age; /* the age bound may ask for rounds */
	wait_queue_head_t round_ended;

	unsigned long loss_unreported; /* enum mmck_report_to bits */
	u32 failures_in_a_row; /* of the device's flush; only its completion writes this */
	bool refused; /* the last flush of a caller has failed */
	bool thorough; /* set by control: try every block, however many fail */
	bool own_bio; /* set by control: one of the waiting bios is no caller's */

	/* The pass over the dirty set, under the writer's lock. */
	bool passing;
	u32 pass_cursor;

	/* The round in progress; whoever is to end its phase owns these. */
	struct bio_list serving;
	u64 ticket;
	unsigned long until; /* its @asked_until */
	u32 cursor;
	unsigned long failing_since; /* jiffies; valid while @failing */
	bool failing;
	bool reported; /* the last round with callers told them of a loss */
	blk_status_t status;
	struct mmck_io io;
};

struct mmck_bounds {
	bool ticking; /* something was not durable at the last tick */
	bool awaits_write; /* to start ticking; read without the lock */
	unsigned long last_tick;
	bool aging; /* the scan of the last tick is under way */
	bool found_aged;
	/* What was dirty by then has MMCK_AGED: once this scan is over; since the one before. */
	unsigned long marked_at, aged_at;
	u32 age_cursor;
	bool cleaning; /* the dirty count is over the high mark */
	u32 clean_cursor;
	unsigned int fruitless_passes; /* over the dirty set, since a block was queued */
	unsigned long scanned_at;
};

/* How fast the device takes the writer's bios. */
struct mmck_bandwidth {
	/* Completions add to the sample, without a lock. */
	atomic_t blocks;
	atomic64_t busy_ns;
	atomic64_t last_end;

	u32 blocks_per_second;
};

struct mmck_candidate {
	u64 block;
	u32 id;
};

static inline int mmck_by_block(const void *a, const void *b)
{
	const struct mmck_candidate *x = a, *y = b;

	return (x->block > y->block) - (x->block < y->block);
}

/* Failed blocks are tried in bursts, each of which ends at the first failure. */
struct mmck_retry {
	enum {
		MMCK_RETRY_NONE,
		MMCK_RETRY_PAUSE,
		MMCK_RETRY_BURST
	} phase;
	unsigned long pause; /* jiffies */
	unsigned long paused_at;
	int failures; /* the writer's count when the burst began */
};

struct mmck_writer {
	struct task_struct *task;
	struct bio_set bios;
	/* Writes wake the thread once more blocks than this are dirty. */
	u32 wake_above;

	/* Shared with completions and requests, without a lock. */
	atomic_t kicked ____cacheline_aligned_in_smp;
	atomic_t inflight; /* bios */
	atomic_t inflight_blocks;
	bool throttled; /* the thread waits for a completion */
	unsigned long last_success; /* jiffies, of any write from the cache */
	atomic_t failures; /* of writes of dirty data */
	blk_status_t error; /* the last of those */
	struct mmck_bandwidth bw; /* the rest of it is under the lock */

	/*
	 * Held to do the writer's work, which includes taking from the store's sets
	 * and moving a flush on. Covers the rest of this.
	 */
	struct mutex lock ____cacheline_aligned_in_smp;
	bool stopped;
	struct mmck_retry retry;
	unsigned int turn;
	unsigned long unblocked_at; /* jiffies */
	struct mmck_bounds bounds;
	struct mmck_candidate batch[MMCK_WRITER_BATCH];
	struct mmck_run run;
};

struct mmck_writeback {
	struct mmck_device *dev;
	/* The way up: the requests that sleep on slot @id may go on. Any context. */
	void (*wake)(struct mmck_writeback *wb, u32 id);
	/* Likewise: a write that asked for a round has its answer in its status. */
	void (*resume)(struct bio *bio);
	u32 backlog_limit; /* in blocks; set by the writer */
	struct mmck_writer writer;
	struct mmck_flush flush;
};

/* With so many dirty blocks, writes make no more. */
static inline u32 mmck_dirty_limit(const struct mmck_writeback *wb)
{
	return min(READ_ONCE(wb->dev->owner.percent_limit), READ_ONCE(wb->backlog_limit));
}

/* Any context. */
static inline void mmck_writer_kick(struct mmck_writer *writer)
{
	if (!atomic_xchg(&writer->kicked, 1))
		wake_up_process(writer->task);
}

/* A write has ended that left nothing dirty, but is not durable. Any context. */
static inline void mmck_note_unflushed(struct mmck_writeback *wb)
{
	if (READ_ONCE(wb->writer.bounds.awaits_write))
		mmck_writer_kick(&wb->writer);
}

/* Wakes whoever waits for these events of slot @id. The dirty count has risen, fully ordered. */
static inline void mmck_notify(struct mmck_writeback *wb, u32 id, unsigned int events)
{
	if (events & MMCK_EVENT_WAKE)
		wb->wake(wb, id);
	if ((events & MMCK_EVENT_KICK) ||
	    ((events & MMCK_EVENT_DIRTIED) &&
	     atomic_read(&mmck_store(wb->dev)->nr_dirty) > READ_ONCE(wb->writer.wake_above)))
		mmck_writer_kick(&wb->writer);
}

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* The state of the write-back layer. */
#ifndef MMCLOCK_WRITEBACK_STATE_H
#define MMCLOCK_WRITEBACK_STATE_H

#include "device/io.h"

/* Of the rounds that have left the ring, and share one flush of the device. */
enum mmck_flush_phase {
	MMCK_FLUSH_IDLE, /* ended by the writer, or by the last write's completion */
	MMCK_FLUSH_DEVICE, /* ended by the completion of the device's flush */
	MMCK_FLUSH_REDIRTY,
};

/* Flushes that are served together. */
struct mmck_round {
	struct bio_list bios;
	u64 ticket; /* the last of theirs; 0 if there are none */
	unsigned long until; /* jiffies: they want all that was dirty by then */
};

/* Who must still learn that a failed flush of the device has lost data. */
enum mmck_report_to {
	MMCK_REPORT_TO_CALLERS,
	MMCK_REPORT_TO_ADMIN,
};

struct mmck_flush {
	/* Covers this group; the owner of @phase may move it on without. Taken in interrupts. */
	spinlock_t lock;
	enum mmck_flush_phase phase;
	bool tagging; /* the newest lacks blocks; changed under the lead writer's lock too */
	bool asked_for_all; /* by one who is waiting */
	bool by_age; /* the age bound may ask for rounds */
	struct mmck_round waiting;
	u64 asked; /* tickets */
	u64 served;
	u64 failed; /* the last ticket of the last round that failed */
	unsigned int oldest, nr_rounds;
	struct mmck_round rounds[MMCK_ROUNDS]; /* a ring of those that wait for writes */
	wait_queue_head_t round_ended;

	unsigned long loss_unreported ____cacheline_aligned_in_smp; /* enum mmck_report_to bits */
	u32 failures_in_a_row; /* of the device's flush; only its completion writes this */
	bool refused; /* the last flush of a caller has failed */
	bool thorough; /* set by control: try every block, however many fail */
	bool own_bio; /* set by control: one of the waiting bios is no caller's */

	/* Under the lead writer's lock. */
	unsigned int newest ____cacheline_aligned_in_smp;
	bool tags_all; /* or only the pending blocks */
	enum mmck_queue tagged_from;
	u32 tag_cursor;
	bool tagged_second; /* which of two sets takes newly tagged blocks; helpers read it */
	bool failing; /* a round in the ring has failed */
	unsigned long failing_since; /* jiffies */

	/* Whoever is to end the phase owns these. */
	struct mmck_round serving;
	u32 redirty_cursor;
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

	/* What the callers do, as polled while anything is dirty. Times are jiffies. */
	u64 requests, sectors; /* that they have written */
	unsigned long polled_at, written_at;
	bool outrun; /* they write more than the device could */
	/* Their flushes: the last, and how many have come in quick succession. No lock. */
	unsigned long flushed_at ____cacheline_aligned_in_smp;
	u32 flushes;

	bool watching; /* the writer has its timers set, and needs no news of a first dirty block */
	struct mmck_amount target; /* cleaning goes on until less is dirty; helpers read it */
};

/* See depth.c. Each bio is one run. */
struct mmck_depth {
	spinlock_t lock; /* covers changes. Taken in interrupts */
	struct mmck_amount inflight;
	struct mmck_amount flying; /* of those, what counts against the window */
	u32 preparing, reserved; /* writers that are making bios; and how many, at most */
	struct mmck_amount sent; /* since the throttle was last told */
	u32 timeouts; /* after each, the bios in flight no longer count */
	u32 until_probe; /* bios */
	bool alone; /* the one in flight has been so far */
	bool awaited; /* the lead writer wants to hear of more room */

	/* These change seldom. */
	struct mmck_amount window ____cacheline_aligned_in_smp;
	u32 alone_ns;
	u32 bio_ns; /* of CPU time, to submit one; a hint, with no lock */
	unsigned long moved_at; /* jiffies, when a bio last ended, or the first was sent */
};

/* Slots from one queue, in the order of their blocks. */
struct mmck_batch {
	u32 cursor; /* in the queue */
	u32 next, count;
	u32 followed; /* runs that have gone before it */
	u32 ids[MMCK_BATCH_SLOTS];
};

struct mmck_throttle {
	/* The lead writer's. */
	struct mmck_amount target, limit; /* below the mark, and above */
	u32 run_ns, block_ns; /* the model's prices; read without the lock */
	u32 ended; /* its count of writes, */
	struct mmck_amount measured; /* and what was dirty when that last changed */

	spinlock_t lock; /* covers the rest */
	struct bio_list waiting;
	s64 credit; /* ns */
	bool used; /* since it last let all go; also read without the lock */
};

/* Failed blocks are tried in bursts, each of which ends at the first failure. */
struct mmck_retry {
	enum {
		MMCK_RETRY_NONE,
		MMCK_RETRY_PAUSE,
		MMCK_RETRY_BURST
	} phase;
	unsigned long pause; /* jiffies */
	unsigned long paused_at;
	int failures; /* their count when the burst began */
};

struct mmck_writer {
	struct mmck_writeback *wb;
	struct task_struct *task;

	atomic_t kicked ____cacheline_aligned_in_smp;

	/* Held to do its work, by its thread or by a caller who flushes. Covers the rest. */
	struct mutex lock ____cacheline_aligned_in_smp;
	u32 groups; /* a mask of those that it writes for */
	unsigned int turn;
	sector_t sent_to; /* where the last bio ended */
	int scanned; /* slots that cleaning has looked at in vain, since it last slept or wrote */
	u64 follow; /* the block after the last run; or 0 */
	struct bio_list ready; /* to be submitted by whoever lets go of the lock */
	struct mmck_run run;
	struct mmck_batch batches[MMCK_NR_QUEUES];
};

struct mmck_writeback {
	struct mmck_device *dev;
	/* The way up: the requests that sleep on slot @id may go on. Any context. */
	void (*wake)(struct mmck_writeback *wb, u32 id);
	/* Likewise: a write that was throttled, or has its flush's answer in its status. */
	void (*resume)(struct bio *bio);
	/* Likewise, from the writer: the dirty data may have changed. */
	void (*poll)(struct mmck_writeback *wb);
	struct mmck_writer *helpers; /* one for each group, where there are several */
	u32 nr_helpers;
	bool stopped; /* looked at under a writer's lock, or RCU */
	struct bio_set bios;

	/* The lead writer sets these, and requests read them. */
	struct mmck_amount mark
		____cacheline_aligned_in_smp; /* from here on, writes are throttled */
	struct mmck_amount wake_at; /* writes wake it once so much is dirty */
	bool follows_reads; /* and reads that miss do, if anything is */

	/* Shared with completions and requests, without a lock. */
	bool read_sent ____cacheline_aligned_in_smp; /* a read has kicked */
	unsigned long last_success; /* jiffies, of any write from the cache */
	atomic_t failures; /* of writes of dirty data */
	blk_status_t error; /* the last of those */

	atomic_t own_inflight ____cacheline_aligned_in_smp; /* see mmck_write_own() */

	/* The lead writer, and what its lock covers besides. */
	struct mmck_writer writer;
	struct mmck_retry retry;
	unsigned long unblocked_at; /* jiffies */
	u32 next_helper;
	struct mmck_bounds bounds;

	struct mmck_depth depth ____cacheline_aligned_in_smp;
	struct mmck_throttle throttle ____cacheline_aligned_in_smp;
	struct mmck_flush flush ____cacheline_aligned_in_smp;
};

static inline bool mmck_is_lead(const struct mmck_writer *writer)
{
	return writer == &writer->wb->writer;
}

/* Any context. */
static inline void mmck_writer_kick(struct mmck_writer *writer)
{
	/* Pairs with writer_thread(): it sees our work, or we see the flag gone. */
	smp_mb();
	if (!atomic_read(&writer->kicked) && !atomic_xchg(&writer->kicked, 1))
		wake_up_process(writer->task);
}

/*
 * A read is about to be sent. A write just before it would delay it, and one just behind it uses
 * the device while its caller waits anyway.
 */
static inline void mmck_note_read(struct mmck_writeback *wb)
{
	if (READ_ONCE(wb->follows_reads) && mmck_store_any_dirty(mmck_store(wb->dev))) {
		WRITE_ONCE(wb->read_sent, true);
		mmck_writer_kick(&wb->writer);
	}
}

/* A write has ended that left nothing dirty, but is not durable. Any context. */
static inline void mmck_note_unflushed(struct mmck_writeback *wb)
{
	if (READ_ONCE(wb->bounds.awaits_write))
		mmck_writer_kick(&wb->writer);
}

/* Wakes whoever waits for these events of slot @id. The dirty count has risen, fully ordered. */
static inline void mmck_notify(struct mmck_writeback *wb, u32 id, unsigned int events)
{
	if (events & MMCK_EVENT_WAKE)
		wb->wake(wb, id);
	if ((events & MMCK_EVENT_KICK) || ((events & MMCK_EVENT_DIRTIED) &&
					   mmck_store_at_mark(mmck_store(wb->dev), &wb->wake_at)))
		mmck_writer_kick(&wb->writer);
}

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A slot holds one 4 KiB block. All that is known of the block is in one atomic
 * word, which is also the reader-writer spinlock over its memory.
 *
 * Pins and the lock are held only while copying, with preemption off, and are
 * never taken in an interrupt. I/O does not hold them: it sets a flag, and
 * those whom the flag stops go to sleep on it. legal.c has the legal states.
 */
#ifndef MMCLOCK_SLOT_H
#define MMCLOCK_SLOT_H

#include <mmclock/port.h>

#define MMCK_BLOCK_SIZE 4096U
#define MMCK_BLOCK_SHIFT 3 /* from sectors */
#define MMCK_BLOCK_SECTORS 8U
#define MMCK_ALL_SECTORS 0xffU
#define MMCK_BLOCKS_PER_PAGE ((u32)(PAGE_SIZE / MMCK_BLOCK_SIZE))

/* Three masks with a bit for each sector. The last two are subsets of the first. */
#define MMCK_VALID(mask) ((u64)(mask))
#define MMCK_DIRTY(mask) ((u64)(mask) << 8)
#define MMCK_UNFLUSHED(mask) ((u64)(mask) << 16) /* written; the stamp says when */

#define MMCK_LIVE BIT_ULL(24) /* in the index */
#define MMCK_LOCKED BIT_ULL(25)
#define MMCK_FILLING BIT_ULL(26) /* the device is reading into invalid sectors */
#define MMCK_WRITING BIT_ULL(27) /* sectors are on their way to the device */
#define MMCK_HELD BIT_ULL(28) /* dirty, under a bypass that may yet fail */
#define MMCK_WAITERS BIT_ULL(29) /* a request sleeps on this slot */
#define MMCK_VICTIM BIT_ULL(30) /* left the policy, and goes once it is clean and idle */
#define MMCK_READAHEAD BIT_ULL(31) /* not yet asked for: clean, and not the policy's */

/* These mean something only while the block is dirty, and go when it is clean. */
#define MMCK_TOWRITE BIT_ULL(32) /* a flush waits for it */
#define MMCK_EARLY BIT_ULL(33) /* to be written because eviction is near */
#define MMCK_QUEUED BIT_ULL(34) /* to be written for a miss */
#define MMCK_FAILED BIT_ULL(35) /* its last write failed */
#define MMCK_AGED BIT_ULL(36) /* passed once by the age scan */
#define MMCK_JOINED BIT_ULL(37) /* the block before it was dirty, and one bio can write both */
#define MMCK_WRITTEN_ONCE BIT_ULL(38) /* no sector has been written twice since the last flush */
#define MMCK_ROUNDS 8
#define MMCK_ROUND_SHIFT 39
#define MMCK_ROUND(round) ((u64)(round) << MMCK_ROUND_SHIFT) /* of flushes, that set MMCK_TOWRITE */
#define MMCK_DIRTY_FLAGS                                                                   \
	(MMCK_TOWRITE | MMCK_EARLY | MMCK_QUEUED | MMCK_FAILED | MMCK_AGED | MMCK_JOINED | \
	 MMCK_WRITTEN_ONCE | MMCK_ROUND(MMCK_ROUNDS - 1))

/* A read-ahead block has nothing unflushed, so it keeps its kind here. */
#define MMCK_STAMP_SHIFT 42
#define MMCK_STAMP_MASK 0x7fULL
#define MMCK_COMPRESSED BIT_ULL(49) /* see log.h */
#define MMCK_PIN BIT_ULL(50) /* the top 14 bits count readers, one a CPU at most */

#define MMCK_BUSY (MMCK_FILLING | MMCK_WRITING | MMCK_HELD)
#define MMCK_WANTED (MMCK_TOWRITE | MMCK_EARLY | MMCK_QUEUED)

struct mmck_slot {
	atomic64_t state;
	u64 block; /* changes only under the shard's lock and MMCK_LOCKED */
	/* The physical frame of its memory, above its link in the index or a chain. */
	u64 frame_link;
};

/* That leaves 40 bits for the frame, and physical addresses have 52 at most. */
#define MMCK_LINK_BITS 24
#define MMCK_LINK_MASK (BIT_ULL(MMCK_LINK_BITS) - 1)

/* Counted from 1: it is 0 while the slot has no memory. */
static inline u64 mmck_slot_frame(const struct mmck_slot *slot)
{
	return READ_ONCE(slot->frame_link) >> MMCK_LINK_BITS;
}

static inline void *mmck_slot_data(const struct mmck_slot *slot)
{
	return __va((mmck_slot_frame(slot) - 1) * MMCK_BLOCK_SIZE);
}

/* Of the slots that share a page, this one stands for it. */
static inline bool mmck_slot_starts_page(const struct mmck_slot *slot)
{
	return mmck_slot_frame(slot) && !((mmck_slot_frame(slot) - 1) % MMCK_BLOCKS_PER_PAGE);
}

static inline void mmck_slot_set_bits(struct mmck_slot *slot, u64 mask, u64 bits)
{
	u64 old;

	/* A frame moves under the slot's lock, whoever may be changing its link. */
	do {
		old = READ_ONCE(slot->frame_link);
	} while (cmpxchg(&slot->frame_link, old, (old & ~mask) | bits) != old);
}

/* See frames.c. */
static inline void mmck_slot_set_data(struct mmck_slot *slot, void *data)
{
	u64 frame = data ? __pa(data) / MMCK_BLOCK_SIZE + 1 : 0;

	mmck_slot_set_bits(slot, ~MMCK_LINK_MASK, frame << MMCK_LINK_BITS);
}

static inline u32 mmck_slot_link(const struct mmck_slot *slot)
{
	return READ_ONCE(slot->frame_link) & MMCK_LINK_MASK;
}

/* With the shard's lock. */
static inline void mmck_slot_set_link(struct mmck_slot *slot, u32 link)
{
	mmck_slot_set_bits(slot, MMCK_LINK_MASK, link);
}

static inline unsigned int mmck_valid(u64 state)
{
	return state & MMCK_ALL_SECTORS;
}

static inline unsigned int mmck_dirty(u64 state)
{
	return state >> 8 & MMCK_ALL_SECTORS;
}

static inline unsigned int mmck_unflushed(u64 state)
{
	return state >> 16 & MMCK_ALL_SECTORS;
}

static inline unsigned int mmck_round_of(u64 state)
{
	return state >> MMCK_ROUND_SHIFT & (MMCK_ROUNDS - 1);
}

/* How many bios the block in @state adds to those that would write all that is dirty. */
static inline int mmck_dirty_runs(u64 state)
{
	return hweight8(mmck_dirty(state) &
			~(mmck_dirty(state) << 1 | (state & MMCK_JOINED ? 1 : 0)));
}

/* How many blocks have a sector below @end. */
static inline u64 mmck_blocks_to(u64 end)
{
	return (end + MMCK_BLOCK_SECTORS - 1) >> MMCK_BLOCK_SHIFT;
}

/* The sectors of @block that lie in [@start, @end), which must touch it. */
static inline unsigned int mmck_sector_mask(u64 block, u64 start, u64 end)
{
	u64 first = block << MMCK_BLOCK_SHIFT;
	unsigned int mask = MMCK_ALL_SECTORS;

	if (start > first)
		mask &= MMCK_ALL_SECTORS << (start - first);
	if (end < first + MMCK_BLOCK_SECTORS)
		mask &= MMCK_ALL_SECTORS >> (first + MMCK_BLOCK_SECTORS - end);
	return mask;
}

/* The lowest run of adjacent sectors in @mask. */
static inline unsigned int mmck_first_run(unsigned int mask)
{
	return mask & ~(mask + (mask & -mask));
}

static inline u64 mmck_slot_state(const struct mmck_slot *slot)
{
	return atomic64_read(&slot->state);
}

bool mmck_state_is_legal(u64 state);
#ifdef CONFIG_LOCKDEP
void mmck_assert_change(u64 old, u64 next);
#else
static inline void mmck_assert_change(u64 old, u64 next)
{
}
#endif

/* Someone has one of @holds, a pin or the lock, and it may be us: holders are not preempted. */
#define mmck_assert_slot(slot, holds) \
	lockdep_assert((mmck_slot_state(slot) & (holds)) && !preemptible())

/*
 * Fully ordered. On failure, *@old is the state that was found. A loop round this, or round any
 * other compare-and-swap here, repeats only because another CPU has got its change in.
 */
static inline bool mmck_slot_swap(struct mmck_slot *slot, u64 *old, u64 next)
{
	if (!atomic64_try_cmpxchg(&slot->state, (s64 *)old, next))
		return false;
	mmck_assert_change(*old, next);
	return true;
}

/* Fully ordered. Returns the state before. */
static inline u64 mmck_slot_change(struct mmck_slot *slot, u64 clear, u64 set)
{
	u64 old = mmck_slot_state(slot);

	while (!mmck_slot_swap(slot, &old, (old & ~clear) | set))
		;
	return old;
}

/* With the lock, for a block that is neither dirty nor busy, which nobody else changes. */
static inline void mmck_slot_reset(struct mmck_slot *slot, u64 state)
{
	mmck_assert_change(mmck_slot_state(slot), state | MMCK_LOCKED);
	atomic64_set(&slot->state, state | MMCK_LOCKED);
}

/* Adds @hold, a pin or the lock, unless someone has the lock. *@state is the new state. */
static inline bool mmck_slot_try(struct mmck_slot *slot, u64 hold, u64 *state)
{
	u64 old = mmck_slot_state(slot);

	/* A swap that fails has brought the line here. After a pause it would be gone again. */
	while (likely(!(old & MMCK_LOCKED))) {
		*state = old + hold;
		if (likely(mmck_slot_swap(slot, &old, *state)))
			return true;
	}
	return false;
}

u64 mmck_slot_wait(struct mmck_slot *slot, u64 hold, raw_spinlock_t *queue);

/* Adds @hold once nobody has the lock: at the end of one copy. For @queue, or NULL, see slot.c. */
static inline u64 mmck_slot_acquire(struct mmck_slot *slot, u64 hold, raw_spinlock_t *queue)
{
	u64 state;

	lockdep_assert(in_task());
	preempt_disable();
	if (likely(mmck_slot_try(slot, hold, &state)))
		return state;
	return mmck_slot_wait(slot, hold, queue);
}

static inline void mmck_slot_release(struct mmck_slot *slot, u64 hold)
{
	mmck_assert_slot(slot, hold == MMCK_PIN ? -MMCK_PIN : hold);
	atomic64_fetch_sub_release(hold, &slot->state);
	preempt_enable();
}

/* A pinned slot keeps its block, and its valid sectors keep their contents. */
static inline u64 mmck_slot_pin_queued(struct mmck_slot *slot, raw_spinlock_t *queue)
{
	return mmck_slot_acquire(slot, MMCK_PIN, queue);
}

static inline u64 mmck_slot_pin(struct mmck_slot *slot)
{
	return mmck_slot_pin_queued(slot, NULL);
}

static inline void mmck_slot_unpin(struct mmck_slot *slot)
{
	mmck_slot_release(slot, MMCK_PIN);
}

/* With the lock. No new pin can come, and each of the others lasts for one copy. */
static inline u64 mmck_slot_await_pins(struct mmck_slot *slot, u64 state)
{
	while (unlikely(state >= MMCK_PIN)) {
		cpu_relax();
		state = atomic64_read_acquire(&slot->state);
	}
	return state;
}

/*
 * Shuts out readers and other lockers. I/O can still end meanwhile, and flags
 * can still be put on a dirty block; but none can begin.
 */
static inline u64 mmck_slot_lock_queued(struct mmck_slot *slot, raw_spinlock_t *queue)
{
	return mmck_slot_await_pins(slot, mmck_slot_acquire(slot, MMCK_LOCKED, queue));
}

/* Waits only for readers, who wait for nobody. */
static inline bool mmck_slot_trylock(struct mmck_slot *slot)
{
	u64 state;

	preempt_disable();
	if (!mmck_slot_try(slot, MMCK_LOCKED, &state)) {
		preempt_enable();
		return false;
	}
	mmck_slot_await_pins(slot, state);
	return true;
}

static inline u64 mmck_slot_lock(struct mmck_slot *slot)
{
	return mmck_slot_lock_queued(slot, NULL);
}

static inline void mmck_slot_unlock(struct mmck_slot *slot)
{
	mmck_slot_release(slot, MMCK_LOCKED);
}

/* With a pin or the lock: a lookup without the shard's lock may have found a reused slot. */
static inline bool mmck_slot_has(const struct mmck_slot *slot, u64 state, u64 block)
{
	return (state & MMCK_LIVE) && READ_ONCE(slot->block) == block;
}

/* What a request that has to wait is waiting to see change. */
#define MMCK_WATCHED (MMCK_BUSY | MMCK_TOWRITE | MMCK_FAILED | MMCK_DIRTY(MMCK_ALL_SECTORS))

/* Asks for a wake-up, unless the slot has moved on from @seen. */
static inline bool mmck_slot_watch(struct mmck_slot *slot, u64 seen)
{
	u64 state = mmck_slot_state(slot);

	do {
		if ((state ^ seen) & MMCK_WATCHED)
			return false;
	} while (!mmck_slot_swap(slot, &state, state | MMCK_WAITERS));
	return true;
}

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* What a store keeps for its compressed blocks. See log.h. */
#ifndef MMCLOCK_LOG_STATE_H
#define MMCLOCK_LOG_STATE_H

#include "slot.h"

#define MMCK_LOG_STEP 16U
#define MMCK_LOG_HEADER offsetof(struct mmck_log_entry, data)
/* A block that does not fit in so many bytes stays plain. */
#define MMCK_MAX_COMPRESSED 3576

struct mmck_log_entry {
	u32 id, length;
	u8 data[MMCK_MAX_COMPRESSED];
};

/* One for each struct mmck_local. Its lock comes after a block's slot, and before the log's. */
struct mmck_scratch {
	raw_spinlock_t lock;
	struct mmck_log_entry entry;
	u8 plain[MMCK_BLOCK_SIZE];
} ____cacheline_aligned_in_smp;

/* For each slot of a store that may compress. */
struct mmck_packing {
	/* Of a compressed block in the log. They change under the shard's lock and the slot's. */
	u32 place;
	u16 length;
	bool incompressible; /* under the shard's lock */
	bool used; /* since the hand has passed; a hint, with no lock */
};

/* The counts are also read without the shard's lock. */
struct mmck_log {
	u32 head, tail; /* places; 0 while it is empty */
	u32 spare, nr_spares; /* a chain of frames */
	u32 frames, blocks;
	u64 bytes; /* of those blocks */
	u32 hand, incompressible; /* see compressed.c */
};

/* What a block of this @length takes. */
static inline u32 mmck_log_bytes(u32 length)
{
	return round_up(MMCK_LOG_HEADER + length, MMCK_LOG_STEP);
}

/* These two need the shard's lock. The entry of a block that is forgotten becomes a gap. */
static inline void mmck_log_forget(struct mmck_log *log, const struct mmck_packing *packing)
{
	WRITE_ONCE(log->bytes, log->bytes - mmck_log_bytes(packing->length));
	WRITE_ONCE(log->blocks, log->blocks - 1);
}

static inline void mmck_set_incompressible(struct mmck_log *log, struct mmck_packing *packing,
					   bool is)
{
	WRITE_ONCE(log->incompressible, log->incompressible + is - packing->incompressible);
	packing->incompressible = is;
}

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* A run: adjacent sectors of adjacent blocks, which one bio reads or writes. */
#ifndef MMCLOCK_BLOCK_RUN_H
#define MMCLOCK_BLOCK_RUN_H

#include "block-state.h"

/* The writer gathers a run under one shard's lock. */
#define MMCK_RUN_BLOCKS MMCK_EXTENT_BLOCKS
/* No more are copied while others spin or wait for the CPU: with slots locked, or in interrupts. */
#define MMCK_COPY_BLOCKS 16

struct mmck_run {
	u64 block; /* the first */
	u64 towrite; /* a bit for each block that was MMCK_TOWRITE when its write began */
	u32 blocks;
	u16 early; /* how many are written ahead of eviction */
	bool alone; /* it failed before, and one bad sector must not keep others dirty */
	/* It ends within a physical block. Dirty sectors stay so, to go out with the rest. */
	bool unaligned;
	u32 ids[MMCK_RUN_BLOCKS];
	u8 masks[MMCK_RUN_BLOCKS];
};

static inline void mmck_run_init(struct mmck_run *run, u64 block)
{
	run->block = block;
	run->towrite = 0;
	run->blocks = 0;
	run->early = 0;
	run->alone = false;
	run->unaligned = false;
}

static inline u64 mmck_run_next(const struct mmck_run *run)
{
	return run->block + run->blocks;
}

/* Could the sectors in @mask of the next block be part of the same bio? */
static inline bool mmck_run_joins(const struct mmck_run *run, unsigned int mask)
{
	return !run->blocks ||
	       ((mask & 1) && (run->masks[run->blocks - 1] & BIT(MMCK_BLOCK_SECTORS - 1)));
}

static inline void mmck_run_add(struct mmck_run *run, u32 id, unsigned int mask)
{
	run->ids[run->blocks] = id;
	run->masks[run->blocks++] = mask;
}

static inline u64 mmck_run_start(const struct mmck_run *run)
{
	return (run->block << MMCK_BLOCK_SHIFT) + __ffs(run->masks[0]);
}

static inline u64 mmck_run_end(const struct mmck_run *run)
{
	u32 last = run->blocks - 1;

	return ((run->block + last) << MMCK_BLOCK_SHIFT) + ilog2(run->masks[last]) + 1;
}

/*
 * The writer's. Begins the write of the block in slot @id, if it has a flag in
 * @wanted, and of its neighbours that are wanted too. Leaves them in @run, which
 * may be empty. Returns false if the block is still to be written, and can be now.
 */
bool mmck_run_gather(struct mmck_store *store, struct mmck_run *run, u32 id, u64 wanted);
/* As mmck_block_end_write(), for block @i of a run whose write had @result. */
unsigned int mmck_run_end_block(struct mmck_store *store, const struct mmck_run *run, u32 i,
				enum mmck_write_result result);

#endif

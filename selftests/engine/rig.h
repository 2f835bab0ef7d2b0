/* SPDX-License-Identifier: GPL-2.0 */
/*
 * For directed tests: a cache over a disk that answers when and how the test says, in virtual
 * time. As a rule no data is kept. Sizes and places are in blocks.
 */
#ifndef ENGINE_RIG_H
#define ENGINE_RIG_H

#include "host.h"
#include "../unit/tap.h"

#define SECOND NSEC_PER_SEC
#define MS NSEC_PER_MSEC
/* As a latency: until rig_release(). */
#define STUCK U64_MAX

struct answer {
	u64 ns;
	blk_status_t status;
};

struct call {
	struct bio bio;
	struct bio_vec vec;
	bool ended;
	u64 took; /* ns */
};

extern struct rig {
	/* Before rig_start(). Each test has a process of its own, from tap_run_apart(). */
	u64 blocks; /* 0 is 4 GiB */
	unsigned int physical_blocks, cpus, workers;
	bool hashes_collide, no_write_cache, rotational;
	u64 key;
	/* With these two, which are the kernel's lz4, RAM holds data, and there is 1 GiB of it. */
	int (*compress)(const char *from, char *to, int bytes, int room);
	int (*decompress)(const char *from, char *to, int bytes, int room);

	/* At any time. It sees each bio as it is submitted. Without it, all take 100 us. */
	struct answer (*disk)(struct bio *bio);

	struct mapped_device *md;
} rig;

/* @arguments is the table line from the cache's size on. */
void rig_start(const char *arguments);
/* With a sound disk: releases all, and removes the cache. */
void rig_stop(void);
/* Ends the bios that are STUCK, each with its status. */
void rig_release(void);

struct call *rig_prepare(blk_opf_t opf, u64 block, u32 blocks);
struct call *rig_submit(struct call *call);
/* Returns the call's error. */
int rig_wait(struct call *call);
#define rig_send(opf, block, blocks) rig_submit(rig_prepare(opf, block, blocks))
#define rig_do(opf, block, blocks) rig_wait(rig_send(opf, block, blocks))
#define rig_flush() rig_do(REQ_OP_WRITE | REQ_PREFLUSH, 0, 0)

int rig_message(const char *message);
const char *rig_reply(void);
u64 rig_value(const char *name);
/* How many lines of the kernel's log have had @text. */
unsigned int rig_logged(const char *text);

static inline u64 block_of(const struct bio *bio)
{
	return bio->bi_iter.bi_sector / 8;
}

static inline bool is_flush(const struct bio *bio)
{
	return bio->bi_opf & REQ_PREFLUSH;
}

static inline bool is_write(const struct bio *bio)
{
	return bio_op(bio) == REQ_OP_WRITE && !is_flush(bio);
}

#define ANSWER(...) ((struct answer){ __VA_ARGS__ })
#define AS_USUAL ANSWER(100 * NSEC_PER_USEC)

#endif

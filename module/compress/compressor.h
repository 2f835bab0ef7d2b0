/* SPDX-License-Identifier: GPL-2.0 */
/* The thread that compresses cold blocks, and when that pays. See compressor.c. */
#ifndef MMCLOCK_COMPRESSOR_H
#define MMCLOCK_COMPRESSOR_H

#include "store/compressed.h"
#include "writeback/state.h"

/* The counter compress_state. */
enum mmck_compress_state {
	MMCK_COMPRESSING,
	MMCK_COMPRESSION_OFF,
	MMCK_NO_CODEC,
	MMCK_DEVICE_TOO_FAST,
	MMCK_INCOMPRESSIBLE,
	MMCK_NOT_BEGUN,
};

struct mmck_compressor {
	/* Constant. */
	struct mmck_writeback *wb;
	struct task_struct *task;
	struct work_struct add_slots; /* the way up: the store needs extra slots */

	/* That work's, in jiffies. The thread reads the first. */
	unsigned long add_after, add_pause;

	/* The thread's. Others read the first three. */
	bool no_codec;
	u32 mean_bytes; /* of the blocks lately tried */
	unsigned long retry_at; /* jiffies, for the codec */
	u32 tried, turn;
	struct acomp_req *request;
	struct crypto_acomp *codec;
	void *plain;
	struct mmck_log_entry *entry;

	/* With no lock: a race loses an update. */
	int credit ____cacheline_aligned_in_smp;
	atomic_t kicked;
};

int mmck_compressor_create(struct mmck_compressor *compressor, struct mmck_writeback *wb,
			   work_func_t add_slots);
void mmck_compressor_destroy(struct mmck_compressor *compressor);
void mmck_compressor_kick(struct mmck_compressor *compressor);
/* For @add_slots, whatever came of it: the next is twice as far off. */
void mmck_compressor_back_off(struct mmck_compressor *compressor);
/* But for MMCK_NOT_BEGUN, which depends on the store. */
enum mmck_compress_state mmck_compressor_state(const struct mmck_compressor *compressor);
/* A read has missed so many blocks in @shard. */
void mmck_compressor_note_miss(struct mmck_compressor *compressor, const struct mmck_shard *shard,
			       u32 blocks);

void mmck_report_undecodable(struct mmck_device *dev, u64 block);
/* As mmck_store_expand(), and acts on what follows. With no slot or shard held. */
int mmck_expand(struct mmck_writeback *wb, u64 block, bool or_drop);

#endif

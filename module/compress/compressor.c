// SPDX-License-Identifier: GPL-2.0
/*
 * Compression spends CPU time to spare waits for the device. So read misses pay for it: each earns
 * a quarter of its wait. With no misses nothing is compressed, and blocks that are used become
 * plain again. Data that does not compress is charged so much that it is only sampled. The codec
 * runs in the idle class, since a machine with no CPU time to spare does not wait for its device.
 */
#include "compressor.h"

#include <crypto/acompress.h>
#include <linux/kthread.h>
#include <linux/scatterlist.h>
#include <linux/sched/mm.h>
#include <uapi/linux/sched/types.h>

/* In quarters of MMCK_BLOCK_NS. A look for a block costs half as much as to compress it. */
#define COST 64
#define MOST_CREDIT (1024 * COST)
/* The mean is over so many blocks, and must save one part in eight. */
#define SAMPLE 16
#define WORTH_BYTES (MMCK_BLOCK_SIZE / 8 * 7)
#define RETRY_AFTER (30 * HZ)

enum mmck_compress_state mmck_compressor_state(const struct mmck_compressor *compressor)
{
	const struct mmck_device *dev = compressor->wb->dev;
	u32 knob = READ_ONCE(dev->owner.config.compress);

	if (knob == MMCK_COMPRESS_OFF)
		return MMCK_COMPRESSION_OFF;
	if (!MMCK_CAN_COMPRESS || READ_ONCE(compressor->no_codec))
		return MMCK_NO_CODEC;
	if (knob == MMCK_COMPRESS_ON)
		return MMCK_COMPRESSING;
	if (!mmck_is_dear(&dev->model, false))
		return MMCK_DEVICE_TOO_FAST;
	return READ_ONCE(compressor->mean_bytes) > WORTH_BYTES ? MMCK_INCOMPRESSIBLE :
								 MMCK_COMPRESSING;
}

void mmck_compressor_kick(struct mmck_compressor *compressor)
{
	if (!atomic_xchg(&compressor->kicked, 1))
		wake_up_process(compressor->task);
}

static int add_credit(struct mmck_compressor *compressor, s64 amount)
{
	int credit = min_t(s64, READ_ONCE(compressor->credit) + amount, MOST_CREDIT);

	if (credit != READ_ONCE(compressor->credit))
		WRITE_ONCE(compressor->credit, credit);
	return credit;
}

void mmck_compressor_note_miss(struct mmck_compressor *compressor, const struct mmck_shard *shard,
			       u32 blocks)
{
	const struct mmck_device *dev = compressor->wb->dev;
	u32 wait = mmck_model_wait(&dev->model, false);

	if (READ_ONCE(dev->owner.config.compress) == MMCK_COMPRESS_ON)
		wait = max_t(u32, wait, 4 * COST);
	else if (!mmck_is_dear(&dev->model, false))
		return;
	if (!READ_ONCE(dev->owner.may_compress) ||
	    time_before(jiffies, READ_ONCE(compressor->retry_at)))
		return;
	if (add_credit(compressor, (s64)blocks * wait) > 0 && mmck_shard_should_compress(shard))
		mmck_compressor_kick(compressor);
}

void mmck_compressor_back_off(struct mmck_compressor *compressor)
{
	compressor->add_pause = clamp_t(unsigned long, 2 * compressor->add_pause, HZ, 3600 * HZ);
	WRITE_ONCE(compressor->add_after, jiffies + compressor->add_pause);
}

/* Not while it holds a lock, or RCU: others would wait for as long as the CPU has work. */
static void set_idle(bool idle)
{
	struct sched_attr attr = { .sched_policy = idle ? SCHED_IDLE : SCHED_NORMAL };

	sched_setattr_nocheck(current, &attr);
}

static void put_codec(struct mmck_compressor *compressor)
{
	if (compressor->request)
		acomp_request_free(compressor->request);
	if (!IS_ERR_OR_NULL(compressor->codec))
		crypto_free_acomp(compressor->codec);
	kfree(compressor->plain);
	kfree(compressor->entry);
}

/* By the crypto API, since to link with lz4 would keep this module from loading without it. */
static bool get_codec(struct mmck_compressor *compressor)
{
	if (compressor->request || time_before(jiffies, compressor->retry_at))
		return compressor->request;
	WRITE_ONCE(compressor->retry_at, jiffies + RETRY_AFTER);
	if (IS_ERR_OR_NULL(compressor->codec))
		compressor->codec = crypto_alloc_acomp("lz4", 0, CRYPTO_ALG_ASYNC);
	WRITE_ONCE(compressor->no_codec, IS_ERR(compressor->codec));
	if (compressor->no_codec)
		return false;
	compressor->plain = compressor->plain ?: kmalloc(MMCK_BLOCK_SIZE, GFP_NOIO);
	compressor->entry = compressor->entry ?: kmalloc(sizeof(*compressor->entry), GFP_NOIO);
	if (compressor->plain && compressor->entry)
		compressor->request = acomp_request_alloc(compressor->codec);
	if (compressor->request)
		WRITE_ONCE(compressor->retry_at, jiffies);
	return compressor->request;
}

static void compress(struct mmck_compressor *compressor, u64 block)
{
	struct mmck_log_entry *entry = compressor->entry;
	struct mmck_device *dev = compressor->wb->dev;
	struct scatterlist from, to;
	struct mmck_store *store;
	bool pays;

	sg_init_one(&from, compressor->plain, MMCK_BLOCK_SIZE);
	sg_init_one(&to, entry->data, MMCK_MAX_COMPRESSED);
	acomp_request_set_params(compressor->request, &from, &to, MMCK_BLOCK_SIZE,
				 MMCK_MAX_COMPRESSED);
	set_idle(true);
	cond_resched();
	/* There we could be preempted under the crypto API's lock, which zswap needs too. */
	if (IS_ENABLED(CONFIG_PREEMPT_RT))
		set_idle(false);
	entry->length = crypto_acomp_compress(compressor->request) ? 0 : compressor->request->dlen;
	set_idle(false);
	compressor->tried += compressor->tried < SAMPLE;
	mmck_average(&compressor->mean_bytes, entry->length ?: MMCK_BLOCK_SIZE, compressor->tried);
	pays = mmck_compressor_state(compressor) == MMCK_COMPRESSING;

	rcu_read_lock();
	store = rcu_dereference(dev->store);
	if (mmck_store_compress(store, block, compressor->plain, entry))
		mmck_count(dev, MMCK_COMPRESSIONS, 1);
	if (pays && compressor->tried == SAMPLE && store->extra_slots < READ_ONCE(store->size) &&
	    store->nr_slots < MMCK_MOST_SLOTS &&
	    time_after_eq(jiffies, READ_ONCE(compressor->add_after)))
		queue_work(system_long_wq, &compressor->add_slots);
	pays = (pays && store->extra_slots) || compressor->tried < SAMPLE;
	add_credit(compressor, pays ? -COST : -COST * MMCK_REGRET);
	rcu_read_unlock();
}

/* Stays with each shard while that wants it. Ends when none does, or the credit is spent. */
static void work(struct mmck_compressor *compressor)
{
	struct mmck_device *dev = compressor->wb->dev;
	u32 passed = 0, shards = 1;

	while (passed < shards && READ_ONCE(compressor->credit) > 0) {
		struct mmck_store *store;
		struct mmck_shard *shard;
		bool wanted, found;
		u64 block;

		rcu_read_lock();
		store = rcu_dereference(dev->store);
		shards = mmck_nr_shards(store);
		shard = &store->shards[compressor->turn % shards];
		/* Within RCU: control clears it, waits, and then finds no slot pinned. */
		wanted = READ_ONCE(dev->owner.may_compress) && mmck_shard_should_compress(shard);
		found = wanted && mmck_shard_find_cold(shard, &block, compressor->plain);
		rcu_read_unlock();

		passed = wanted ? 0 : passed + 1;
		compressor->turn += !found;
		add_credit(compressor, wanted ? -COST / 2 : 0);
		if (found)
			compress(compressor, block);
		cond_resched();
	}
}

static int compressor_thread(void *data)
{
	struct mmck_compressor *compressor = data;
	unsigned int noio = memalloc_noio_save();

	set_idle(true);
	for (;;) {
		set_current_state(TASK_IDLE);
		if (kthread_should_stop())
			break;
		if (!atomic_xchg(&compressor->kicked, 0)) {
			schedule();
			continue;
		}
		__set_current_state(TASK_RUNNING);
		set_idle(false);
		if (MMCK_CAN_COMPRESS && get_codec(compressor))
			work(compressor);
		set_idle(true);
	}
	__set_current_state(TASK_RUNNING);
	memalloc_noio_restore(noio);
	return 0;
}

int mmck_compressor_create(struct mmck_compressor *compressor, struct mmck_writeback *wb,
			   work_func_t add_slots)
{
	compressor->wb = wb;
	compressor->retry_at = jiffies;
	compressor->add_after = jiffies;
	INIT_WORK(&compressor->add_slots, add_slots);
	compressor->task = kthread_run(compressor_thread, compressor, "mmclockz/%s",
				       mmck_name(wb->dev));
	return PTR_ERR_OR_ZERO(compressor->task);
}

void mmck_compressor_destroy(struct mmck_compressor *compressor)
{
	if (IS_ERR_OR_NULL(compressor->task))
		return;
	kthread_stop(compressor->task);
	cancel_work_sync(&compressor->add_slots);
	if (MMCK_CAN_COMPRESS)
		put_codec(compressor);
}

void mmck_report_undecodable(struct mmck_device *dev, u64 block)
{
	mmck_count(dev, MMCK_DECOMPRESS_ERRORS, 1);
	DMERR_LIMIT("%s: The block at sector %lld does not decompress: it is read from the device",
		    mmck_name(dev), (s64)((block << MMCK_BLOCK_SHIFT) - dev->start));
}

int mmck_expand(struct mmck_writeback *wb, u64 block, bool or_drop)
{
	struct mmck_claim claim;
	int r = mmck_store_expand(mmck_store(wb->dev), &claim, block, or_drop);

	mmck_count(wb->dev, MMCK_EVICTIONS, claim.evictions);
	if (!r)
		mmck_count(wb->dev, MMCK_DECOMPRESSIONS, 1);
	if (claim.kick)
		mmck_writer_kick(&wb->writer);
	if (r == -EILSEQ)
		mmck_report_undecodable(wb->dev, block);
	return r;
}

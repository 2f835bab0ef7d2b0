// SPDX-License-Identifier: GPL-2.0
#include "io.h"

#include "sleep.h"
#include "trace.h"

/* Each user submits one bio before it allocates the next, so one would do for progress. */
#define RESERVED_BIOS 16

int mmc_io_pool_init(struct bio_set *pool)
{
	return bioset_init(pool, RESERVED_BIOS, offsetof(struct mmc_io, bio), BIOSET_NEED_BVECS);
}

struct mmc_io *mmc_io_alloc(struct mmc_cache *c, struct bio_set *pool, unsigned int blocks,
			    blk_opf_t opf)
{
	struct bio *bio = bio_alloc_bioset(c->bdev, blocks, opf, mmc_io_gfp(), pool);

	if (!bio)
		return NULL;
	mmc_io_of(bio)->cache = c;
	mmc_io_of(bio)->request = NULL;
	return mmc_io_of(bio);
}

void mmc_io_submit(struct mmc_io *io, bio_end_io_t *end)
{
	const struct mmc_slot *slots = mmc_store(io->cache)->slots;
	const struct mmc_run *run = &io->run;
	u32 i;

	for (i = 0; i < run->blocks; i++) {
		unsigned int first = __ffs(run->masks[i]), last = __fls(run->masks[i]);
		void *data = mmc_slot_data(&slots[run->ids[i]]) + to_bytes(first);

		__bio_add_page(&io->bio, virt_to_page(data), to_bytes(last - first + 1),
			       offset_in_page(data));
	}
	io->bio.bi_iter.bi_sector = io->cache->offset + mmc_run_start(run);
	io->bio.bi_end_io = end;
	io->flush_failures = atomic_read(&io->cache->flush.device_failures);
	submit_bio_noacct(&io->bio);
}

static enum mmc_write_result account_write(struct mmc_io *io)
{
	int error = blk_status_to_errno(io->bio.bi_status);
	const struct mmc_run *run = &io->run;
	struct mmc_cache *c = io->cache;

	if (mmc_bio_turned_away(&io->bio))
		return MMC_WRITE_UNSENT;

	trace_mmclock_writeback(c->devt, run->block, run->blocks, run->early, error);
	if (error) {
		atomic_inc(&c->writer.failures);
		mmc_count(c, MMC_WRITE_ERRORS, run->blocks);
		DMERR_LIMIT("%s: Cannot write sectors %llu to %llu (error %d): they stay dirty",
			    mmc_name(c), mmc_run_start(run), mmc_run_end(run) - 1, error);
		return MMC_WRITE_FAILED;
	}
	mmc_count(c, MMC_WRITEBACKS, run->blocks);
	mmc_count(c, MMC_EARLY_WRITEBACKS, run->early);
	WRITE_ONCE(c->writer.last_success, jiffies);
	if (io->bio.bi_opf & REQ_FUA)
		return MMC_WRITE_DURABLE;
	if (io->flush_failures != atomic_read(&c->flush.device_failures))
		return MMC_WRITE_IN_DOUBT;
	return MMC_WRITE_DONE;
}

void mmc_run_end_write(struct mmc_cache *c, const struct mmc_run *run, enum mmc_write_result result)
{
	struct mmc_store *store = mmc_store(c);
	u32 i;

	for (i = 0; i < run->blocks; i++)
		mmc_act_on(c, run->ids[i], mmc_run_end_block(store, run, i, result));
}

void mmc_io_end_write(struct mmc_io *io)
{
	mmc_run_end_write(io->cache, &io->run, account_write(io));
}

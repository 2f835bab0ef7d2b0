// SPDX-License-Identifier: GPL-2.0
/* What follows from the end of a write. */
#include "flush.h"

#include "store/trace.h"

enum mmck_write_result mmck_io_write_result(struct mmck_writeback *wb, struct mmck_io *io)
{
	int error = blk_status_to_errno(io->bio.bi_status);
	const struct mmck_run *run = &io->run;

	lockdep_assert(rcu_read_lock_held());
	if (mmck_bio_would_block(&io->bio))
		return MMCK_WRITE_UNSENT;

	trace_mmclock_writeback(wb->dev->owner.devt, run->block, run->blocks, run->early, error);
	if (error) {
		mmck_count(wb->dev, MMCK_WRITE_ERRORS, run->blocks);
		if (!io->dirty)
			return MMCK_WRITE_FAILED;
		/* An fsync takes "not supported" for success. */
		WRITE_ONCE(wb->error, error == -EOPNOTSUPP ? BLK_STS_IOERR : io->bio.bi_status);
		atomic_inc(&wb->failures);
		DMERR_LIMIT("%s: Cannot write sectors %llu to %llu (error %d): they stay dirty",
			    mmck_name(wb->dev), mmck_run_start(run) - wb->dev->start,
			    mmck_run_end(run) - wb->dev->start - 1, error);
		return MMCK_WRITE_FAILED;
	}
	mmck_count(wb->dev, MMCK_WRITEBACKS, run->blocks);
	mmck_count(wb->dev, MMCK_EARLY_WRITEBACKS, run->early);
	mmck_note_time(&wb->last_success);
	if (io->dirty)
		mmck_note_time(&wb->dev->progress_at);
	if (io->bio.bi_opf & REQ_FUA)
		return MMCK_WRITE_DURABLE;
	if (io->flush_failures != atomic_read(&wb->dev->owner.periods.failures))
		return MMCK_WRITE_IN_DOUBT;
	return MMCK_WRITE_DONE;
}

void mmck_run_end_write(struct mmck_writeback *wb, const struct mmck_run *run,
			enum mmck_write_result result)
{
	struct mmck_store *store = mmck_store(wb->dev);

	for (u32 i = 0; i < run->blocks; i++)
		mmck_act_on(wb, run->ids[i], mmck_run_end_block(store, run, i, result));
}

// SPDX-License-Identifier: GPL-2.0
#include "control.h"

#include <linux/delay.h>
#include <linux/sched/mm.h>

#include "allocate.h"
#include "request/map.h"
#include "request/read-ahead.h"
#include "config/table-line.h"
#include "drain.h"
#include "writeback/writer.h"

/*
 * A suspend waits for us, and I/O waits for the suspend, so no allocation under
 * the lock may wait for I/O.
 */
static void locked(struct mmck_cache *c, enum mmck_wait_mode wait_mode)
{
	c->noio = memalloc_noio_save();
	c->wait_mode = wait_mode;
}

static void lock(struct mmck_cache *c, enum mmck_wait_mode wait_mode)
{
	mutex_lock(&c->control);
	locked(c, wait_mode);
}

static int lock_killable(struct mmck_cache *c)
{
	int r;

	atomic_inc(&c->waiting);
	r = mutex_lock_killable(&c->control);
	atomic_dec(&c->waiting);
	if (!r)
		locked(c, MMCK_UNTIL_INTERRUPTED);
	return r;
}

static void unlock(struct mmck_cache *c)
{
	/* Whoever has the lock does this, since the end of hibernation may not get it. */
	if (c->released && !(mmck_mode_disabled_everywhere() & MMCK_MAY_ADMIT))
		mmck_retake_ram(c);
	memalloc_noio_restore(c->noio);
	mutex_unlock(&c->control);
}

static void publish(struct mmck_cache *c, const struct mmck_config *config)
{
	lockdep_assert_held(&c->control);
	spin_lock(&c->view_lock);
	mmck_config_publish(&c->dev.owner.config, config);
	spin_unlock(&c->view_lock);
	mmck_pages_set_homes(&c->elastic.pages);
	mmck_mode_update(c);
}

static void warn_of_ignore_flush(struct mmck_cache *c)
{
	DMWARN("%s: ignore_flush is on: a crash or power cut loses flushed writes too",
	       mmck_name(&c->dev));
}

/* A new store only gives back metadata, so that may fail. */
static void stop_compressing(struct mmck_cache *c)
{
	if (c->dev.owner.config.compress != MMCK_COMPRESS_OFF)
		return;
	WRITE_ONCE(c->compresses, false);
	if (mmck_store(&c->dev)->extra_slots && mmck_rebuild(c, &c->dev.owner.config, false))
		mmck_wait_all_plain(c);
}

/* The compressor asks again, if this fails. */
void mmck_control_add_slots(struct work_struct *work)
{
	struct mmck_cache *c = container_of(work, struct mmck_cache, compressor.add_slots);
	const struct mmck_config *config = &c->dev.owner.config;

	if (time_before(jiffies, c->compressor.add_after) || !mutex_trylock(&c->control))
		return;
	locked(c, MMCK_WHILE_DEVICE_IS_PROMPT);
	if (c->dev.owner.may_compress && !mmck_mode_disabled_everywhere() &&
	    !atomic_read(&mmck_store(&c->dev)->nr_failed)) {
		WRITE_ONCE(c->compresses, true);
		if (PFN_UP(mmck_metadata_bytes(c, config)) + mmck_ram_margin() < si_mem_available())
			mmck_rebuild(c, config, false);
	}
	mmck_compressor_back_off(&c->compressor);
	unlock(c);
}

/* @wanted differs in one knob, and in what follows from that. */
static int apply(struct mmck_cache *c, const struct mmck_config *wanted)
{
	struct mmck_config old = c->dev.owner.config;
	int r = 0;

	if (mmck_needs_resize(&old, wanted))
		r = mmck_resize(c, wanted);
	if (r)
		return r;

	publish(c, wanted);
	if (wanted->ignore_flush && !old.ignore_flush)
		warn_of_ignore_flush(c);
	if (wanted->numa_node != old.numa_node)
		mmck_check_node(c, wanted);
	if (wanted->compress != old.compress)
		stop_compressing(c);
	if (wanted->mode != old.mode)
		r = mmck_mode_enforce(c);
	if (r)
		publish(c, &old);
	return r;
}

int mmck_control_set(struct mmck_cache *c, const char *knob, const char *value)
{
	char reason[MMCK_REASON_LEN];
	struct mmck_config config;
	int r;

	r = lock_killable(c);
	if (r)
		return r;

	config = c->dev.owner.config;
	r = mmck_config_set(&config, knob, value, reason);
	mmck_config_round(&config);
	/* A ceiling that comes down to under the floor leaves a cache of that one size. */
	if (config.cache_size < c->dev.owner.config.min_cache_size)
		config.min_cache_size = 0;
	r = r ?: mmck_config_check(&config, reason);
	if (r)
		DMERR("%s: %s", mmck_name(&c->dev), reason);
	else
		r = apply(c, &config);
	if (r == -EIO)
		DMERR("%s: Cannot change %s: dirty data cannot be written", mmck_name(&c->dev),
		      knob);
	unlock(c);
	return r;
}

int mmck_control_flush(struct mmck_cache *c, bool drop)
{
	int r;

	r = lock_killable(c);
	if (r)
		return r;
	mmck_count(&c->dev, MMCK_FLUSHES, 1);
	r = mmck_wait_flush(c);
	if (!r && test_and_clear_bit(MMCK_REPORT_TO_ADMIN, &c->wb.flush.loss_unreported))
		r = -EIO;
	if (!r && drop)
		r = mmck_wait_invalidate(c, 0, false);
	unlock(c);
	return r;
}

int mmck_control_abandon(struct mmck_cache *c, char *result, unsigned int maxlen)
{
	int r;

	r = lock_killable(c);
	if (r)
		return r;
	r = mmck_mode_disable(c, MMCK_MAY_WRITE_BACK | MMCK_MAY_FLUSH_AGED);
	r = r ?: mmck_abandon(c, result, maxlen);
	mmck_mode_restore(c);
	unlock(c);
	return r;
}

static void report_drain(struct mmck_cache *c, int r)
{
	if (r)
		DMERR("%s: Cannot drain the cache (error %d): %d dirty blocks are only in RAM",
		      mmck_name(&c->dev), r, mmck_store_dirty(mmck_store(&c->dev)).blocks);
}

static void own_flush_end(struct bio *bio)
{
	struct mmck_cache *c = container_of(bio, struct mmck_cache, own_flush);

	bio_uninit(bio);
	smp_store_release(&c->wb.flush.own_bio, false); /* the bio may be used again */
}

/*
 * A suspend over a silent device must be killable, as it is under dm-linear. But neither suspend
 * hook can fail, and dm looks for a signal only while it waits for the bios in flight. So the
 * drain is made one of those: a flush to our own disk, with no write-back after it.
 */
void mmck_control_begin_suspend(struct mmck_cache *c)
{
	bool flush;

	mmck_control_interrupt(c);
	lock(c, MMCK_FOR_EVER);
	c->suspending = true;
	mmck_mode_update(c);
	/* Pairs with own_flush_end(). */
	flush = !smp_load_acquire(&c->wb.flush.own_bio) && !c->suspended &&
		(!mmck_is_durable(c) || mmck_ra_in_flight(&c->disp));
	unlock(c);
	if (!flush)
		return;

	WRITE_ONCE(c->wb.flush.own_bio, true);
	bio_init(&c->own_flush, dm_disk(c->dev.md)->part0, NULL, 0,
		 REQ_OP_WRITE | REQ_PREFLUSH | REQ_SYNC);
	/* Under a throttle it would reach dm only after that has stopped waiting. */
	bio_associate_blkg_from_css(&c->own_flush, blkcg_root_css);
	c->own_flush.bi_end_io = own_flush_end;
	submit_bio_noacct(&c->own_flush);
}

void mmck_control_undo_suspend(struct mmck_cache *c)
{
	lock(c, MMCK_FOR_EVER);
	c->suspending = false;
	mmck_mode_update(c);
	unlock(c);
	mmck_control_uninterrupt(c);
}

void mmck_control_suspend(struct mmck_cache *c)
{
	lock(c, MMCK_FOR_EVER);
	/* dm has waited for the requests already, unless it is removing the device. */
	mmck_wait_quiesce(c);
	report_drain(c, mmck_wait_drain(c));

	mmck_writers_stop(&c->wb);
	/* No new bio starts, and the device must answer these as it must any suspend's. */
	while (mmck_bios_in_flight(&c->wb))
		fsleep(USEC_PER_MSEC);
	WRITE_ONCE(c->suspended, true);
	unlock(c);
	mmck_control_uninterrupt(c);
}

void mmck_control_resume(struct mmck_cache *c)
{
	lock(c, MMCK_FOR_EVER);
	WRITE_ONCE(c->suspended, false);
	c->suspending = false;
	mmck_mode_update(c);
	mmck_writers_start(&c->wb);
	mmck_unquiesce(&c->disp);
	unlock(c);
}

static void report_loss(struct mmck_cache *c, int blocks)
{
	if (!blocks)
		return;
	mmck_count(&c->dev, MMCK_DATA_LOSS_EVENTS, 1);
	DMCRIT("%s: lost %d dirty blocks that could not be written", mmck_name(&c->dev), blocks);
}

/* Others may write the sectors that leave the cache's range, and it may grow again. */
static void truncate(struct mmck_cache *c, sector_t end)
{
	int dirty = mmck_store_dirty(mmck_store(&c->dev)).blocks;

	lockdep_assert(c->suspended);
	mmck_wait_invalidate(c, end, true);
	report_loss(c, dirty - mmck_store_dirty(mmck_store(&c->dev)).blocks);
}

void mmck_control_adopt(struct mmck_cache *c, struct block_device *bdev, sector_t length,
			const struct mmck_config *config)
{
	struct mmck_config wanted = *config;
	int r = 0;

	lock(c, MMCK_FOR_EVER);
	truncate(c, c->dev.start + length);
	c->dev.bdev = bdev;
	c->dev.end = c->dev.start + length;

	/* To fail would leave the device suspended, which is worse than the old size. */
	if (mmck_needs_resize(&c->dev.owner.config, &wanted))
		r = mmck_resize(c, &wanted);
	if (r) {
		DMERR("%s: Keeping the old cache_size and policy (error %d)", mmck_name(&c->dev),
		      r);
		wanted.cache_size = c->dev.owner.config.cache_size;
		wanted.min_cache_size = c->dev.owner.config.min_cache_size;
		wanted.policy = c->dev.owner.config.policy;
	}

	if (wanted.numa_node != c->dev.owner.config.numa_node)
		mmck_check_node(c, &wanted);
	publish(c, &wanted);
	if (wanted.ignore_flush)
		warn_of_ignore_flush(c);
	stop_compressing(c);
	/* Dirty data from a failed drain stays, in any mode, until the device takes it. */
	if (wanted.mode == MMCK_PASSTHROUGH)
		mmck_wait_invalidate(c, 0, false);
	unlock(c);
}

void mmck_control_orphan(struct mmck_cache *c, bool empty)
{
	lock(c, MMCK_FOR_EVER);
	if (empty)
		truncate(c, 0);
	else
		report_loss(c, mmck_store_dirty(mmck_store(&c->dev)).blocks);
	unlock(c);
}

/* Other holders are interrupted. A suspend drains the cache too, but it would wait for ever. */
static int lock_while_device_answers(struct mmck_cache *c)
{
	unsigned long began = jiffies;

	while (!mutex_trylock(&c->control)) {
		if (mmck_wait_device_stuck(c, began))
			return -ETIMEDOUT;
		fsleep(USEC_PER_MSEC);
	}
	locked(c, MMCK_WHILE_DEVICE_ANSWERS);
	return 0;
}

int mmck_control_follow_system(struct mmck_cache *c, unsigned int disabled)
{
	int r;

	mmck_control_interrupt(c);
	r = lock_while_device_answers(c);
	if (!r) {
		mmck_mode_update(c);
		if (disabled)
			r = mmck_mode_enforce(c);
		if (!r && (disabled & MMCK_MAY_ADMIT))
			mmck_release_ram(c);
		report_drain(c, r);
		unlock(c);
	}
	mmck_control_uninterrupt(c);
	return r;
}

/* A cluster that fences a host cannot wait, so the command goes down whatever the drain did. */
int mmck_control_reservation(struct mmck_cache *c, int (*command)(void *data), void *data)
{
	int r;

	/* dm asks this of a table that is being swapped or suspended, for its own purposes. */
	if (READ_ONCE(c->suspended))
		return command(data);

	mmck_control_interrupt(c);
	r = lock_while_device_answers(c);
	mmck_control_uninterrupt(c);
	if (r) {
		DMCRIT("%s: A reservation goes down while the cache is stuck: it may be stale",
		       mmck_name(&c->dev));
		return command(data);
	}

	r = mmck_mode_disable(c, MMCK_MAY_BE_VOLATILE | MMCK_MAY_ADMIT);
	report_drain(c, mmck_wait_drain(c) ?: r);
	r = command(data);
	if (mmck_wait_invalidate(c, 0, false))
		DMCRIT("%s: Blocks under stuck I/O have outlasted a reservation: they may be stale",
		       mmck_name(&c->dev));
	mmck_mode_restore(c);
	unlock(c);
	return r;
}

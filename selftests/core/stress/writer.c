// SPDX-License-Identifier: GPL-2.0
/* The writer has no timer, so a lost kick is a hang. */
#include <stdlib.h>

#include "stress.h"

#define MAX_INFLIGHT 8
#define MARK_BATCH 16

enum phase {
	IDLE,
	MARKING,
	WRITING,
	DEVICE,
	REDIRTY
};

atomic_t losses_told;

static atomic_t kicked, stopping, inflight, throttled, phase;

/* The lock covers the tickets, and the writer's going to sleep. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t round_ended = PTHREAD_COND_INITIALIZER, kick = PTHREAD_COND_INITIALIZER;
static u64 asked, serving, served, failed;

/* Completions read under this; taking it to write stands in for a grace period. */
static pthread_rwlock_t rcu = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;

/* These belong to whoever has the round: the writer, or in DEVICE the completion. */
static struct io flush_io;
static bool round_failed;
static u32 mark_cursor;

void kick_writer(void)
{
	if (atomic_fetch_or(1, &kicked))
		return;
	pthread_mutex_lock(&lock);
	pthread_cond_signal(&kick);
	pthread_mutex_unlock(&lock);
}

static enum mmc_write_result result_of(const struct io *io)
{
	if (io->failed) {
		count_event(EVENT_FAILED_WRITE);
		return MMC_WRITE_FAILED;
	}
	if (io->fua)
		return MMC_WRITE_DURABLE;
	if (io->flush_failures != atomic_read(&flush_failures))
		return MMC_WRITE_IN_DOUBT;
	return MMC_WRITE_DONE;
}

void end_write(struct io *io)
{
	const struct mmc_run *run = &io->run;
	enum mmc_write_result result;
	u32 i;

	pthread_rwlock_rdlock(&rcu);
	result = result_of(io);
	for (i = 0; i < run->blocks; i++)
		act_on(run->ids[i], mmc_run_end_block(store, run, i, result));
	pthread_rwlock_unlock(&rcu);
}

static bool has_room(void)
{
	if (atomic_read(&inflight) < MAX_INFLIGHT)
		return true;
	atomic_set(&throttled, true);
	return atomic_read(&inflight) < MAX_INFLIGHT;
}

static void write_done(struct io *io)
{
	end_write(io);
	free(io);
	atomic_add_return(-1, &inflight);
	if (atomic_read(&throttled))
		kick_writer();
}

static void submit_run(const struct mmc_run *run)
{
	struct io *io = malloc(sizeof(*io));

	REQUIRE(io, "out of memory");
	*io = (struct io){ .op = OP_WRITE, .run = *run, .done = write_done };
	atomic_add_return(1, &inflight);
	count_event(EVENT_WRITE_BACK);
	device_submit(io);
}

static bool serve(enum mmc_queue queue)
{
	struct mmc_set *set = &store->queues[queue];
	struct mmc_run run;
	u32 id;

	if (!mmc_set_maybe_any(set) || !has_room())
		return false;
	id = mmc_set_rotate(set);
	if (id == MMC_NO_SLOT)
		return true;
	if (!mmc_run_gather(store, &run, READ_ONCE(store->slots[id].block), id,
			    queue == MMC_QUEUE_FAILED ? MMC_FAILED : MMC_WANTED))
		mmc_set_add(set, id);
	if (run.blocks)
		submit_run(&run);
	return true;
}

/* One step of the scans for the dirty bounds. */
static void scan_dirty(void)
{
	u32 id = mmc_set_take(&store->dirty, draw(store->nr_slots));

	if (id == MMC_NO_SLOT || !mmc_dirty(state_of(id)))
		return;
	mmc_set_add(&store->dirty, id);
	if (!(state_of(id) & MMC_SPARED) && mmc_store_hot(store, id)) {
		mmc_block_flag(store, id, MMC_SPARED);
		return;
	}
	mmc_block_flag(store, id, MMC_QUEUED);
	mmc_set_add(&store->queues[MMC_QUEUE_BOUNDS], id);
}

bool flush(void)
{
	u64 ticket;
	bool good;

	pthread_mutex_lock(&lock);
	ticket = ++asked;
	pthread_mutex_unlock(&lock);
	kick_writer();

	pthread_mutex_lock(&lock);
	while (served < ticket)
		pthread_cond_wait(&round_ended, &lock);
	good = failed < ticket;
	pthread_mutex_unlock(&lock);
	return good;
}

static bool begin_round(void)
{
	bool begin;

	pthread_mutex_lock(&lock);
	begin = asked != served;
	serving = asked;
	pthread_mutex_unlock(&lock);
	mark_cursor = 0;
	return begin;
}

static void end_round(void)
{
	bool more;

	mmc_periods_end_flush(&owner.periods);
	pthread_mutex_lock(&lock);
	served = serving;
	if (round_failed)
		failed = serving;
	more = asked != served;
	atomic_set(&phase, IDLE);
	pthread_cond_broadcast(&round_ended);
	pthread_mutex_unlock(&lock);
	if (more)
		kick_writer();
}

static void device_flush_done(struct io *io)
{
	if (!io->failed) {
		end_round();
		return;
	}
	round_failed = true;
	atomic_add_return(1, &flush_failures);
	atomic_set(&phase, REDIRTY);
	kick_writer();
}

static void flush_device(void)
{
	round_failed = atomic_fetch_andnot(1, &store->due_failed);
	atomic_set(&phase, DEVICE);
	mmc_periods_begin_flush(&owner.periods);
	flush_io = (struct io){ .op = OP_FLUSH, .done = device_flush_done };
	device_submit(&flush_io);
}

static bool mark_batch(void)
{
	u32 i, id;

	for (i = 0; i < MARK_BATCH; i++) {
		id = mmc_set_take(&store->dirty, mark_cursor);
		if (id == MMC_NO_SLOT)
			return true;
		mmc_block_make_due(store, id);
		mark_cursor = id + 1;
	}
	return false;
}

static void abandon(void)
{
	u32 id;

	while ((id = mmc_set_take(&store->queues[MMC_QUEUE_DUE], 0)) != MMC_NO_SLOT)
		act_on(id, mmc_block_abandon_due(store, id));
}

static void redirty(void)
{
	struct mmc_periods *periods = &owner.periods;
	u32 id;

	pthread_rwlock_wrlock(&rcu);
	pthread_rwlock_unlock(&rcu);
	if (mmc_periods_since_flush(periods, &periods->written)) {
		count_event(EVENT_REDIRTY);
		for (id = 0; id < store->nr_slots; id++)
			act_on(id, mmc_block_redirty(store, id));
	}
	if (mmc_periods_since_flush(periods, &periods->gone)) {
		atomic_add_return(1, &losses_told);
		medium_forgive();
	}
}

/* Returns whether there is more to do at once. */
static bool flush_work(void)
{
	switch (atomic_read(&phase)) {
	case IDLE:
		if (!begin_round())
			return false;
		atomic_set(&phase, MARKING);
		return true;
	case MARKING:
		if (mark_batch())
			atomic_set(&phase, WRITING);
		return true;
	case WRITING:
		if (atomic_read(&store->due_failed) && chance(10))
			abandon();
		if (!atomic_read(&store->nr_due))
			flush_device();
		return false;
	case REDIRTY:
		redirty();
		end_round();
		return true;
	}
	return false;
}

static bool work(void)
{
	enum mmc_queue queue;
	bool more;

	atomic_set(&throttled, false);
	more = flush_work();
	if (chance(10))
		scan_dirty();
	for (queue = 0; queue < MMC_NR_QUEUES; queue++)
		more |= serve(queue);
	return more;
}

void *writer_thread(void *unused)
{
	for (;;) {
		atomic_set(&kicked, 0);
		if (atomic_fetch_andnot(1, &stopping))
			return NULL;
		if (work())
			continue;
		pthread_mutex_lock(&lock);
		while (!atomic_read(&kicked))
			pthread_cond_wait(&kick, &lock);
		pthread_mutex_unlock(&lock);
	}
}

void writer_stop(void)
{
	atomic_set(&stopping, 1);
	kick_writer();
}

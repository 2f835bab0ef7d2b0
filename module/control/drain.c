// SPDX-License-Identifier: GPL-2.0
#include "drain.h"

#include <linux/delay.h>
#include <linux/sched/signal.h>

#include "request/map.h"

#define STUCK_AFTER (30 * HZ)
#define POLL_US 100

/* Other callers' write-through says nothing about the bio that we wait for. */
bool mmck_wait_device_stuck(struct mmck_cache *c, unsigned long since)
{
	return jiffies - since > STUCK_AFTER &&
	       jiffies - READ_ONCE(c->dev.progress_at) > STUCK_AFTER &&
	       mmck_io_oldest(&c->dev) > STUCK_AFTER;
}

int mmck_wait_given_up(struct mmck_cache *c)
{
	const struct mmck_store *store = mmck_store(&c->dev);

	/* A rebuild must not keep RAM from a machine that has run out. */
	if (store->frozen && READ_ONCE(c->elastic.oom_asked))
		return -ENOMEM;

	switch (c->wait_mode) {
	case MMCK_WHILE_DEVICE_IS_PROMPT:
		if (atomic_read(&c->interruptions) || atomic_read(&c->waiting))
			return -EBUSY;
		return mmck_io_oldest(&c->dev) > HZ ? -EBUSY : 0;
	case MMCK_UNTIL_INTERRUPTED:
		if (fatal_signal_pending(current))
			return -EINTR;
		return atomic_read(&c->interruptions) ? -EBUSY : 0;
	case MMCK_WHILE_DEVICE_ANSWERS:
		return mmck_wait_device_stuck(c, c->wait_began) ? -ETIMEDOUT : 0;
	case MMCK_FOR_EVER:
		break;
	}
	return 0;
}

/* These waits are rare and short. Polling spares every request a wake-up to check for. */
int mmck_wait_a_moment(struct mmck_cache *c)
{
	fsleep(POLL_US);
	return mmck_wait_given_up(c);
}

/* None can join @gen, so this ends with the last request that has. */
static int wait_for_gen(struct mmck_cache *c, bool gen)
{
	int r = 0;

	while (!r && !mmck_gen_is_idle(&c->disp, gen))
		r = mmck_wait_a_moment(c);
	return r;
}

int mmck_wait_requests(struct mmck_cache *c)
{
	bool gen = c->disp.gen;
	int r;

	lockdep_assert_held(&c->control);
	if (c->suspended)
		return 0;
	c->wait_began = jiffies;
	/* A wait that was given up may have left some there. */
	r = wait_for_gen(c, !gen);
	if (r)
		return r;
	mmck_gen_flip(&c->disp);
	return wait_for_gen(c, gen);
}

static bool becomes_idle(struct mmck_cache *c, unsigned long timeout)
{
	unsigned long began = jiffies;

	while (!mmck_gen_is_idle(&c->disp, false) || !mmck_gen_is_idle(&c->disp, true))
		if (mmck_wait_a_moment(c) || jiffies - began > timeout)
			return false;
	return true;
}

int mmck_wait_quiesce(struct mmck_cache *c)
{
	int r = 0;

	lockdep_assert_held(&c->control);
	/*
	 * A stuck request must not keep all others out: it is waited for with others let in.
	 * The timeout doubles, so this ends however slow the requests are.
	 */
	for (unsigned long timeout = MMCK_POLL; !c->suspended && !r; timeout *= 2) {
		c->wait_began = jiffies;
		mmck_quiesce(&c->disp);
		if (becomes_idle(c, timeout))
			break;
		mmck_unquiesce(&c->disp);
		r = mmck_wait_given_up(c) ?: mmck_wait_requests(c);
	}
	return r;
}

static int wait_for_round(struct mmck_cache *c, u64 ticket)
{
	struct mmck_flush *flush = &c->wb.flush;
	int r;

	lockdep_assert_held(&c->control);
	mmck_writer_kick(&c->wb.writer);
	c->wait_began = jiffies;
	while (!wait_event_timeout(flush->round_ended,
				   (r = mmck_flush_result(flush, ticket)) != -EINPROGRESS,
				   MMCK_POLL)) {
		r = mmck_wait_given_up(c);
		if (r)
			break;
	}
	return r;
}

int mmck_wait_flush(struct mmck_cache *c)
{
	return c->suspended ? -EBUSY : wait_for_round(c, mmck_flush_ask(&c->wb.flush, NULL));
}

int mmck_wait_device_flush(struct mmck_cache *c)
{
	struct mmck_periods *periods = &c->dev.owner.periods;
	u64 ticket;

	if (c->suspended || !mmck_periods_since_flush(periods, &periods->written))
		return 0;
	ticket = mmck_flush_ask_aged(&c->wb.flush, READ_ONCE(c->dev.owner.cleaned_to));
	return ticket ? wait_for_round(c, ticket) : mmck_wait_flush(c);
}

bool mmck_is_durable(struct mmck_cache *c)
{
	struct mmck_periods *periods = &c->dev.owner.periods;

	/* A write is noted in the periods before its block counts as clean. */
	return !mmck_store_dirty(mmck_store(&c->dev)).blocks && !mmck_flush_pending(&c->wb.flush) &&
	       (c->suspended || !mmck_periods_since_flush(periods, &periods->written));
}

int mmck_wait_drain(struct mmck_cache *c)
{
	int r, left, fewest = INT_MAX;

	lockdep_assert_held(&c->control);
	if (mmck_is_durable(c))
		return 0;

	/*
	 * There may be no later chance, and one bad sector fails all the blocks
	 * of its bio. So go on, with each block alone, for as long as fewer stay dirty.
	 */
	for (;;) {
		r = mmck_wait_flush(c);
		left = mmck_store_dirty(mmck_store(&c->dev)).blocks;
		if (r != -EIO || left >= fewest)
			return r;
		fewest = left;
	}
}

/* Otherwise misses would get to it, but the counters would show RAM that holds nothing. */
static void free_empty_logs(struct mmck_store *store)
{
	for (u32 i = 0; i < mmck_nr_shards(store); i++) {
		struct mmck_shard *shard = &store->shards[i];

		while (READ_ONCE(shard->log.frames) && !READ_ONCE(shard->log.blocks)) {
			raw_spin_lock(&shard->lock);
			mmck_log_compact(shard, MMCK_KEEP_NONE);
			raw_spin_unlock(&shard->lock);
			cond_resched();
		}
	}
}

int mmck_wait_all_plain(struct mmck_cache *c)
{
	struct mmck_store *store = mmck_store(&c->dev);
	int r = 0;

	lockdep_assert(!store->owner->may_compress);
	for (u32 id = 0; store->extra_slots && id < store->nr_slots && !r; id++) {
		if (mmck_is_compressed(mmck_slot_state(&store->slots[id])))
			mmck_expand(&c->wb, READ_ONCE(store->slots[id].block), true);
		if (id % MMCK_SCAN_LIMIT == 0)
			r = mmck_wait_given_up(c);
		cond_resched();
	}
	free_empty_logs(store);
	return r;
}

int mmck_wait_invalidate(struct mmck_cache *c, sector_t start, bool lose)
{
	struct mmck_store *store = mmck_store(&c->dev);
	enum mmck_walk_result found;
	struct mmck_walk walk;
	int r = 0;

	lockdep_assert_held(&c->control);
	if (start >= c->dev.end)
		return 0;

	c->wait_began = jiffies;
	mmck_walk_init(&walk, store, start, c->dev.end);
	/* A busy block is polled until its bio ends. A stuck one does not keep the others. */
	while ((!r || r == -ETIMEDOUT) && (found = mmck_walk_find(&walk, store)) != MMCK_WALK_END) {
		cond_resched();
		if (c->wait_mode == MMCK_UNTIL_INTERRUPTED)
			r = mmck_wait_given_up(c);
		if (found != MMCK_WALK_FOUND)
			continue;
		if (mmck_invalidate(store, &walk, lose ? MMCK_INVAL_ALL : MMCK_INVAL_CLEAN) ==
		    MMCK_INVAL_BUSY) {
			r = r ?: mmck_wait_a_moment(c);
			if (!r)
				continue;
		}
		mmck_act_on(&c->wb, walk.id, walk.events);
		mmck_walk_skip(&walk);
	}
	free_empty_logs(store);
	return r;
}

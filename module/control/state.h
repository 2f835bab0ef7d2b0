/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A cache: the state of every layer. Tables that follow one another on a mapped
 * device can share one.
 */
#ifndef MMCLOCK_CONTROL_STATE_H
#define MMCLOCK_CONTROL_STATE_H

#include "request/state.h"

/* When a control operation stops waiting. */
enum mmck_wait_mode {
	MMCK_UNTIL_INTERRUPTED, /* by a fatal signal, a suspend or a system drain */
	MMCK_WHILE_DEVICE_ANSWERS,
	MMCK_WHILE_DEVICE_IS_PROMPT, /* and nobody waits: this operation was not asked for */
	MMCK_FOR_EVER,
};

struct mmck_cache {
	struct mmck_device dev;
	struct mmck_dispatcher disp;
	struct mmck_elastic elastic;
	struct mmck_writeback wb;
	struct mmck_compressor compressor;

	/* Serialises control operations, and covers this group. Never taken for I/O. */
	struct mutex control;
	enum mmck_wait_mode wait_mode;
	unsigned long wait_began;
	unsigned int noio; /* the holder's allocation flags before */
	unsigned int disabled; /* mode flags taken away for the time of an operation */
	bool suspending; /* a suspend has begun, or is complete */
	bool suspended;
	bool compresses; /* it has been found to pay, so a new store gets extra slots */
	bool released; /* it has given up its floor for hibernation */
	struct bio own_flush; /* in flight while wb.flush.own_bio */

	atomic_t interruptions;
	atomic_t waiting; /* administrators, for @control */

	/* Lets readers copy owner.config and the baseline while @control is held for long. */
	spinlock_t view_lock;
	u64 baseline[MMCK_NR_COUNTERS];

	/* Under the registry's lock. */
	struct kobject *kobj;
};

static inline void mmck_cache_get_config(struct mmck_cache *c, struct mmck_config *config)
{
	spin_lock(&c->view_lock);
	*config = c->dev.owner.config;
	spin_unlock(&c->view_lock);
}

#endif

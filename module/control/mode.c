// SPDX-License-Identifier: GPL-2.0
#include "control.h"

#include "drain.h"

static unsigned int disabled_everywhere;

static const unsigned int flags_of_mode[] = {
	[MMCK_WRITEBACK] = MMCK_MAY_ADMIT | MMCK_MAY_WRITE_BACK | MMCK_MAY_FLUSH_AGED,
	[MMCK_WRITETHROUGH] = MMCK_MAY_ADMIT,
	[MMCK_WRITEAROUND] = MMCK_MAY_ADMIT_READS,
	[MMCK_PASSTHROUGH] = 0,
};

void mmck_mode_disable_everywhere(unsigned int flags)
{
	WRITE_ONCE(disabled_everywhere, flags);
}

unsigned int mmck_mode_disabled_everywhere(void)
{
	return READ_ONCE(disabled_everywhere);
}

void mmck_mode_update(struct mmck_cache *c)
{
	const struct mmck_config *config = &c->dev.owner.config;
	unsigned int flags = flags_of_mode[config->mode];

	lockdep_assert_held(&c->control);
	if (config->ignore_flush)
		flags |= MMCK_MAY_IGNORE_FLUSH;
	if (MMCK_CAN_COMPRESS && config->compress != MMCK_COMPRESS_OFF && !c->suspending &&
	    !c->suspended)
		flags |= MMCK_MAY_COMPRESS;

	flags &= ~(c->disabled | mmck_mode_disabled_everywhere());
	if (c->suspending)
		flags &= ~MMCK_MAY_BE_VOLATILE;
	else if (flags & MMCK_MAY_ADMIT_READS)
		flags |= MMCK_MAY_READ_AHEAD;

	WRITE_ONCE(c->disp.flags, flags);
	/* A drain must leave no round running, and the other modes promise no age. */
	mmck_flush_allow_aged(&c->wb.flush, flags & MMCK_MAY_FLUSH_AGED);
	WRITE_ONCE(c->dev.owner.may_compress, flags & MMCK_MAY_COMPRESS);
	mmck_store_fit(mmck_store(&c->dev));
	mmck_writer_kick(&c->wb.writer);
	/* So that a missing codec shows at once. */
	if ((flags & MMCK_MAY_COMPRESS) && config->compress == MMCK_COMPRESS_ON)
		mmck_compressor_kick(&c->compressor);
}

int mmck_mode_disable(struct mmck_cache *c, unsigned int flags)
{
	c->disabled = flags;
	mmck_mode_update(c);
	return mmck_wait_requests(c);
}

void mmck_mode_restore(struct mmck_cache *c)
{
	c->disabled = 0;
	mmck_mode_update(c);
}

int mmck_mode_enforce(struct mmck_cache *c)
{
	int r;

	lockdep_assert_held(&c->control);
	if (mmck_enabled(&c->disp, MMCK_MAY_WRITE_BACK))
		return 0;
	/* Nothing is dirtied after this, so a request that is stuck need not be waited for. */
	synchronize_rcu_expedited();
	r = mmck_wait_drain(c);
	if (r || mmck_enabled(&c->disp, MMCK_MAY_ADMIT))
		return r;
	r = mmck_wait_requests(c) ?: mmck_wait_drain(c);
	return r ?: mmck_wait_invalidate(c, 0, false);
}

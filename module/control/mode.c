// SPDX-License-Identifier: GPL-2.0
#include "mode.h"

#include "drain.h"

static unsigned int withheld_everywhere;

static const unsigned int rules_of_mode[] = {
	[MMCK_WRITEBACK] = MMCK_RULES_ADMIT | MMCK_RULE_WRITE_BACK | MMCK_RULE_FLUSH_AGED,
	[MMCK_WRITETHROUGH] = MMCK_RULES_ADMIT,
	[MMCK_WRITEAROUND] = MMCK_RULE_ADMIT_READS,
	[MMCK_PASSTHROUGH] = 0,
};

void mmck_rules_withhold_everywhere(unsigned int rules)
{
	WRITE_ONCE(withheld_everywhere, rules);
}

void mmck_rules_update(struct mmck_cache *c)
{
	const struct mmck_config *config = &c->dev.owner.config;
	unsigned int rules = rules_of_mode[config->mode];

	lockdep_assert_held(&c->control);
	if (config->ignore_flush)
		rules |= MMCK_RULE_IGNORE_FLUSH;

	rules &= ~(c->withheld | READ_ONCE(withheld_everywhere));
	if (c->leaving)
		rules &= ~MMCK_RULES_VOLATILE;
	else if (rules & MMCK_RULE_ADMIT_READS)
		rules |= MMCK_RULE_READ_AHEAD;

	WRITE_ONCE(c->front.rules, rules);
	/* A drain must leave no round running, and the other modes promise no age. */
	mmck_flush_allow_aged(&c->wb.flush, rules & MMCK_RULE_FLUSH_AGED);
	mmck_store_fit(mmck_store(&c->dev));
	mmck_writer_kick(&c->wb.writer);
}

int mmck_rules_withhold(struct mmck_cache *c, unsigned int rules)
{
	c->withheld = rules;
	mmck_rules_update(c);
	return mmck_wait_requests(c);
}

void mmck_rules_restore(struct mmck_cache *c)
{
	c->withheld = 0;
	mmck_rules_update(c);
}

int mmck_rules_enforce(struct mmck_cache *c)
{
	int r;

	if (mmck_rule(&c->front, MMCK_RULE_WRITE_BACK))
		return 0;
	/* Nothing is dirtied after this, so a request that is stuck need not be waited for. */
	synchronize_rcu_expedited();
	r = mmck_wait_drain(c);
	if (r || mmck_rule(&c->front, MMCK_RULES_ADMIT))
		return r;
	r = mmck_wait_requests(c) ?: mmck_wait_drain(c);
	return r ?: mmck_wait_forget(c, 0, false);
}

/* SPDX-License-Identifier: GPL-2.0 */
/* From the knobs and the state of the system to the rules that requests go by. */
#ifndef MMCLOCK_MODE_H
#define MMCLOCK_MODE_H

#include "state.h"

#define MMCK_RULES_ADMIT (MMCK_RULE_ADMIT_READS | MMCK_RULE_ADMIT_WRITES)
/* Without these, nothing that is acknowledged is only in RAM. */
#define MMCK_RULES_VOLATILE (MMCK_RULE_WRITE_BACK | MMCK_RULE_FLUSH_AGED | MMCK_RULE_IGNORE_FLUSH)

/* Takes @rules from every cache, from its next mmck_rules_update() on. */
void mmck_rules_withhold_everywhere(unsigned int rules);

/* The rest under the cache's control lock. */
void mmck_rules_update(struct mmck_cache *c);
/* Takes @rules away, and waits until none uses them. Restore them after an error too. */
int mmck_rules_withhold(struct mmck_cache *c, unsigned int rules);
void mmck_rules_restore(struct mmck_cache *c);

/*
 * Makes the cache's contents agree with rules that have just become stricter:
 * nothing is dirty unless it writes back, and nothing cached unless it admits.
 */
int mmck_rules_enforce(struct mmck_cache *c);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The balance of a mechanism that has to pay its way, which every request may change. A CPU
 * keeps its changes to itself until they come to a unit, or far from 0 to more, and goes by the
 * balance and its own. So one CPU is exact, each further one may be that much behind, and the
 * shared line is written often only while the outcome is close.
 *
 * There is no lock. A race loses an update, and the choice is correct either way.
 */
#ifndef MMCLOCK_CREDIT_H
#define MMCLOCK_CREDIT_H

#include <mmclock/port.h>

struct mmck_credit_rules {
	int least, most; /* within half of an int's range */
	int unit;
};

static inline int mmck_credit(const int *shared, const int *own)
{
	return READ_ONCE(*shared) + READ_ONCE(*own);
}

/*
 * What a CPU may keep back. A cost and its reward often fall to different CPUs, so a balance
 * that may yet change sides has to be nearly exact.
 */
static inline int mmck_credit_slack(int balance, struct mmck_credit_rules rules)
{
	return rules.unit + max(max(balance, -balance) - rules.most / 2, 0) / 4;
}

/* Returns the balance, as this CPU now sees it. */
static inline int mmck_credit_add(int *shared, int *own, int amount, struct mmck_credit_rules rules)
{
	int base = READ_ONCE(*shared), slack;
	s64 before = (s64)base + READ_ONCE(*own);
	int balance = clamp_t(s64, before + amount, rules.least, rules.most);

	/* A steady load stays at one of the limits. */
	if (balance == before)
		return balance;
	slack = mmck_credit_slack(base, rules);
	if (balance >= base + slack || balance <= base - slack) {
		WRITE_ONCE(*shared, balance);
		base = balance;
	}
	WRITE_ONCE(*own, balance - base);
	return balance;
}

#endif

// SPDX-License-Identifier: GPL-2.0
#include "policies.h"

const struct mmck_policy_type *const mmck_policies[] = {
	&mmck_mmclock, &mmck_mmclock_paper, &mmck_clockpro,    &mmck_fclock,
	&mmck_apblru,  &mmck_lruk,	    &mmck_clock_sweep, NULL,
};

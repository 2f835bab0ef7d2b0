// SPDX-License-Identifier: GPL-2.0
#include "baseline.h"

const struct mmck_policy_type *const sim_baselines[] = {
	&sim_opt,     &sim_lru,	   &sim_clock,	&sim_random_victim, &sim_arc,
	&sim_car,     &sim_lirs,   &sim_s3fifo, &sim_sieve,	    &sim_cflru,
	&sim_lru_wsr, &sim_ad_lru, &sim_lru_c,	&sim_watt,	    NULL,
};

/* SPDX-License-Identifier: GPL-2.0 */
/* What compression buys a cache, or would. */
#ifndef MMCLOCKCTL_COMPRESSION_ADVICE_H
#define MMCLOCKCTL_COMPRESSION_ADVICE_H

#include "cache/compression.h"

struct compression_advice {
	enum compression_state state;
	bool active; /* it has held more than its RAM, and goes on compressing */
	bool too_fast; /* for "auto", whatever the knob is */
	double ratio; /* as the module has measured it, or 0 */
	double gain; /* the effective size over the RAM; 0 if there is none, or it is not known */

	/* With a gain, the caller sets these from its predictions. */
	double with_percent, without_percent;
	bool settled;
};

/* The effective size over the RAM, at this moment. */
double compression_gain(const struct cache *cache);
/* @gain is the mean of that under the load. */
void compression_advice_init(struct compression_advice *advice, const struct cache *cache,
			     double gain);
void compression_advice_print(const struct compression_advice *advice, const char *name);
void compression_advice_print_json(const struct compression_advice *advice);

#endif

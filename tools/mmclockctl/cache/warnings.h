/* SPDX-License-Identifier: GPL-2.0 */
/* What puts a running cache's data at risk, or keeps it from doing as it was told. */
#ifndef MMCLOCKCTL_WARNINGS_H
#define MMCLOCKCTL_WARNINGS_H

#include "flushes.h"

struct warnings {
	struct phrase *sentences;
	unsigned int count;
	/* Each of these has a sentence too. */
	struct dropper *droppers;
	unsigned int nr_droppers;
};

void warnings_find(const struct cache *cache, struct warnings *warnings);
void warnings_free(struct warnings *warnings);

/* For a cache over @below that has just been put in writeback mode. */
void warn_if_thin(dev_t below);

#endif

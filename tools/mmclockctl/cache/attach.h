/* SPDX-License-Identifier: GPL-2.0 */
/* Putting a cache inside a volume that exists, and taking it out again. */
#ifndef MMCLOCKCTL_ATTACH_H
#define MMCLOCKCTL_ATTACH_H

#include "config/knobs.h"

int cache_attach(const char *name, const struct mmck_config *config);
int cache_detach(const char *name, bool force);

#endif

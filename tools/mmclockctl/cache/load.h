/* SPDX-License-Identifier: GPL-2.0 */
/* The table of a new cache. */
#ifndef MMCLOCKCTL_LOAD_H
#define MMCLOCKCTL_LOAD_H

#include "config/knobs.h"
#include "system/blockdev.h"
#include "system/mapper.h"

struct table load_make_table(const struct blockdev *below, const struct mmck_config *config);
/* Tells how its loading went. @what is the verb, and @error an errno or 0. */
int load_tell_outcome(const char *what, const char *name, const struct mmck_config *config,
		      int error);

#endif

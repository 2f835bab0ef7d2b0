/* SPDX-License-Identifier: GPL-2.0 */
/* Knobs as the user spells them, checked by the module's own parser. */
#ifndef MMCLOCKCTL_CONFIG_H
#define MMCLOCKCTL_CONFIG_H

#include "config/knobs.h"

/*
 * Stores one knob. Beyond what the module takes, @name may have dashes or be "size", a size may
 * be a share of RAM or "auto", which sets the floor too, and a value may have a unit. Returns
 * NULL, with the cause in @reason, if either word is bad.
 */
const struct mmck_knob *config_set(struct mmck_config *config, const char *name, const char *value,
				   char reason[MMCK_REASON_LEN]);

static inline bool config_is_elastic(const struct mmck_config *config)
{
	return mmck_config_min_size(config) < config->cache_size;
}

/* The arguments of an mmclock target over all of @device. The caller frees them. */
char *config_table_args(const struct mmck_config *config, const char *device);

/* For a knob that is not at its default, and has one. */
bool config_is_changed(const struct mmck_config *config, const struct mmck_knob *knob);

/* All of the machine's; 0 if that is not known. */
u64 config_ram_bytes(void);
/* Tells what to do when the kernel had no memory for a cache of this size. */
void config_tell_no_memory(const struct mmck_config *config);

#endif

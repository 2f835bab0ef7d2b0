/* SPDX-License-Identifier: GPL-2.0 */
/* Values as people write them: 1.5G, 4 GiB, 50%, 30s, off. */
#ifndef MMCLOCKCTL_UNITS_H
#define MMCLOCKCTL_UNITS_H

#include "config/knobs.h"

/* Is @word a unit of size on its own, as the second of "4 G"? */
bool units_is_size_unit(const char *word);

/* A number with ms, s, min or h. */
bool units_parse_seconds(const char *text, double *seconds);
/* A number with a percent sign. */
bool units_parse_percent(const char *text, double *percent);

/*
 * Returns @text as the module spells it for @knob, which may be in @buffer. What has no such
 * spelling is returned as it is, for the module's parser to judge.
 */
const char *units_translate(const struct mmck_knob *knob, const char *text,
			    char buffer[MMCK_VALUE_LEN]);

#endif

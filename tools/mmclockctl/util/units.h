/* SPDX-License-Identifier: GPL-2.0 */
/* Values as people write them: 1.5G, 4 GiB, 50%, 30s, off. */
#ifndef MMCLOCKCTL_UNITS_H
#define MMCLOCKCTL_UNITS_H

#include "config/knobs.h"

/* Is @word a unit of size on its own, as the second of "4 G"? */
bool units_is_size_unit(const char *word);

/* A number of seconds, or one with ms, s, min, h or d. It must come to from @least to @most. */
bool units_parse_duration(const char *text, double least, double most, double *seconds);
/* A number with a percent sign. */
bool units_parse_percent(const char *text, double *percent);

/*
 * Returns @text as the module spells it for @knob, which may be in @buffer. What has no such
 * spelling is returned as it is, for the module's parser to judge.
 */
const char *units_translate(const struct mmck_knob *knob, const char *text,
			    char buffer[MMCK_VALUE_LEN]);

#endif

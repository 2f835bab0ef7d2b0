/* SPDX-License-Identifier: GPL-2.0 */
/* The systemd generator: ties an instance of mmclock@.service into the boot for each cache. */
#ifndef MMCLOCKCTL_GENERATOR_H
#define MMCLOCKCTL_GENERATOR_H

/* @tab_path is as for tab_read(). */
int generate_units(const char *dir, const char *tab_path);

#endif

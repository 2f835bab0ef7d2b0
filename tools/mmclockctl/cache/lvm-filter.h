/* SPDX-License-Identifier: GPL-2.0 */
/* Left alone, LVM sees a physical volume twice: on a cache, and below it. */
#ifndef MMCLOCKCTL_LVM_FILTER_H
#define MMCLOCKCTL_LVM_FILTER_H

#include "system/probe.h"

#define LVM_PATTERN "\"r|^/dev/mmclock/|\""

/* Adds the pattern to LVM's filter, unless it has it already, ignores filters, or is not there. */
int lvm_filter_add(void);
/* Is there anything to do about LVM, for a cache on a device with this @content? */
bool lvm_filter_matters(const struct content *content);
/* Adds it if so. That is told only for a physical volume. */
void lvm_filter_prepare(const struct content *content);

#endif

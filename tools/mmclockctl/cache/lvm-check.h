/* SPDX-License-Identifier: GPL-2.0 */
/* Does LVM use a running cache, and keep off the device below it? */
#ifndef MMCLOCKCTL_LVM_CHECK_H
#define MMCLOCKCTL_LVM_CHECK_H

#include "system/mapper.h"
#include "system/probe.h"

enum lvm_verdict {
	LVM_FINE,
	LVM_AT_RISK, /* it could come to use the device below, or has not answered */
	LVM_MISSES_CACHE, /* it uses a physical volume without the cache, and cannot with it */
};

/* Warns, with the remedy, unless all is fine. @content is that of @below. */
enum lvm_verdict lvm_check(const struct volume *cache, dev_t below, const struct content *content);
/* For a cache that was made elsewhere, such as in the initramfs. Adds the filter first. */
enum lvm_verdict lvm_check_running(const struct volume *cache, dev_t below);
/* For a cache that need not run yet, on a physical volume. @risk then says so, with the remedy. */
bool lvm_would_use_below(const char *name, dev_t dev, struct phrase *risk);
/* The command lvm-filter. */
int lvm_filter_and_check(void);

#endif

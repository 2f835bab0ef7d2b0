/* SPDX-License-Identifier: GPL-2.0 */
/* One cgroup, with the io controller unless another is named.  stage_clear() removes it. */
#ifndef MMCTEST_CGROUP_H
#define MMCTEST_CGROUP_H

#include "dev.h"

/* These move all threads of this process.  A bio stays with the cgroup that it was submitted in. */
void cgroup_enter(void);
void cgroup_enter_with(const char *controller);
void cgroup_leave(void);

/* @limits are words of io.max. */
void cgroup_limit(struct dev *dev, const char *limits);
/* The bytes that it was charged for writing to @dev. */
long cgroup_wrote(struct dev *dev);
void cgroup_remove(void);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* What a device tells its users about itself: each file in its queue directory, and a few more. */
#ifndef MMCTEST_QUEUE_LIMITS_H
#define MMCTEST_QUEUE_LIMITS_H

#include "dev.h"

struct queue_limits;

struct queue_limits *limits_read(struct dev *dev);
/* Notes each limit that @dev lacks, but for those that docs/reference.md says a cache changes. */
bool limits_match(struct dev *dev, const struct queue_limits *expected);

#endif

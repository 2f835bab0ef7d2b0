/* SPDX-License-Identifier: GPL-2.0 */
/* I/O priorities. */
#ifndef HOST_LINUX_IOPRIO_H
#define HOST_LINUX_IOPRIO_H

#include <linux/sched.h>

#define IOPRIO_CLASS_IDLE 3
#define IOPRIO_PRIO_CLASS(priority) ((priority) >> 13)
#define IOPRIO_PRIO_VALUE(class, level) ((class) << 13 | (level))
#define get_current_ioprio() (current->ioprio)

#endif

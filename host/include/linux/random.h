/* SPDX-License-Identifier: GPL-2.0 */
/* Secrets, which the machine's setup chooses. */
#ifndef HOST_LINUX_RANDOM_H
#define HOST_LINUX_RANDOM_H

#include <linux/kernel.h>

u64 get_random_u64(void);

#endif

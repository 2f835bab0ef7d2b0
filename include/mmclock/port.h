/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The kernel primitives that portable code may use. The policies, the store
 * and the parsers include nothing else, so the simulator and the host tests
 * compile the very files that ship.
 */
#ifndef MMCLOCK_PORT_H
#define MMCLOCK_PORT_H

#ifdef __KERNEL__
#include <linux/atomic.h>
#include <linux/bitops.h>
#include <linux/cache.h>
#include <linux/errno.h>
#include <linux/hash.h>
#include <linux/kernel.h>
#include <linux/lockdep.h>
#include <linux/log2.h>
#include <linux/math64.h>
#include <linux/minmax.h>
#include <linux/preempt.h>
#include <linux/sched.h>
#include <linux/spinlock.h>
#include <linux/string.h>
#include <linux/types.h>
#include <asm/page.h>
#else
#include <mmclock/port-user.h>
#endif

#endif

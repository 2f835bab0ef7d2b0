/* SPDX-License-Identifier: GPL-2.0 */
/* Comes before every file, so a kernel header that has no stand-in may be empty. */
#ifndef HOST_STAND_INS_H
#define HOST_STAND_INS_H

#include <linux/kernel.h>
#include <linux/atomic.h>
#include <linux/bitops.h>
#include <linux/list.h>
#include <linux/sched.h>
#include <linux/spinlock.h>
#include <linux/jiffies.h>
#include <linux/timer.h>
#include <linux/wait.h>
#include <linux/mutex.h>
#include <linux/rcupdate.h>
#include <linux/workqueue.h>
#include <linux/mm.h>
#include <linux/pagemap.h>
#include <linux/percpu.h>
#include <linux/kobject.h>
#include <linux/notifier.h>
#include <linux/module.h>
#include <linux/tracepoint.h>
#include <linux/random.h>
#include <linux/ioprio.h>
#include <crypto/acompress.h>
#include <linux/bio.h>
#include <linux/blkdev.h>
#include <linux/device-mapper.h>

#endif

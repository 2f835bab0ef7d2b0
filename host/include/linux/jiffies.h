/* SPDX-License-Identifier: GPL-2.0 */
/* Clocks, and sleeping for a time. */
#ifndef HOST_LINUX_JIFFIES_H
#define HOST_LINUX_JIFFIES_H

#include <linux/kernel.h>

#define HZ 250
#define MSEC_PER_SEC 1000L
#define USEC_PER_MSEC 1000L
#define USEC_PER_SEC 1000000L
#define NSEC_PER_USEC 1000L
#define NSEC_PER_MSEC 1000000L
#define NSEC_PER_SEC 1000000000LL
#define TICK_NSEC (NSEC_PER_SEC / HZ)

typedef s64 ktime_t;

u64 ktime_get_ns(void);
#define ktime_get() ((ktime_t)ktime_get_ns())

/* They wrap round a second after the boot. */
#define INITIAL_JIFFIES ((unsigned long)-HZ)
#define jiffies (INITIAL_JIFFIES + (unsigned long)(ktime_get_ns() / TICK_NSEC))

#define time_after(a, b) ((long)((b) - (a)) < 0)
#define time_after_eq(a, b) (!time_after(b, a))
#define time_before(a, b) time_after(b, a)
#define time_before_eq(a, b) time_after_eq(b, a)
#define time_is_before_jiffies(a) time_after(jiffies, a)
#define time_is_after_jiffies(a) time_before(jiffies, a)
#define msecs_to_jiffies(ms) ((unsigned long)DIV_ROUND_UP((u64)(ms)*HZ, MSEC_PER_SEC))
#define usecs_to_jiffies(us) ((unsigned long)DIV_ROUND_UP((u64)(us)*HZ, USEC_PER_SEC))
#define nsecs_to_jiffies(ns) ((unsigned long)((ns) / TICK_NSEC))
#define jiffies64_to_msecs(j) ((u64)(j) * (MSEC_PER_SEC / HZ))
#define jiffies_to_msecs(j) ((unsigned int)((j) * (MSEC_PER_SEC / HZ)))

void host_sleep_until(u64 ns, const char *function);
#define host_sleep(ns) host_sleep_until(ktime_get_ns() + (ns), __func__)
#define fsleep(us) host_sleep((u64)(us)*NSEC_PER_USEC)
#define usleep_range(least, most) fsleep(least)
#define msleep(ms) fsleep((ms)*USEC_PER_MSEC)

#endif

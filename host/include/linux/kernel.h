/* SPDX-License-Identifier: GPL-2.0 */
/* Types, arithmetic, strings and the log, beyond what the portable code has. */
#ifndef HOST_LINUX_KERNEL_H
#define HOST_LINUX_KERNEL_H

#include <stdarg.h>
#include <stdbool.h>
#include <sys/types.h>

/*
 * Where the seeded scheduler may switch tasks: before every atomic operation,
 * barrier and lock. It costs nothing in a build without HOST_SWITCH_POINTS.
 */
extern long host_countdown;
void host_preempt(void);
extern bool host_colliding;
#ifdef HOST_SWITCH_POINTS
#define host_hashes_collide host_colliding
#define host_point() (__builtin_expect(--host_countdown <= 0, 0) ? host_preempt() : (void)0)
#else
#define host_point() ((void)0)
#endif

#include <mmclock/port-user.h>

typedef int8_t s8;
typedef int16_t s16;
typedef u64 sector_t;

#define CONFIG_64BIT 1
#define CONFIG_PREEMPT_RT 0
#define IS_ENABLED(CONFIG_OPTION) (CONFIG_OPTION)

#define __init
#define __exit
#define __rcu
#define __percpu
#define __force
#define __read_mostly
#define __acquires(lock)
#define __releases(lock)
#define __must_hold(lock)
#define __counted_by(member)
#define __cold __attribute__((cold))
#define __maybe_unused __attribute__((unused))
#define __must_check __attribute__((warn_unused_result))
#define __noreturn __attribute__((noreturn))
#define __packed __attribute__((packed))
#define __aligned(bytes) __attribute__((aligned(bytes)))
#define __printf(string, first) __attribute__((format(printf, string, first)))
#define noinline __attribute__((__noinline__))
#define fallthrough __attribute__((__fallthrough__))
#define static_assert(condition, ...) _Static_assert(condition, #condition)
#define BUILD_BUG_ON(condition) _Static_assert(!(condition), #condition)
#define barrier() __atomic_signal_fence(__ATOMIC_SEQ_CST)
#define data_race(x) READ_ONCE(x)

#define S32_MAX INT32_MAX
#define S64_MAX LLONG_MAX
#define SZ_1K 0x400
#define SZ_4K 0x1000
#define SZ_64K 0x10000
#define SZ_128K 0x20000
#define SZ_256K 0x40000
#define SZ_1M 0x100000
#define SZ_4M 0x400000
#define SZ_16M 0x1000000
#define SZ_32M 0x2000000
#define SZ_64M 0x4000000
#define SZ_512M 0x20000000
#define SZ_1G 0x40000000

#define round_down(x, power) ((x) & ~((__typeof__(x))(power)-1))
#define round_up(x, power) ((((x)-1) | ((__typeof__(x))(power)-1)) + 1)
#define rounddown(x, unit) ((x) / (unit) * (unit))
#define roundup(x, unit) ALIGN(x, unit)
#define ALIGN_DOWN(x, power) round_down(x, power)
#define IS_ALIGNED(x, power) (!((x) & ((__typeof__(x))(power)-1)))
#define DIV_ROUND_UP_ULL(n, d) DIV_ROUND_UP((u64)(n), d)
#define is_power_of_2(n) (__builtin_popcountll(n) == 1)
#define rounddown_pow_of_two(n) (1UL << ilog2(n))
#define roundup_pow_of_two(n) rounddown_pow_of_two(2UL * (n)-1)
#define clamp(v, lo, hi) clamp_t(__typeof__((v) + (lo) + (hi)), v, lo, hi)
#define DIV_ROUND_CLOSEST(n, d) (((n) + (d) / 2) / (d))
#define min3(a, b, c) min(min(a, b), c)
#define max3(a, b, c) max(max(a, b), c)
#define min_not_zero(a, b) (!(a) ? (b) : !(b) ? (a) : min(a, b))
#define struct_size(p, member, count) (sizeof(*(p)) + (count) * sizeof(*(p)->member))
#define swap(a, b)                          \
	do {                                \
		__typeof__(a) swap_a = (a); \
		(a) = (b);                  \
		(b) = swap_a;               \
	} while (0)

#define ERESTARTSYS 512
#define ERR_PTR(error) ((void *)(long)(error))
#define ERR_CAST(p) ((void *)(p))
#define PTR_ERR(p) ((long)(p))
#define IS_ERR(p) ((unsigned long)(p) >= -4095UL)
#define IS_ERR_OR_NULL(p) (!(p) || IS_ERR(p))
#define PTR_ERR_OR_ZERO(p) (IS_ERR(p) ? PTR_ERR(p) : 0)

#define MINORBITS 20
#define MKDEV(major, minor) ((major) << MINORBITS | (minor))
#define MAJOR(dev) ((unsigned int)(dev) >> MINORBITS)
#define MINOR(dev) ((unsigned int)(dev) & ((1U << MINORBITS) - 1))

/* A broken rule of the kernel's, or a broken promise: says which, and ends the program. */
__noreturn __printf(1, 2) void host_bug(const char *format, ...);

#define BUG() host_bug("BUG at %s:%d", __FILE__, __LINE__)
#define WARN_ON(condition)                                                       \
	({                                                                       \
		if (unlikely(condition))                                         \
			host_bug("%s at %s:%d", #condition, __FILE__, __LINE__); \
		false;                                                           \
	})
#define WARN_ON_ONCE(condition) WARN_ON(condition)
#define WARN_ONCE(condition, ...) (unlikely(condition) ? host_bug(__VA_ARGS__) : (void)0)
#ifdef CONFIG_LOCKDEP
#define lockdep_assert(condition) \
	WARN_ONCE(!(condition), "%s is false at %s:%d", #condition, __FILE__, __LINE__)
#else
#define lockdep_assert(condition) ((void)0)
#endif
#define BUG_ON(condition) ((void)WARN_ON(condition))

__printf(1, 2) void printk(const char *format, ...);
__printf(3, 4) int scnprintf(char *text, size_t size, const char *format, ...);
ssize_t strscpy(char *to, const char *from, size_t size);
char *strim(char *text);
void sort_r(void *base, size_t count, size_t size,
	    int (*compare)(const void *, const void *, const void *), void *exchange,
	    const void *data);
void sort(void *base, size_t count, size_t size, int (*compare)(const void *, const void *),
	  void *unused_swap);

#endif

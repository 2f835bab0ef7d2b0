/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The kernel's types and arithmetic, for the policies, the parsers and the tools
 * in user space. The stand-in kernel in host/ builds on this.
 */
#ifndef MMCLOCK_PORT_USER_H
#define MMCLOCK_PORT_USER_H

#include <errno.h>
#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef unsigned long long u64;
typedef int32_t s32;
typedef long long s64;

#define U8_MAX UINT8_MAX
#define U16_MAX UINT16_MAX
#define U32_MAX UINT32_MAX
#define U64_MAX ULLONG_MAX
#define BITS_PER_LONG (__SIZEOF_LONG__ * 8)

#define likely(x) __builtin_expect(!!(x), 1)
#define unlikely(x) __builtin_expect(!!(x), 0)
#define ____cacheline_aligned_in_smp __attribute__((aligned(64)))

#define ARRAY_SIZE(a) (sizeof(a) / sizeof(*(a)))
#define BIT(n) (1UL << (n))
#define BIT_ULL(n) (1ULL << (n))
#define DIV_ROUND_UP(n, d) (((n) + (d)-1) / (d))
#define ALIGN(x, a) (DIV_ROUND_UP(x, a) * (a))
#define container_of(p, type, member) ((type *)((char *)(p)-offsetof(type, member)))

#define min_t(type, a, b)                      \
	({                                     \
		type min_a = (a), min_b = (b); \
		min_a < min_b ? min_a : min_b; \
	})
#define max_t(type, a, b)                      \
	({                                     \
		type max_a = (a), max_b = (b); \
		max_a > max_b ? max_a : max_b; \
	})
#define min(a, b) min_t(__typeof__((a) + (b)), a, b)
#define max(a, b) max_t(__typeof__((a) + (b)), a, b)
#define clamp_t(type, v, lo, hi) min_t(type, max_t(type, v, lo), hi)

#define ilog2(n) (63 - __builtin_clzll(n))
#define __ffs(n) ((unsigned long)__builtin_ctzl(n))
#define div_u64(a, b) ((u64)(a) / (u32)(b))
#define div64_u64(a, b) ((u64)(a) / (u64)(b))

#define GOLDEN_RATIO_64 0x61c8864680b583ebULL

/* The stand-in kernel may make every wide hash the same, and so every chain long. */
#ifndef host_hashes_collide
#define host_hashes_collide false
#endif

static inline u32 hash_64(u64 value, unsigned int bits)
{
	if (bits == 32 && host_hashes_collide)
		return 0;
	return value * GOLDEN_RATIO_64 >> (64 - bits);
}

/* Maps a 32-bit hash onto [0, range). */
static inline u32 reciprocal_scale(u32 hash, u32 range)
{
	return (u64)hash * range >> 32;
}

/* The stand-in kernel may switch tasks here. */
#ifndef host_point
#define host_point() ((void)0)
#endif

#define READ_ONCE(x) (host_point(), __atomic_load_n(&(x), __ATOMIC_RELAXED))
#define WRITE_ONCE(x, v) (host_point(), __atomic_store_n(&(x), v, __ATOMIC_RELAXED))

#endif

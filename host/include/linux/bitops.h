/* SPDX-License-Identifier: GPL-2.0 */
/* Bits in words, and in arrays of words. */
#ifndef HOST_LINUX_BITOPS_H
#define HOST_LINUX_BITOPS_H

#include <linux/atomic.h>

#define BITS_TO_LONGS(bits) DIV_ROUND_UP(bits, BITS_PER_LONG)
#define BIT_MASK(nr) BIT((nr) % BITS_PER_LONG)
#define DECLARE_BITMAP(name, bits) unsigned long name[BITS_TO_LONGS(bits)]
#define GENMASK(high, low) (~0UL >> (BITS_PER_LONG - 1 - (high)) & ~0UL << (low))
#define GENMASK_ULL(high, low) (~0ULL >> (63 - (high)) & ~0ULL << (low))

#define __fls(n) ((unsigned long)ilog2(n))
#define __ffs64(n) ((unsigned int)__builtin_ctzll(n))
#define fls(n) ((n) ? ilog2((u32)(n)) + 1 : 0)
#define fls64(n) ((n) ? ilog2(n) + 1 : 0)
#define hweight8(n) __builtin_popcount((u8)(n))
#define hweight32(n) __builtin_popcount(n)
#define hweight64(n) __builtin_popcountll(n)
#define hweight_long(n) __builtin_popcountl(n)

static inline bool test_bit(unsigned long bit, const unsigned long *map)
{
	return READ_ONCE(map[bit / BITS_PER_LONG]) & BIT(bit % BITS_PER_LONG);
}

static inline bool test_and_set_bit(unsigned long bit, unsigned long *map)
{
	unsigned long mask = BIT(bit % BITS_PER_LONG);

	return HOST_ATOMIC(fetch_or, &map[bit / BITS_PER_LONG], mask) & mask;
}

static inline bool test_and_clear_bit(unsigned long bit, unsigned long *map)
{
	unsigned long mask = BIT(bit % BITS_PER_LONG);

	return HOST_ATOMIC(fetch_and, &map[bit / BITS_PER_LONG], ~mask) & mask;
}

#define set_bit(bit, map) ((void)test_and_set_bit(bit, map))
#define clear_bit(bit, map) ((void)test_and_clear_bit(bit, map))
#define __set_bit set_bit
#define __clear_bit clear_bit
#define test_and_set_bit_lock test_and_set_bit
#define clear_bit_unlock clear_bit

#endif

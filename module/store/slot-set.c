// SPDX-License-Identifier: GPL-2.0
#include "slot-set.h"

#include <linux/bitops.h>

size_t mmck_set_size(u32 slots)
{
	size_t total = 0;

	do {
		slots = BITS_TO_LONGS(slots);
		total += slots;
	} while (slots > 1);
	return total * sizeof(atomic_long_t);
}

void mmck_set_init(struct mmck_set *set, void *zeroed, u32 slots)
{
	atomic_long_t *words = zeroed;
	unsigned int levels = 0;

	do {
		slots = BITS_TO_LONGS(slots);
		set->level[levels] = words;
		set->words[levels++] = slots;
		words += slots;
	} while (slots > 1);
	set->top = levels - 1;
}

static atomic_long_t *word_of(const struct mmck_set *set, unsigned int level, u32 bit)
{
	return &set->level[level][bit / BITS_PER_LONG];
}

void mmck_set_add(struct mmck_set *set, u32 id)
{
	/* A bit that is set says nothing of those above it: its adder may not be there yet. */
	for (unsigned int level = 0; level <= set->top; level++, id /= BITS_PER_LONG) {
		if (!(atomic_long_read(word_of(set, level, id)) & BIT_MASK(id)))
			atomic_long_fetch_or(BIT_MASK(id), word_of(set, level, id));
		else if (level < set->top)
			/*
			 * Pairs with the fetch_andnot in prune(): we see the summary bit gone,
			 * or that sees this one. An acquire would not do, since on POWER
			 * another adder's store can reach us before it reaches the pruner.
			 */
			smp_mb();
	}
}

/*
 * Clears the summary bit of an empty word. An adder that saw the bit still set
 * had filled the word before, so the second look finds it.
 */
static void prune(struct mmck_set *set, unsigned int level, u32 word)
{
	atomic_long_t *summary = word_of(set, level + 1, word);

	if (atomic_long_read(&set->level[level][word]) ||
	    !(atomic_long_read(summary) & BIT_MASK(word)))
		return;
	atomic_long_fetch_andnot(BIT_MASK(word), summary);
	if (atomic_long_read(&set->level[level][word]))
		atomic_long_fetch_or(BIT_MASK(word), summary);
}

u32 mmck_set_take(struct mmck_set *set, u32 from)
{
	unsigned int level = 0;
	u32 bit = from;

	while (bit / BITS_PER_LONG < set->words[level]) {
		u32 word = bit / BITS_PER_LONG;
		unsigned long found = atomic_long_read(word_of(set, level, bit));

		found &= ~0UL << bit % BITS_PER_LONG;
		if (found) {
			bit = word * BITS_PER_LONG + __ffs(found);
			if (!level) {
				atomic_long_fetch_andnot(BIT_MASK(bit), word_of(set, 0, bit));
				return bit;
			}
			level--;
			bit *= BITS_PER_LONG;
		} else if (level < set->top) {
			/* On to the next word, pruning each summary that this leaves behind. */
			do {
				prune(set, level++, word);
				bit = word + 1;
				word /= BITS_PER_LONG;
			} while (level < set->top && !(bit % BITS_PER_LONG));
		} else {
			break;
		}
	}
	return MMCK_NO_SLOT;
}

// SPDX-License-Identifier: GPL-2.0
/*
 * The legal states of a slot, and the legal changes between them. mmck_slot_swap() and its
 * kin assert them at every change, on a kernel with lockdep and in the host's tests.
 */
#include "slot.h"

#ifdef CONFIG_LOCKDEP

#define VALID MMCK_VALID(MMCK_ALL_SECTORS)
#define DIRTY MMCK_DIRTY(MMCK_ALL_SECTORS)
#define UNFLUSHED MMCK_UNFLUSHED(MMCK_ALL_SECTORS)

/* A state that has any of @bits has one of @needs, if that is given, and none of @excludes. */
static const struct {
	u64 bits, needs, excludes;
} states[] = {
	/* An empty slot may still be locked or pinned, or be filled by cancelled read-ahead. */
	{ VALID | MMCK_VICTIM | MMCK_READAHEAD, MMCK_LIVE },
	{ MMCK_DIRTY_FLAGS | MMCK_HELD, DIRTY },
	{ MMCK_WRITING, VALID, MMCK_HELD },
	{ MMCK_READAHEAD, 0, DIRTY | UNFLUSHED | MMCK_WRITING | MMCK_VICTIM },
	{ MMCK_COMPRESSED, 0, VALID | MMCK_BUSY | MMCK_VICTIM | MMCK_READAHEAD },
};

/*
 * To set any of @set, or clear any of @clear, the slot is locked, unless the same change ends
 * the I/O in @ends. It had none of @unless before.
 */
static const struct {
	u64 set, clear, ends, unless;
} changes[] = {
	{ .set = MMCK_LIVE | MMCK_READAHEAD, .unless = MMCK_LIVE | MMCK_FILLING },
	{ .set = MMCK_FILLING | MMCK_WRITING | MMCK_HELD | MMCK_VICTIM },
	{ .clear = MMCK_LIVE, .unless = DIRTY | MMCK_WRITING },
	{ .set = MMCK_COMPRESSED, .unless = DIRTY | MMCK_BUSY },
	{ .clear = MMCK_HELD | MMCK_READAHEAD | MMCK_COMPRESSED },
	{ .set = VALID, .ends = MMCK_FILLING, .unless = MMCK_WRITING | MMCK_HELD },
	{ .clear = VALID | DIRTY, .ends = MMCK_WRITING },
	{ .set = DIRTY, .ends = MMCK_WRITING },
};

bool mmck_state_is_legal(u64 state)
{
	if ((mmck_dirty(state) | mmck_unflushed(state)) & ~mmck_valid(state))
		return false;
	for (unsigned int i = 0; i < ARRAY_SIZE(states); i++)
		if ((state & states[i].bits) && ((states[i].needs && !(state & states[i].needs)) ||
						 (state & states[i].excludes)))
			return false;
	return true;
}

static bool change_is_legal(u64 old, u64 next)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(changes); i++) {
		bool applies = (~old & next & changes[i].set) | (old & ~next & changes[i].clear);

		if (applies && !(old & ~next & changes[i].ends) &&
		    (!(old & MMCK_LOCKED) || (old & changes[i].unless)))
			return false;
	}
	return true;
}

void mmck_assert_change(u64 old, u64 next)
{
	WARN_ONCE(!mmck_state_is_legal(next) || !change_is_legal(old, next),
		  "mmclock: a slot's state changes from %016llx to %016llx", old, next);
}

#endif

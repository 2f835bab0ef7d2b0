// SPDX-License-Identifier: GPL-2.0
/*
 * Telling user space which blocks are cached. The cursor is a slot's number, so nothing is kept
 * between messages and no control operation is waited for. In return the list is only a hint:
 * a block that moves meanwhile is listed twice, or not at all.
 */
#include "control.h"

/* The reply then fits the 16 KiB that libdevmapper offers first. */
#define SLOTS_PER_MESSAGE 512

int mmck_list_blocks(struct mmck_cache *c, sector_t length, const char *cursor, char *result,
		     unsigned int maxlen)
{
	struct mmck_store *store;
	unsigned int sz = 0;
	u64 id, stop;

	if (!mmck_parse_u64(cursor, &id) || id > U32_MAX) {
		DMERR("%s: Invalid cursor \"%.24s\": give 0, or the first line of the last reply",
		      mmck_name(&c->dev), cursor);
		return -EINVAL;
	}

	rcu_read_lock();
	store = rcu_dereference(c->dev.store);
	stop = min_t(u64, id + SLOTS_PER_MESSAGE, store->nr_slots);
	DMEMIT("%llu", stop < store->nr_slots ? stop : 0);
	for (; id < stop; id++) {
		const struct mmck_slot *slot = &store->slots[id];
		u64 state = mmck_slot_state(slot), first = READ_ONCE(slot->block)
							   << MMCK_BLOCK_SHIFT;
		u64 start = max_t(u64, first, c->dev.start);
		u64 end = min_t(u64, first + MMCK_BLOCK_SECTORS, c->dev.start + length);

		if (((mmck_valid(state) && !(state & MMCK_READAHEAD)) ||
		     mmck_is_compressed(state)) &&
		    start < end)
			DMEMIT("\n%llu %llu %d", start - c->dev.start, end - start,
			       mmck_store_hot(store, id));
	}
	rcu_read_unlock();
	return 1;
}

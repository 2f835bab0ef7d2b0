// SPDX-License-Identifier: GPL-2.0
#include "inspect.h"

#include "../core/audit.h"
#include "control/control.h"
#include "request/read-ahead.h"
#include "target/registry.h"
#include "writeback/writer.h"

static bool has_io(struct mmck_cache *c)
{
	return mmck_ra_in_flight(&c->disp) || mmck_bios_in_flight(&c->wb) ||
	       mmck_io_oldest(&c->dev);
}

void inspect(struct mapped_device *md)
{
	struct mmck_cache *c = ((struct mmck_table *)host_dm_target(md)->private)->cache;
	struct mmck_store *store;

	/* This also keeps the compressor from having the store replaced. */
	mutex_lock(&c->control);
	store = mmck_store(&c->dev);
	mmck_writers_stop(&c->wb);
	for (u64 ns = 10 * NSEC_PER_USEC; has_io(c); ns += ns / 2)
		host_sleep(ns);
	/* Completions, reclaim and migration end within RCU. */
	mmck_store_freeze(store, true);
	WRITE_ONCE(c->dev.owner.may_compress, false);
	synchronize_rcu();
	audit(store);
	for (u32 id = 0; id < store->nr_slots; id++)
		if (mmck_slot_state(&store->slots[id]) & MMCK_BUSY)
			host_bug("slot %u is busy, with no request and no bio", id);
	if (mmck_pages_held(&c->elastic.pages) * MMCK_BLOCKS_PER_PAGE != store->size)
		host_bug("the cache holds pages that no slot has");
	mmck_store_freeze(store, false);
	mmck_mode_update(c);
	mmck_writers_start(&c->wb);
	mutex_unlock(&c->control);
}

/* SPDX-License-Identifier: GPL-2.0 */
/* Which blocks are compressed, and the changes between that and plain. */
#ifndef MMCLOCK_COMPRESSED_H
#define MMCLOCK_COMPRESSED_H

#include "eviction.h"
#include "log.h"

/* Would another block find no room, while more are plain than should be? A hint. */
bool mmck_shard_should_compress(const struct mmck_shard *shard);
/* Looks at a few slots for a cold, clean block. Copies that to @plain, and returns its number. */
bool mmck_shard_find_cold(struct mmck_shard *shard, u64 *block, void *plain);
/* If @block still has the bytes at @plain, makes it @entry. A length of 0 is too long. */
bool mmck_store_compress(struct mmck_store *store, u64 block, const void *plain,
			 struct mmck_log_entry *entry);

/*
 * Makes @block plain again. Returns 0; -ENOSPC, and then @claim says why; -ENOENT if it is not
 * compressed; or -EILSEQ if it does not decompress. That drops it, as @or_drop has -ENOSPC do.
 */
int mmck_store_expand(struct mmck_store *store, struct mmck_claim *claim, u64 block, bool or_drop);

#endif

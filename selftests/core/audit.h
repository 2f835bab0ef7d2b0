/* SPDX-License-Identifier: GPL-2.0 */
/* A check of a whole store, while nothing else runs on it. */
#ifndef CORE_AUDIT_H
#define CORE_AUDIT_H

#include "store/groups.h"

bool is_member(struct mmck_set *set, u32 id);
bool is_queued(struct mmck_store *store, enum mmck_queue queue, u32 id);
/* Removes and returns the first member, or MMCK_NO_SLOT. */
u32 dequeue(struct mmck_store *store, enum mmck_queue queue);
/* Holds the index, the counts, the sets, the rings and the memory against the slots' states. */
void audit(struct mmck_store *store);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* A host for one policy, which checks every answer against the rules of policy.h. */
#ifndef UNIT_POLICY_HOST_H
#define UNIT_POLICY_HOST_H

#include "config/knobs.h"
#include "policy/policies.h"
#include "../unit/tap.h"

#define HOST_MAX_UPCOMING 512

struct host_slot {
	u32 block;
	bool held, dirty;
};

struct host {
	struct mmck_policy_host ops;
	struct mmck_config config;
	struct mmck_policy *policy;
	struct host_slot *slots;
	/* By block: its slot plus one. */
	u32 *index;
	u32 filled;
	u64 hits, misses;
	u32 upcoming[HOST_MAX_UPCOMING];
	/* The last victim, and whether it was dirty. */
	u32 victim;
	bool victim_dirty;
};

/* The compiler calls this from each basic block of module/policy/; see rules.mk. */
void __sanitizer_cov_trace_pc(void);

/* Blocks are numbered below @blocks. The knobs have their defaults. */
struct host *host_create(const struct mmck_policy_type *type, u32 slots, u32 blocks);
void host_insert(struct host *h, u32 slot, u32 block, bool write);
void host_hit(struct host *h, u32 slot, bool write);
u32 host_evict(struct host *h, u32 block);
void host_remove(struct host *h, u32 slot);
/* The answer is in h->upcoming. */
u32 host_upcoming(struct host *h, u32 depth, u32 max);
struct mmck_policy_state host_state(const struct host *h);
/* A whole access, with slots filled in order. Returns whether it was a hit. */
bool host_access(struct host *h, u32 block, bool write);
/* Reads @count blocks from @first on, and returns the hits. */
u32 host_read_run(struct host *h, u32 first, u32 count);

#endif

// SPDX-License-Identifier: GPL-2.0
/* Changes of cache_size and min_cache_size. */
#include "elastic-rig.h"

#include <mmclock/policy.h>

static void a_shrink_ends_whatever_its_victims_are(void)
{
	create(a, "8M", "max_dirty_percent 100 ");
	pass(a, REQ_OP_WRITE, 0, 8 * MIB);
	CHECK_EQ(message(a, "min_cache_size 1M"), 0);
	CHECK_EQ(reclaim(64), 0);
	CHECK_EQ(message(a, "flush"), 0);
	/* Those victims are dirty again, and in none of the writer's queues. */
	pass(a, REQ_OP_WRITE, 0, 8 * MIB);
	CHECK_EQ(message(a, "cache_size 8128K"), 0);
	CHECK_EQ(ram(a), 8 * MIB - 16);
}

static void a_shrink_keeps_the_hot_blocks(void)
{
	for (u32 i = 0; mmck_policies[i]; i++) {
		for (u32 mib = 16; mib >= 8; mib -= 8) {
			char text[64];
			u64 hits = 0;

			snprintf(text, sizeof(text), "policy %s ", mmck_policies[i]->name);
			create(a, "32M", text);
			reads(a, 0, 32 * MIB);
			for (u32 round = 0; round < 4; round++)
				for (u64 block = 0; block < 32 * MIB; block += 8)
					reads(a, block, 1);
			snprintf(text, sizeof(text), "cache_size %uM", mib);
			CHECK_EQ(message(a, text), 0);
			CHECK_EQ(ram(a), mib * MIB);
			for (u64 block = 0; block < 32 * MIB; block += 8)
				hits += reads(a, block, 1);
			/* At a quarter, mmclock-paper has aged some of them to nothing. */
			if (hits < 4 * MIB * (mib == 16 ? 100 : 90) / 100)
				tap_fail(__FILE__, __LINE__, "%s at %u MiB keeps %llu",
					 mmck_policies[i]->name, mib, hits);
			destroy(a);
		}
	}
}

static void a_resize_writes_only_what_it_must(void)
{
	u64 metadata;

	create(a, "128M", "max_dirty_percent 100 ");
	metadata = value(a, "metadata_bytes");
	for (u32 round = 0; round < 3; round++)
		pass(a, REQ_OP_WRITE, 0, 16 * MIB);
	reads(a, 16 * MIB, 112 * MIB);
	CHECK_EQ(message(a, "cache_size 64M"), 0);
	CHECK_EQ(message(a, "cache_size 32M"), 0);
	CHECK_OP(value(a, "metadata_bytes"), <, metadata / 2);
	CHECK_EQ(message(a, "cache_size 512M"), 0);
	CHECK_EQ(ram(a), 512 * MIB);
	CHECK_EQ(value(a, "cached_blocks"), 32 * MIB);
	CHECK_EQ(value(a, "dirty_blocks"), 16 * MIB);
	CHECK_EQ(value(a, "writebacks"), 0);

	CHECK_EQ(message(a, "drop"), 0);
	CHECK_EQ(value(a, "writebacks"), 16 * MIB);
	CHECK_EQ(message(a, "cache_size 32M"), 0);
	pass(a, REQ_OP_WRITE, 0, 32 * MIB);
	CHECK_EQ(message(a, "reset_stats"), 0);
	CHECK_EQ(message(a, "cache_size 30M"), 0);
	CHECK_OP(value(a, "writebacks"), <=, 2 * MIB + 8);
}

static void a_resize_keeps_the_history(void)
{
	u64 epoch;

	create(a, "16M", "");
	reads(a, 0, 128 * MIB);
	epoch = value(a, "epoch");
	CHECK_OP(epoch, >, 2);
	CHECK_EQ(message(a, "cache_size 12M"), 0);
	CHECK_EQ(message(a, "cache_size 16M"), 0);
	CHECK_EQ(message(a, "cache_size 100M"), 0);
	CHECK_EQ(message(a, "cache_size 2M"), 0);
	CHECK_OP(value(a, "epoch"), >=, epoch);
}

static void the_floor_is_a_knob(void)
{
	create(a, "64M", "");
	CHECK_EQ(message(a, "min_cache_size 65M"), -EINVAL);
	CHECK(strstr(last_line, "more than the cache_size"));
	CHECK_EQ(message(a, "min_cache_size 16M"), 0);
	CHECK_EQ(reclaim(RAM), 48 * MIB);
	CHECK_EQ(message(a, "min_cache_size 32M"), 0);
	CHECK_EQ(ram(a), 32 * MIB);

	/* Only the floor has to fit. */
	CHECK_EQ(message(a, "cache_size 2G"), 0);
	CHECK_EQ(ram(a), 32 * MIB);
	CHECK_EQ(message(a, "min_cache_size 1500M"), -ENOMEM);
	CHECK(strstr(last_line, "(min_cache_size)"));
	CHECK_EQ(value(a, "min_cache_size"), 32 * MIB * 8);

	CHECK_EQ(message(a, "cache_size 8M"), 0);
	CHECK_EQ(message(a, "cache_size 24M"), 0);
	CHECK_EQ(value(a, "min_cache_size"), 24 * MIB * 8);
	CHECK_EQ(ram(a), 24 * MIB);
}

int main(void)
{
	run(a_shrink_ends_whatever_its_victims_are, "a shrink ends, if its victims were rewritten");
	run(a_shrink_keeps_the_hot_blocks, "a shrink keeps the hot blocks, under every policy");
	run(a_resize_writes_only_what_it_must, "a resize writes only what it must");
	run(a_resize_keeps_the_history, "a resize keeps the policy's epoch");
	run(the_floor_is_a_knob, "min_cache_size changes under load, and is checked");
	return tap_end();
}

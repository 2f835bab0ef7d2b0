// SPDX-License-Identifier: GPL-2.0
/* What the store is built from: sector masks, runs, the index, periods and streams. */
#include "fixture.h"
#include "store/block-run.h"
#include "request/streams.h"

static void sector_masks(void)
{
	u64 block = BIT_ULL(40) + 1, first = block << MMCK_BLOCK_SHIFT, start, end;
	unsigned int i, want;

	for (start = first - 9; start < first + MMCK_BLOCK_SECTORS; start++) {
		for (end = max(start, first) + 1; end < first + 18; end++) {
			for (want = 0, i = 0; i < MMCK_BLOCK_SECTORS; i++)
				want |= (first + i >= start && first + i < end) << i;
			CHECK_EQ(mmck_sector_mask(block, start, end), want);
		}
	}
	CHECK_EQ(mmck_blocks_to(0), 0);
	CHECK_EQ(mmck_blocks_to(first), block);
	CHECK_EQ(mmck_blocks_to(first + 1), block + 1);
}

static void first_runs(void)
{
	unsigned int mask, bit, want;

	CHECK_EQ(mmck_first_run(0), 0);
	for (mask = 1; mask <= MMCK_ALL_SECTORS; mask++) {
		for (want = 0, bit = BIT(__ffs(mask)); mask & bit; bit <<= 1)
			want |= bit;
		CHECK_EQ(mmck_first_run(mask), want);
	}
}

static void state_fields(void)
{
	static const u64 fields[] = {
		MMCK_VALID(0xff),
		MMCK_DIRTY(0xff),
		MMCK_UNFLUSHED(0xff),
		MMCK_LIVE,
		MMCK_LOCKED,
		MMCK_FILLING,
		MMCK_WRITING,
		MMCK_HELD,
		MMCK_WAITERS,
		MMCK_VICTIM,
		MMCK_READAHEAD,
		MMCK_TOWRITE,
		MMCK_EARLY,
		MMCK_QUEUED,
		MMCK_FAILED,
		MMCK_AGED,
		MMCK_JOINED,
		MMCK_WRITTEN_ONCE,
		MMCK_ROUND(MMCK_ROUNDS - 1),
		MMCK_STAMP_MASK << MMCK_STAMP_SHIFT,
	};
	u64 used = 0;
	u32 i;

	for (i = 0; i < ARRAY_SIZE(fields); i++) {
		CHECK_EQ(used & fields[i], 0);
		used |= fields[i];
	}
	CHECK(used < MMCK_PIN);
	/* The kernel's largest NR_CPUS. */
	CHECK_OP(U64_MAX / MMCK_PIN, >=, 8192);
}

static void runs(void)
{
	struct mmck_run run;

	mmck_run_init(&run, 10);
	mmck_run_add(&run, 0, 0x0c);
	CHECK_EQ(mmck_run_start(&run), 82);
	CHECK_EQ(mmck_run_end(&run), 84);
	CHECK(!mmck_run_joins(&run, MMCK_ALL_SECTORS));

	mmck_run_init(&run, 10);
	mmck_run_add(&run, 0, 0x80);
	CHECK(!mmck_run_joins(&run, 0xfe));
	while (run.blocks < MMCK_RUN_BLOCKS && mmck_run_joins(&run, MMCK_ALL_SECTORS))
		mmck_run_add(&run, run.blocks, MMCK_ALL_SECTORS);
	CHECK_EQ(mmck_run_start(&run), 87);
	CHECK_EQ(mmck_run_end(&run), (10 + MMCK_RUN_BLOCKS) * 8);
}

static struct mmck_index make_index(u32 slots)
{
	return (struct mmck_index){
		.slots = tap_alloc(slots, sizeof(struct mmck_slot)),
		.buckets = tap_alloc(mmck_index_buckets(slots), sizeof(u32)),
		.range = mmck_index_range(slots),
	};
}

#define KEYS (16 * MMCK_EXTENT_BLOCKS)

/* Whole extents, which differ only above bit 32. */
static u64 block_of(u32 key)
{
	return (u64)(key / MMCK_EXTENT_BLOCKS) << 40 | key % MMCK_EXTENT_BLOCKS;
}

static void check_next(const struct mmck_index *index, const u32 *model, u32 key)
{
	u32 stop = key + 1 + tap_random(MMCK_EXTENT_BLOCKS - key % MMCK_EXTENT_BLOCKS), want = key;
	u64 block = block_of(key);

	while (want < stop && model[want] == MMCK_NO_SLOT)
		want++;
	CHECK_EQ(mmck_index_next(index, &block, block + stop - key),
		 want < stop ? model[want] : MMCK_NO_SLOT);
	CHECK_EQ(block, block_of(key) + want - key);
}

static void index_model_of(u32 slots)
{
	u32 i, model[KEYS], *key_in = tap_alloc(slots, sizeof(u32)); /* plus one */
	struct mmck_index index = make_index(slots);

	memset(model, 0xff, sizeof(model));
	for (i = 0; i < 20000; i++) {
		u32 id = tap_random(slots), key = tap_random(KEYS);

		CHECK_EQ(mmck_index_find(&index, block_of(key)), model[key]);
		CHECK_EQ(mmck_index_peek(&index, block_of(key)), model[key]);
		check_next(&index, model, key);
		if (key_in[id]) {
			mmck_index_remove(&index, id);
			model[key_in[id] - 1] = MMCK_NO_SLOT;
			key_in[id] = 0;
		}
		if (model[key] == MMCK_NO_SLOT) {
			mmck_index_add(&index, id, block_of(key));
			model[key] = id;
			key_in[id] = key + 1;
		}
	}
}

static void index_model(void)
{
	index_model_of(1);
	index_model_of(7);
	index_model_of(256);
	index_model_of(KEYS);
}

static void long_chain(void)
{
	struct mmck_index index = make_index(2 * MMCK_LOCKLESS_STEPS);
	u32 id;

	/* All extents now start at the same bucket. */
	index.range = 1;
	for (id = 0; id < 2 * MMCK_LOCKLESS_STEPS; id++)
		mmck_index_add(&index, id, id * MMCK_EXTENT_BLOCKS);
	CHECK_EQ(mmck_index_find(&index, 0), 0);
	CHECK_EQ(mmck_index_peek(&index, 0), MMCK_NO_SLOT);

	/* A racing lookup can see a ring. */
	mmck_slot_set_link(&index.slots[id - 2], id);
	CHECK_EQ(mmck_index_peek(&index, 0), MMCK_NO_SLOT);
}

static void flush_times(struct mmck_periods *periods, u32 times)
{
	while (times--) {
		mmck_periods_begin_flush(periods);
		mmck_periods_end_flush(periods);
	}
}

static void periods_by_hand(void)
{
	struct mmck_periods p;
	u64 before, during;

	mmck_periods_init(&p);
	CHECK(!mmck_periods_since_flush(&p, &p.written));
	before = mmck_periods_stamp(&p, MMCK_LIVE, 0x01);
	before = mmck_periods_stamp(&p, before, 0x10);
	CHECK(mmck_periods_since_flush(&p, &p.written));

	mmck_periods_begin_flush(&p);
	during = mmck_periods_stamp(&p, before, 0x02);
	CHECK_EQ(mmck_periods_exposed(&p, before), 0x11);
	CHECK_EQ(mmck_periods_exposed(&p, during), 0x13);
	mmck_periods_end_flush(&p);

	CHECK_EQ(mmck_periods_exposed(&p, before), 0);
	CHECK_EQ(mmck_periods_exposed(&p, during), 0x13);
	CHECK_EQ(mmck_periods_exposed(&p, mmck_periods_stamp(&p, before, 0x04)), 0x04);
	mmck_periods_note_gone(&p, before);
	CHECK(!mmck_periods_since_flush(&p, &p.gone));
	mmck_periods_note_gone(&p, during);
	CHECK(mmck_periods_since_flush(&p, &p.gone));

	flush_times(&p, 1);
	CHECK(!mmck_periods_since_flush(&p, &p.gone));
	CHECK(!mmck_periods_since_flush(&p, &p.written));
}

/* A wrapped stamp may call a safe block exposed, but never the reverse. */
static void periods_wrap_from(u32 start)
{
	struct mmck_periods p;
	u32 i, false_alarms = 0;
	u64 old;

	mmck_periods_init(&p);
	atomic_set(&p.flushed, start);
	atomic_set(&p.now, start + 1);
	old = mmck_periods_stamp(&p, MMCK_LIVE, 0xff);
	for (i = 0; i < 2 * (MMCK_STAMP_MASK + 1); i++) {
		u64 stamped = mmck_periods_stamp(&p, MMCK_AGED | MMCK_PIN, 0x81);

		CHECK_EQ(stamped & ~(MMCK_STAMP_MASK << MMCK_STAMP_SHIFT),
			 MMCK_AGED | MMCK_PIN | MMCK_UNFLUSHED(0x81));
		mmck_periods_begin_flush(&p);
		CHECK_EQ(mmck_periods_exposed(&p, stamped), 0x81);
		CHECK(mmck_periods_since_flush(&p, &p.written));
		mmck_periods_end_flush(&p);
		CHECK_EQ(mmck_periods_exposed(&p, stamped), 0);
		CHECK(!mmck_periods_since_flush(&p, &p.written));
		false_alarms += !!mmck_periods_exposed(&p, old);
	}
	CHECK_OP(false_alarms, <=, 2);
}

static void periods_wrap(void)
{
	periods_wrap_from(0);
	periods_wrap_from(INT_MAX - 100);
	periods_wrap_from(U32_MAX - 100);
}

/* Returns the length of the stream with this request. */
static u32 follow(struct mmck_streams *streams, u64 start, u64 sectors, bool write)
{
	union mmck_stream stream;

	mmck_stream_follow(streams, &stream, start, start + sectors, write);
	*mmck_stream_note(streams, &stream) = false;
	return stream.sectors;
}

static void one_stream(void)
{
	struct mmck_streams *streams = &(struct mmck_streams){};
	u64 sector, start = BIT_ULL(32) - 800;

	for (sector = start; sector < start + 1600; sector += 8)
		CHECK_EQ(follow(streams, sector, 8, false), sector + 8 - start);
	/* It is handed on once, and only in its own direction. */
	CHECK_EQ(follow(streams, sector - 800, 8, false), 8);
	CHECK_EQ(follow(streams, sector, 800, true), 800);
	/* A read may skip 32 KiB, and a write nothing. */
	CHECK_EQ(follow(streams, sector + 64, 8, false), 1600 + 64 + 8);
	CHECK_EQ(follow(streams, sector + 72 + 65, 8, false), 8);
	CHECK_EQ(follow(streams, sector + 801, 8, true), 8);

	for (sector = 0; sector < BIT_ULL(32); sector += BIT(30))
		follow(streams, sector, BIT(30), true);
	CHECK_EQ(follow(streams, sector, 8, true), U32_MAX);
}

static void interleaved_streams(void)
{
	struct mmck_streams *streams = &(struct mmck_streams){};
	u32 i, followed = 0, rounds = 8000;
	u64 at[8], run[8] = {};

	for (i = 0; i < ARRAY_SIZE(at); i++)
		at[i] = (i << 28) + tap_random(1 << 27);
	for (i = 0; i < rounds; i++) {
		u32 s = i % ARRAY_SIZE(at), length = 1 + tap_random(256);
		u32 before = follow(streams, at[s], length, true) - length;

		CHECK(!before || before == run[s]);
		followed += !!before;
		at[s] += length;
		run[s] = before + length;
	}
	/* Seven others may each take the entry, which is one of 512. */
	CHECK_OP(followed, >, rounds * 97 / 100);
}

int main(void)
{
	tap_run(sector_masks, "the mask of every range over a block");
	tap_run(first_runs, "the first run of every mask");
	tap_run(state_fields, "the fields of a slot's state do not overlap");
	tap_run(runs, "a run's ends, and when it can grow");
	tap_run(index_model, "the index agrees with a model");
	tap_run(long_chain, "a lookup without the lock gives up on a long chain or a ring");
	tap_run(periods_by_hand, "a flush settles only the writes that ended before it");
	tap_run(periods_wrap, "stamps and periods wrap round safely");
	tap_run(one_stream, "a stream's length is handed on, once");
	tap_run(interleaved_streams, "interleaved streams are told apart");
	return tap_end();
}

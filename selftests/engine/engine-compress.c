// SPDX-License-Identifier: GPL-2.0
/* When a cache compresses, what that gains, and what becomes of the compressed blocks. */
#include "rig.h"

#undef LZ4_decompress_safe
#include <lz4.h>
#include <mmclock/policy.h>
#include <stdlib.h>

#define FRAMES 2048 /* in 8M */
#define SET (FRAMES * 3 / 2)
#define HALF_NOISE 2000

static u64 latency_ns = MS;
static u32 noise_bytes = HALF_NOISE, device_reads, tries;
static bool corrupt;

static void fill(u8 *data, u64 block)
{
	u64 state = block;

	memset(data, block, SZ_4K);
	for (u32 i = 0; i < noise_bytes; i++) {
		state = state * 6364136223846793005ULL + 1442695040888963407ULL;
		data[i] = state >> 56;
	}
}

static struct answer disk(struct bio *bio)
{
	struct bvec_iter iter = bio->bi_iter;

	for (u64 block = block_of(bio); bio_op(bio) == REQ_OP_READ && iter.bi_size; block++) {
		struct bio_vec vec = bio_iter_iovec(bio, iter);

		fill(bvec_kmap_local(&vec), block);
		bvec_iter_advance_single(bio->bi_io_vec, &iter, SZ_4K);
		device_reads++;
	}
	return ANSWER(latency_ns);
}

static int compress(const char *from, char *to, int bytes, int room)
{
	CHECK(!strncmp(current->comm, "mmclockz/", 9));
	tries++;
	return LZ4_compress_default(from, to, bytes, room);
}

static int decompress(const char *from, char *to, int bytes, int room)
{
	return corrupt ? -1 : LZ4_decompress_safe(from, to, bytes, room);
}

static void start(const char *arguments)
{
	rig.compress = compress;
	rig.decompress = decompress;
	rig.disk = disk;
	rig_start(arguments);
}

static void read_block(u64 block)
{
	struct call *call = rig_send(REQ_OP_READ, block, 1);
	u8 wanted[SZ_4K];

	CHECK_EQ(rig_wait(call), 0);
	fill(wanted, block);
	CHECK(!memcmp(bvec_kmap_local(&call->vec), wanted, SZ_4K));
}

/* Returns the percentage that missed. The blocks lie apart, so that none is read ahead. */
static u32 read_at_random(u32 set, u32 reads)
{
	u32 before = device_reads;

	for (u32 i = 0; i < reads; i++)
		read_block(100 * tap_random(set));
	return 100 * (device_reads - before) / reads;
}

static void warm(const char *arguments)
{
	start(arguments);
	read_at_random(SET, 10 * SET);
}

static void holds_more(void)
{
	for (u32 i = 0; mmck_policies[i]; i++) {
		char arguments[64];

		snprintf(arguments, sizeof(arguments), "8M 2 policy %s", mmck_policies[i]->name);
		warm(arguments);
		/* Plain, a third would. */
		CHECK_OP(read_at_random(SET, SET), <=, 8);
		CHECK_OP(rig_value("cached_blocks"), >, FRAMES * 14 / 10);
		CHECK_EQ(rig_value("ram_blocks"), FRAMES);
		CHECK_EQ(rig_value("compress_state"), 0);
		CHECK_OP(rig_value("compress_ratio_permille"), >, 1900);
		CHECK_OP(rig_value("compress_ratio_permille"), <, 2100);
		CHECK_OP(rig_value("compressed_bytes"), <, rig_value("compressed_blocks") * 2300);
		rig_stop();
	}
}

static void stays_plain(const char *arguments, u64 state)
{
	u64 metadata;

	start(arguments);
	metadata = rig_value("metadata_bytes");
	CHECK_OP(read_at_random(SET, 10 * SET), >=, 33);
	CHECK_EQ(rig_value("compress_state"), state);
	CHECK_EQ(rig_value("compressed_blocks"), 0);
	CHECK_EQ(rig_value("metadata_bytes"), metadata);
	rig_stop();
}

static void not_when_off(void)
{
	stays_plain("8M 2 compress off", 1);
	CHECK_EQ(tries, 0);
}

static void not_without_a_codec(void)
{
	rig_start("8M 2 compress on");
	host_sleep(MS);
	CHECK_EQ(rig_value("compress_state"), 2);
	for (u32 i = 0; i < 2 * SET; i++)
		CHECK_EQ(rig_do(REQ_OP_READ, 100 * i, 1), 0);
	CHECK_EQ(rig_value("cached_blocks"), FRAMES);
	rig_stop();
}

static void not_on_a_quick_disk(void)
{
	latency_ns = 80 * NSEC_PER_USEC;
	stays_plain("8M 0", 3);
	CHECK_EQ(tries, 0);
	warm("8M 2 compress on");
	CHECK_OP(rig_value("cached_blocks"), >, FRAMES * 5 / 4);
	rig_stop();
}

static void noise_is_only_sampled(void)
{
	noise_bytes = SZ_4K;
	stays_plain("8M 0", 4);
	CHECK_OP(tries, <, device_reads / 10);
}

static void a_hot_set_becomes_plain(void)
{
	u64 before;

	warm("8M 0");
	read_at_random(FRAMES / 2, 10 * FRAMES);
	before = rig_value("decompressions");
	CHECK_EQ(read_at_random(FRAMES / 2, FRAMES), 0);
	CHECK_OP(rig_value("decompressions") - before, <, FRAMES / 100);
	rig_stop();
}

static void only_flushed_blocks(void)
{
	start("8M 6 compress on max_dirty_percent 100 max_dirty_age_ms 0");
	for (u32 i = 0; i < FRAMES / 2; i++)
		CHECK_EQ(rig_do(REQ_OP_WRITE, 100 * i + 50, 1), 0);
	noise_bytes = SZ_4K;
	read_at_random(SET, SET);
	CHECK_OP(tries, >, 0);
	CHECK_EQ(rig_value("compressions"), 0);
	CHECK_EQ(rig_flush(), 0);
	read_at_random(SET, SET);
	CHECK_OP(rig_value("compressions"), >, 0);
	rig_stop();
}

static void a_bad_block_is_read_again(void)
{
	u64 compressed;

	warm("8M 0");
	compressed = rig_value("compressed_blocks");
	corrupt = true;
	for (u32 i = 0; i < SET; i++)
		read_block(100 * i);
	CHECK_OP(rig_value("decompress_errors"), >, compressed / 2);
	CHECK_OP(rig_logged("does not decompress"), >, 0);
	CHECK_EQ(rig_value("data_loss_events"), 0);
	rig_stop();
}

/* Also where hits before it end the request's step, and no claim comes next. */
static void a_bad_block_is_dropped_at_once(void)
{
	start("8M 6 compress on read_ahead_kb 0 sequential_cutoff_kb 0");
	for (u32 i = 0; i < SET * 9 / 10; i++)
		read_block(i);
	CHECK_EQ(rig_message("reset_stats"), 0);
	for (u32 i = 0; i < 64; i += 2) {
		read_block(i);
		read_block(i);
	}
	corrupt = true;
	for (u32 i = 0; i < 64; i += 2)
		CHECK_EQ(rig_do(REQ_OP_READ, i, 2), 0);
	CHECK_OP(rig_value("decompress_errors"), >, 16);
	CHECK_EQ(rig_value("decompress_errors"), rig_value("read_misses"));
	rig_stop();
}

static void changes_keep_a_full_cache(void)
{
	static const char *const changes[] = { "compress off", "policy lruk", "cache_size 9M" };

	for (u32 i = 0; i < ARRAY_SIZE(changes); i++) {
		u64 metadata;

		warm("8M 0");
		metadata = rig_value("metadata_bytes");
		CHECK_EQ(rig_message(changes[i]), 0);
		CHECK_EQ(rig_value("compressed_bytes"), 0);
		CHECK_OP(rig_value("cached_blocks"), >, FRAMES * 9 / 10);
		CHECK_EQ(rig_value("metadata_bytes") < metadata * 2 / 3, i == 0);
		read_at_random(SET, SET);
		rig_stop();
	}
}

static struct answer disk_that_holds_flushes(struct bio *bio)
{
	return is_flush(bio) ? ANSWER(STUCK) : disk(bio);
}

static int grow(void *unused)
{
	CHECK_EQ(rig_message("cache_size 32M"), -EINTR);
	return 0;
}

/* The next store would have no room for what it had taken meanwhile. */
static void a_failed_growth_takes_no_ram(void)
{
	struct task_struct *admin;

	warm("8M 0");
	CHECK_EQ(rig_message("cache_size 5M"), 0);
	rig.disk = disk_that_holds_flushes;
	CHECK_EQ(rig_do(REQ_OP_WRITE, 50, 1), 0);
	host_sleep(2 * SECOND);
	admin = kthread_run(grow, NULL, "admin");
	host_sleep(100 * MS);
	read_at_random(SET, SET);
	host_kill(admin);
	host_join(admin);
	rig.disk = disk;
	rig_release();
	CHECK_EQ(rig_value("ram_blocks"), FRAMES * 5 / 8);
	CHECK_EQ(rig_message("compress off"), 0);
	rig_stop();
}

static void its_ram_comes_and_goes(void)
{
	u32 moved = 0;

	warm("8M 4 min_cache_size 1M compress on");
	for (u32 i = 0; i < 4 * FRAMES; i++)
		moved += host_migrate(0);
	CHECK_OP(moved, >, FRAMES);
	read_at_random(SET, SET);
	CHECK_EQ(rig_message("cache_size 5M"), 0);
	CHECK_EQ(rig_value("ram_blocks"), FRAMES * 5 / 8);
	CHECK_OP(rig_value("cached_blocks"), >, FRAMES * 5 / 8);
	while (host_shrink(HOST_DROP_CACHES, 0, FRAMES))
		;
	CHECK_EQ(rig_value("ram_blocks"), 256);
	read_at_random(SET, SET);
	CHECK_EQ(rig_value("decompress_errors"), 0);
	rig_stop();
}

static void all_are_listed_and_dropped(void)
{
	u64 cursor = 0, listed = 0;

	warm("8M 2 read_ahead_kb 0");
	do {
		char message[64];

		snprintf(message, sizeof(message), "list_blocks %llu", cursor);
		CHECK_EQ(rig_message(message), 1);
		cursor = strtoull(rig_reply(), NULL, 10);
		for (const char *at = rig_reply(); (at = strchr(at, '\n')); at++)
			listed++;
	} while (cursor);
	CHECK_EQ(listed, rig_value("cached_blocks"));
	CHECK_EQ(rig_message("drop"), 0);
	CHECK_EQ(rig_value("cached_blocks"), 0);
	CHECK_EQ(rig_value("compressed_bytes"), 0);
	rig_stop();
}

static void a_miss_spares_its_compressed_neighbours(void)
{
	u32 before;

	start("8M 6 compress on read_ahead_kb 0 sequential_cutoff_kb 0");
	for (u32 i = 0; i < SET * 9 / 10; i++)
		if (i % 16)
			read_block(i);
	CHECK_OP(rig_value("compressed_blocks"), >, FRAMES / 2);
	before = device_reads;
	for (u32 i = 0; i < 10; i++)
		CHECK_EQ(rig_do(REQ_OP_READ, 16 * i, 16), 0);
	CHECK_EQ(device_reads - before, 10);
	rig_stop();
}

static void writes_find_room_among_tiny_blocks(void)
{
	noise_bytes = 0;
	start("8M 6 compress on policy clock-sweep sequential_cutoff_kb 0");
	read_at_random(4 * FRAMES, 8 * FRAMES);
	CHECK_OP(rig_value("compressed_blocks"), >, FRAMES);
	CHECK_EQ(rig_message("reset_stats"), 0);
	for (u32 i = 0; i < FRAMES; i++)
		CHECK_EQ(rig_do(REQ_OP_WRITE, 100 * i + 50, 1), 0);
	CHECK_EQ(rig_value("write_bypassed"), 0);
	rig_stop();
}

static void long_reads_leave_few_gaps(void)
{
	start("2M 6 compress on read_ahead_kb 0 sequential_cutoff_kb 0");
	for (u32 i = 0; i < 100; i++) {
		rig_send(REQ_OP_READ, 128 * i, 64);
		CHECK_EQ(rig_do(REQ_OP_READ, 128 * i + 64, 64), 0);
		host_sleep(10 * MS);
		if (i > 10)
			CHECK_OP(rig_value("cached_blocks"), >, 512 * 7 / 5);
	}
	CHECK_EQ(rig_value("read_bypassed"), 0);
	rig_stop();
}

int main(void)
{
	tap_run_apart(holds_more, "over a slow disk each policy holds more than its RAM");
	tap_run_apart(not_when_off, "compress off tries nothing, and has no extra metadata");
	tap_run_apart(not_without_a_codec, "with no codec the cache runs plain, and says so");
	tap_run_apart(not_on_a_quick_disk, "on a quick disk it takes compress on");
	tap_run_apart(noise_is_only_sampled, "data that does not compress is only sampled");
	tap_run_apart(a_hot_set_becomes_plain, "a set that fits becomes plain again");
	tap_run_apart(only_flushed_blocks, "a block is compressed only once it is durable");
	tap_run_apart(a_bad_block_is_read_again, "a block that fails to decompress is read again");
	tap_run_apart(a_bad_block_is_dropped_at_once, "it is dropped at once, and counted once");
	tap_run_apart(changes_keep_a_full_cache, "a new store keeps as many blocks as fit plain");
	tap_run_apart(a_failed_growth_takes_no_ram, "a growth that fails has taken no RAM");
	tap_run_apart(its_ram_comes_and_goes, "compressed blocks are migrated and reclaimed");
	tap_run_apart(all_are_listed_and_dropped, "list_blocks and drop cover them");
	tap_run_apart(a_miss_spares_its_compressed_neighbours, "a fill ends at a compressed block");
	tap_run_apart(writes_find_room_among_tiny_blocks, "writes find room among tiny blocks");
	tap_run_apart(long_reads_leave_few_gaps, "long reads leave few gaps");
	return tap_end();
}

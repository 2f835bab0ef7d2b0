// SPDX-License-Identifier: GPL-2.0
#include "engine.h"

#include <stdlib.h>

#include "host.h"
#include "timing.h"

/* Longer requests are split, as they would be above the cache. */
#define BUFFER_ORDER 10
#define MOST_DATA_SECTORS (PAGE_SECTORS << BUFFER_ORDER)
#define MOST_ERASE_SECTORS (SZ_1G >> SECTOR_SHIFT)

struct request {
	enum engine_op op;
	u64 began;
	unsigned int parts;
};

struct part {
	struct bio bio;
	struct bio_vec vec;
};

struct command {
	struct timer_list timer;
	struct bio *bio;
};

static const enum req_op bio_ops[ENGINE_NR_OPS] = {
	[ENGINE_READ] = REQ_OP_READ,	     [ENGINE_WRITE] = REQ_OP_WRITE,
	[ENGINE_FLUSH] = REQ_OP_WRITE,	     [ENGINE_DISCARD] = REQ_OP_DISCARD,
	[ENGINE_ZERO] = REQ_OP_WRITE_ZEROES,
};

static struct {
	struct engine_setup setup;
	struct engine_counters counters;
	struct mapped_device *md;
	struct page *buffer;
	unsigned int in_flight;
	wait_queue_head_t request_ended;

	struct gendisk disk;
	struct timing timing;
} engine;

static void command_done(struct timer_list *timer)
{
	struct command *command = from_timer(command, timer, timer);

	bio_endio(command->bio);
	free(command);
}

static void disk_submit(struct bio *bio)
{
	struct command *command = malloc(sizeof(*command));

	BUG_ON(!command);
	engine.counters.disk_requests[timing_op(bio)]++;
	engine.counters.disk_bytes[timing_op(bio)] += bio->bi_iter.bi_size;
	command->bio = bio;
	timer_setup(&command->timer, command_done, 0);
	host_timer_at(&command->timer, timing_queue(&engine.timing, &engine.setup, bio));
}

void engine_change_disk(const struct engine_setup *setup)
{
	engine.setup = *setup;
}

struct engine_setup engine_defaults(uint64_t sectors)
{
	return (struct engine_setup){
		.cpus = 4,
		.ram_bytes = BIT_ULL(40),
		.sectors = sectors,
		.logical_block = SECTOR_SIZE,
		.physical_block = SECTOR_SIZE,
		.write_cache = true,
		.depth = 64,
		.latency_ns = { [ENGINE_READ] = 80000,
				[ENGINE_WRITE] = 30000,
				[ENGINE_FLUSH] = 500000,
				[ENGINE_DISCARD] = 200000,
				[ENGINE_ZERO] = 200000 },
		.bytes_per_second = 2000000000,
	};
}

static void add_disk(const struct engine_setup *setup)
{
	engine.disk.submit = disk_submit;
	engine.disk.own_queue.limits = (struct queue_limits){
		.features = (setup->write_cache ? BLK_FEAT_WRITE_CACHE | BLK_FEAT_FUA : 0) |
			    (setup->seek_ns ? BLK_FEAT_ROTATIONAL : 0),
		.logical_block_size = setup->logical_block,
		.physical_block_size = setup->physical_block,
		.io_min = setup->physical_block,
		.max_discard_sectors = MOST_ERASE_SECTORS,
		.max_write_zeroes_sectors = MOST_ERASE_SECTORS,
	};
	host_add_disk(&engine.disk, "disk", setup->sectors);
}

int engine_start(const struct engine_setup *setup, const char *arguments)
{
	char *line;
	int r;

	BUG_ON(engine.md || !setup->cpus || !setup->depth || setup->depth > TIMING_MAX_DEPTH ||
	       !setup->bytes_per_second);
	memset(&engine, 0, sizeof(engine));
	engine.setup = *setup;
	init_waitqueue_head(&engine.request_ended);
	host_boot(&(struct host_setup){
		.scheduler = &host_fibers,
		.ram_bytes = setup->ram_bytes,
		.hollow = true,
		.cpus = setup->cpus,
		.workers = 2,
		.interrupts = 1,
		.random_key = 0xd1342543de82ef95ULL,
		.log = setup->log,
	});
	add_disk(setup);
	engine.buffer = host_alloc_pages(BUFFER_ORDER);
	engine.md = host_dm_create("cache");

	BUG_ON(asprintf(&line, "0 %llu mmclock disk 0 %s", (u64)setup->sectors, arguments) < 0);
	r = host_dm_load(engine.md, line) ?: host_dm_resume(engine.md);
	free(line);
	if (r)
		engine_stop();
	return r;
}

void engine_stop(void)
{
	engine_wait(0);
	host_dm_remove(engine.md);
	engine.md = NULL;
	host_del_disk(&engine.disk);
	__free_pages(engine.buffer, BUFFER_ORDER);
	host_halt();
}

uint64_t engine_now(void)
{
	return ktime_get_ns();
}

void engine_run_until(uint64_t ns)
{
	host_sleep_until(ns, __func__);
}

void engine_wait(unsigned int most_in_flight)
{
	if (engine.in_flight > most_in_flight)
		wait_event(engine.request_ended, engine.in_flight <= most_in_flight);
}

static void put_request(struct request *request)
{
	u64 took = ktime_get_ns() - request->began;

	if (--request->parts)
		return;
	engine.counters.waits[request->op] += !!took;
	engine.counters.wait_ns[request->op] += took;
	if (engine.setup.done)
		engine.setup.done(request->op, took);
	engine.in_flight--;
	free(request);
	if (wq_has_sleeper(&engine.request_ended))
		wake_up_all(&engine.request_ended);
}

static void part_done(struct bio *bio)
{
	if (bio->bi_status)
		host_bug("a request failed over a disk that never does");
	put_request(bio->bi_private);
	free(container_of(bio, struct part, bio));
}

static void submit_part(struct request *request, blk_opf_t opf, u64 sector, u32 sectors)
{
	struct part *part = malloc(sizeof(*part));

	BUG_ON(!part);
	bio_init(&part->bio, dm_disk(engine.md)->part0, &part->vec, 1, opf);
	__bio_add_page(&part->bio, engine.buffer, to_bytes(sectors), 0);
	part->bio.bi_iter.bi_sector = sector;
	part->bio.bi_end_io = part_done;
	part->bio.bi_private = request;
	request->parts++;
	submit_bio(&part->bio);
}

int engine_submit(enum engine_op op, uint64_t sector, uint64_t sectors, bool fua)
{
	u64 most = op <= ENGINE_WRITE ? MOST_DATA_SECTORS : MOST_ERASE_SECTORS;
	u64 end = sector + sectors, size = engine.setup.sectors;
	struct request *request;

	if (op != ENGINE_FLUSH &&
	    (!sectors || sector >= size || sectors > size - sector ||
	     !IS_ALIGNED(sector | sectors, to_sector(engine.setup.logical_block))))
		return -EINVAL;

	request = malloc(sizeof(*request));
	BUG_ON(!request);
	*request = (struct request){ .op = op, .began = ktime_get_ns(), .parts = 1 };
	engine.counters.requests[op]++;
	engine.in_flight++;
	if (op == ENGINE_FLUSH)
		submit_part(request, REQ_OP_WRITE | REQ_PREFLUSH, 0, 0);
	for (; op != ENGINE_FLUSH && sector < end; sector += most)
		submit_part(request, bio_ops[op] | (fua && op == ENGINE_WRITE ? REQ_FUA : 0),
			    sector, min(end - sector, most));
	put_request(request);
	host_settle();
	return 0;
}

int engine_ask(const char *message, char *answer, size_t size)
{
	return min(host_dm_message(engine.md, message, answer, size), 0);
}

int engine_message(const char *message)
{
	char answer[256];

	return engine_ask(message, answer, sizeof(answer));
}

void engine_status(char *text, size_t size)
{
	host_dm_status(engine.md, STATUSTYPE_INFO, text, size);
}

bool engine_value(const char *name, uint64_t *value)
{
	u64 found;

	if (!host_dm_value(engine.md, name, &found))
		return false;
	*value = found;
	return true;
}

const struct engine_counters *engine_counters(void)
{
	return &engine.counters;
}

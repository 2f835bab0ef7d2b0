// SPDX-License-Identifier: GPL-2.0
#include "machine.h"

#include <err.h>

#include "config/knobs.h"
#include "lines.h"
#include "prices.h"

/* However many call, so that the cache has the same shards. */
#define POSSIBLE_CPUS 144
#define RAM_BYTES (256ULL * SZ_1G)

struct io {
	struct bio bio;
	struct bio_vec vec;
	struct caller *caller;
};

struct machine_counts machine_counts;

static struct gendisk disk;
static struct mapped_device *md;
static struct page *buffer;

static void disk_submit(struct bio *bio)
{
	machine_counts.bios++;
	cpu_spend(price.submit);
	cpu_end_bio_after(bio, bio_op(bio) == REQ_OP_READ ? price.read : price.write);
}

static void show_log(const char *line)
{
	warnx("%s", line);
}

void machine_boot(void)
{
	lines_init();
	host_boot(&(struct host_setup){
		.scheduler = &cpus_scheduler,
		.ram_bytes = RAM_BYTES,
		.hollow = true,
		.cpus = POSSIBLE_CPUS,
		.workers = 1,
		.interrupts = 1,
		.log = show_log,
	});
	disk.submit = disk_submit;
	disk.own_queue.limits = (struct queue_limits){
		.features = BLK_FEAT_WRITE_CACHE | BLK_FEAT_FUA,
		.logical_block_size = SECTOR_SIZE,
		.physical_block_size = SECTOR_SIZE,
		.io_min = SECTOR_SIZE,
	};
	host_add_disk(&disk, "disk", DISK_BLOCKS * to_sector(BLOCK_BYTES));
	buffer = host_alloc_pages(ilog2(MAX_REQUEST_BLOCKS));
}

static void request_end(struct bio *bio)
{
	struct io *io = container_of(bio, struct io, bio);

	if (bio->bi_status)
		errx(1, "a request failed");
	machine_counts.requests += !(bio->bi_opf & REQ_PREFLUSH);
	io->caller->in_flight--;
	wake_up_process(io->caller->task);
	free(io);
}

void machine_request(struct caller *caller, blk_opf_t opf, u64 block, u32 blocks)
{
	struct io *io = malloc(sizeof(*io));

	if (!io)
		errx(1, "out of memory");
	cpu_spend(price.caller);
	bio_init(&io->bio, md ? dm_disk(md)->part0 : disk.part0, &io->vec, 1, opf);
	if (blocks)
		__bio_add_page(&io->bio, buffer, blocks * BLOCK_BYTES, 0);
	io->bio.bi_iter.bi_sector = block * to_sector(BLOCK_BYTES);
	io->bio.bi_end_io = request_end;
	io->caller = caller;
	caller->in_flight++;
	submit_bio(&io->bio);

	cpu_serve_events();
	while (caller->in_flight >= caller->depth) {
		set_current_state(TASK_UNINTERRUPTIBLE);
		host_schedule_until(HOST_NEVER, __func__);
	}
}

void machine_message(const char *format, ...)
{
	char text[256], answer[256];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	if (host_dm_message(md, text, answer, sizeof(answer)) < 0)
		errx(1, "the cache refuses the message \"%s\"", text);
}

u64 machine_value(const char *name)
{
	u64 value;

	if (!host_dm_value(md, name, &value))
		errx(1, "the cache's status has no %s", name);
	return value;
}

static void add_cache(const char *knob)
{
	char line[128];

	snprintf(line, sizeof(line), "0 %llu mmclock disk 0 %dG 2 %s",
		 DISK_BLOCKS * to_sector(BLOCK_BYTES), CACHE_GIB, knob);
	md = host_dm_create("cache");
	if (host_dm_load(md, line) || host_dm_resume(md))
		errx(1, "cannot make the cache \"%s\"", line);
}

void machine_add_empty_cache(void)
{
	add_cache("min_cache_size 64M");
}

static void sweep(blk_opf_t opf, u32 blocks)
{
	struct caller caller = { .task = current, .depth = 1 };

	for (u64 block = 0; block < CACHE_GIB * GIB; block += MAX_REQUEST_BLOCKS)
		machine_request(&caller, opf, block, blocks);
}

void machine_add_full_cache(void)
{
	add_cache("sequential_cutoff_kb 0");
	sweep(REQ_OP_READ, MAX_REQUEST_BLOCKS);
	/* So that it has measured the disk's writes. */
	sweep(REQ_OP_WRITE, 1);
	machine_message("flush");
	machine_message("sequential_cutoff_kb %u", MMCK_DEFAULT_CUTOFF_KB);
}

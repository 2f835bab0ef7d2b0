// SPDX-License-Identifier: GPL-2.0
/* The machine that is measured: the module, over a disk that moves no data and takes no time. */
#include <unistd.h>

#include "bench.h"
#include "kernel/internal.h"

#define DISK_SECTORS BIT_ULL(40)

static struct gendisk disk;
static struct mapped_device *md;

static void show_log(const char *line)
{
	warnx("%s", line);
}

/* As the kernel's. The stand-in yields, but here each caller has a CPU of its own. */
static void spin(void)
{
#ifdef __x86_64__
	__builtin_ia32_pause();
#endif
}

static void message(const char *text)
{
	char answer[64];

	if (host_dm_message(md, text, answer, sizeof(answer)))
		errx(1, "the message \"%s\" failed", text);
}

static void mark_ended(struct bio *bio)
{
	if (bio->bi_status)
		errx(1, "a request failed");
	/* Pairs with cache_request(). */
	smp_store_release(&bio->bi_private, bio);
}

void cache_request(blk_opf_t opf, u64 block, struct page *page)
{
	struct bio_vec vec;
	struct bio bio;

	bio_init(&bio, dm_disk(md)->part0, &vec, 1, opf);
	if (page)
		__bio_add_page(&bio, page, BLOCK_BYTES, 0);
	bio.bi_iter.bi_sector = block * to_sector(BLOCK_BYTES);
	bio.bi_end_io = mark_ended;
	submit_bio(&bio);
	/* Pairs with mark_ended(). Most have ended already. */
	while (!smp_load_acquire(&bio.bi_private))
		fsleep(1);
}

static void fill(u32 blocks)
{
	struct page *page = host_alloc_pages(0);
	u32 block;

	/* A write, so that every page is faulted in. */
	for (block = 0; block < blocks; block++)
		cache_request(REQ_OP_WRITE, block, page);
	__free_page(page);
	message("flush");
	message("reset_stats");
}

void cache_create(const char *policy, u32 mib, bool threads)
{
	static struct host_scheduler real;
	char line[256];

	real = host_threads;
	real.spin = spin;
	host_boot(&(struct host_setup){
		.scheduler = threads ? &real : &host_fibers,
		.ram_bytes = (2ULL * mib + 1024) * SZ_1M,
		.hollow = !threads,
		.cpus = sysconf(_SC_NPROCESSORS_CONF),
		.workers = 1,
		.interrupts = 1,
		.clock_speed = 1,
		.log = show_log,
	});
	disk = (struct gendisk){
		.submit = bio_endio,
		.own_queue.limits = { BLK_FEAT_WRITE_CACHE | BLK_FEAT_FUA, SECTOR_SIZE,
				      SECTOR_SIZE },
	};
	host_add_disk(&disk, "disk", DISK_SECTORS);
	md = host_dm_create("cache");
	snprintf(line, sizeof(line),
		 "0 %llu mmclock disk 0 %uM 10 policy %.64s sequential_cutoff_kb 0 %s",
		 DISK_SECTORS, mib, policy,
		 "read_ahead_kb 0 max_dirty_percent 100 max_dirty_age_ms 0");
	if (host_dm_load(md, line) || host_dm_resume(md))
		exit(2);
	fill(mib * BLOCKS_PER_MIB);
}

void cache_destroy(void)
{
	host_dm_remove(md);
	host_del_disk(&disk);
	host_halt();
}

u64 cache_value(const char *name)
{
	u64 value;

	if (!host_dm_value(md, name, &value))
		errx(1, "the status has no %s", name);
	return value;
}

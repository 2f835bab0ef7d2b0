// SPDX-License-Identifier: GPL-2.0
#include "rig.h"

#include <stdlib.h>

#define BUFFER_ORDER 10
#define MOST_POINTS 400000000
#define LONGEST_CALL (3600 * HZ)

struct command {
	struct timer_list timer;
	struct bio *bio;
};

struct rig rig;

static struct gendisk disk;
static struct page *buffer;
static struct bio_list stuck;
static DECLARE_WAIT_QUEUE_HEAD(call_ended);
static struct task_struct *main_task;
static char log_text[SZ_64K], reply[SZ_64K];

static void keep_line(const char *line)
{
	size_t length = strlen(log_text);

	snprintf(log_text + length, sizeof(log_text) - length, "%s\n", line);
}

unsigned int rig_logged(const char *text)
{
	unsigned int count = 0;

	for (const char *at = log_text; (at = strstr(at, text)); at++)
		count++;
	return count;
}

static void command_done(struct timer_list *timer)
{
	struct command *command = from_timer(command, timer, timer);

	bio_endio(command->bio);
	free(command);
}

static void answer_in(struct bio *bio, u64 ns)
{
	struct command *command = host_zalloc(sizeof(*command));

	command->bio = bio;
	timer_setup(&command->timer, command_done, 0);
	host_timer_at(&command->timer, ktime_get_ns() + ns);
}

static void disk_submit(struct bio *bio)
{
	struct answer answer = rig.disk ? rig.disk(bio) : AS_USUAL;

	bio->bi_status = answer.status;
	if (answer.ns == STUCK)
		bio_list_add(&stuck, bio);
	else
		answer_in(bio, answer.ns);
}

void rig_release(void)
{
	struct bio *bio;

	while ((bio = bio_list_pop(&stuck)))
		answer_in(bio, 0);
	host_sleep(1);
}

void rig_start(const char *arguments)
{
	u64 sectors = 8 * (rig.blocks ?: SZ_1M);
	char line[256];

	host_boot(&(struct host_setup){
		.scheduler = &host_fibers,
		.ram_bytes = rig.compress ? SZ_1G : BIT_ULL(36),
		.hollow = !rig.compress,
		.compress = rig.compress,
		.decompress = rig.decompress,
		.cpus = rig.cpus ?: 2,
		.workers = rig.workers ?: 2,
		.interrupts = 1,
		.max_points = MOST_POINTS,
		.hashes_collide = rig.hashes_collide,
		.random_key = rig.key,
		.log = keep_line,
	});
	main_task = current;
	disk = (struct gendisk){ .submit = disk_submit };
	disk.own_queue.limits = (struct queue_limits){
		.features = (rig.no_write_cache ? 0 : BLK_FEAT_WRITE_CACHE | BLK_FEAT_FUA) |
			    (rig.rotational ? BLK_FEAT_ROTATIONAL : 0),
		.logical_block_size = SECTOR_SIZE,
		.physical_block_size = SZ_4K * (rig.physical_blocks ?: 1),
		.max_discard_sectors = SZ_1M,
	};
	host_add_disk(&disk, "disk", sectors);
	buffer = host_alloc_pages(BUFFER_ORDER);
	rig.md = host_dm_create("cache");
	snprintf(line, sizeof(line), "0 %llu mmclock disk 0 %s", sectors, arguments);
	CHECK_EQ(host_dm_load(rig.md, line) ?: host_dm_resume(rig.md), 0);
}

void rig_stop(void)
{
	rig.disk = NULL;
	rig_release();
	host_sleep(60 * SECOND);
	host_dm_remove(rig.md);
	host_del_disk(&disk);
	__free_pages(buffer, BUFFER_ORDER);
	host_halt();
}

static void end_call(struct bio *bio)
{
	struct call *call = container_of(bio, struct call, bio);

	call->took = ktime_get_ns() - call->took;
	call->ended = true;
	wake_up_all(&call_ended);
}

struct call *rig_prepare(blk_opf_t opf, u64 block, u32 blocks)
{
	struct call *call = tap_alloc(1, sizeof(*call));

	bio_init(&call->bio, dm_disk(rig.md)->part0, &call->vec, 1, opf);
	__bio_add_page(&call->bio, buffer, blocks * SZ_4K, 0);
	call->bio.bi_iter.bi_sector = block * 8;
	call->bio.bi_ioprio = current->ioprio;
	call->bio.bi_end_io = end_call;
	return call;
}

struct call *rig_submit(struct call *call)
{
	call->took = ktime_get_ns();
	submit_bio(&call->bio);
	/* Two tasks would each wait for the other to settle. */
	if (current == main_task)
		host_settle();
	return call;
}

int rig_wait(struct call *call)
{
	CHECK(wait_event_timeout(call_ended, call->ended, LONGEST_CALL));
	return blk_status_to_errno(call->bio.bi_status);
}

int rig_message(const char *message)
{
	return host_dm_message(rig.md, message, reply, sizeof(reply));
}

const char *rig_reply(void)
{
	return reply;
}

u64 rig_value(const char *name)
{
	u64 value;

	if (!host_dm_value(rig.md, name, &value))
		tap_fail(__FILE__, __LINE__, "the status has no %s", name);
	return value;
}

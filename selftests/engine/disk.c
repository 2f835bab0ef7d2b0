// SPDX-License-Identifier: GPL-2.0
#include "disk.h"

#include <stdlib.h>

#include "ledger.h"
#include "medium.h"
#include "sectors.h"
#include "timing.h"

#define SLOW_FAILURE_NS (100 * NSEC_PER_MSEC)

/* It takes effect at one moment, and is answered at a later one. */
struct command {
	struct timer_list timer;
	struct list_head link;
	struct bio *bio;
	enum kind kind;
	u32 start, end;
	tick_t began;
	bool from_cache; /* a write of the cache's own memory */
	bool fua;
	bool executed;
	blk_status_t status;
	u32 tags[]; /* of a read or write, and room for as many again */
};

static struct gendisk disk;
static struct engine_setup speed;
static struct timing timing;

/* Under the model's lock. */
static LIST_HEAD(in_flight);
static bool *being_written; /* by the cache's block */
static bool outage, healed, fails_when_off;

static enum kind kind_of(const struct bio *bio)
{
	if (bio_op(bio) == REQ_OP_WRITE)
		return bio_sectors(bio) ? WRITE : FLUSH;
	return bio_op(bio) == REQ_OP_READ ? READ : bio_op(bio) == REQ_OP_DISCARD ? DISCARD : ZERO;
}

/* No caller sets this flag. */
static bool is_read_ahead(const struct command *command)
{
	return command->bio->bi_opf & REQ_RAHEAD;
}

static void mark_being_written(const struct command *command, bool on)
{
	/* The cache's blocks begin where a physical one does. */
	u32 origin = round_down(plan.offset, plan.physical);
	u32 block = (command->start - origin) / BLOCK_SECTORS;

	for (; command->from_cache && origin + block * BLOCK_SECTORS < command->end; block++) {
		if (on && being_written[block])
			host_bug("two writes of block %u are in flight", block);
		being_written[block] = on;
	}
}

/* Might this physical block be a mix of two writes even on a bare disk? */
static bool may_be_mixed(const struct change *change)
{
	return !change->began || change->raced || change->failed || change->other_tag;
}

static void check_write(const struct command *command)
{
	/* After a failed flush, or while it abandons, the cache writes what it still has of one. */
	bool whole = plan.load.unit % plan.physical == 0 && !model.last_failure[FLUSH] &&
		     !model.may_have_abandoned && !(model.abandoning && model.last_any_failure);
	const struct change *change, *first = NULL;
	u32 sector;

	if (whole && (command->start | command->end) % plan.physical)
		host_bug("callers write whole physical blocks, but the disk is sent %u to %u",
			 command->start, command->end - 1);
	for (sector = command->start; sector < command->end; sector++) {
		change = ledger_origin(sector, command->tags[sector - command->start],
				       "a write to the disk");
		if (change->atomic &&
		    !(command->bio->bi_opf & REQ_ATOMIC && command->start == change->start &&
		      command->end == change->end))
			host_bug("the atomic write of [%u] does not reach the disk as one",
				 change->began);
		if (sector % plan.physical == 0)
			first = change;
		else if (whole && change != first && !may_be_mixed(change) && !may_be_mixed(first))
			host_bug("the physical block at %u is written as a mix of two writes",
				 sector - sector % plan.physical);
	}
}

static void check_command(const struct command *command)
{
	if (model.suspended)
		host_bug("a %s starts while the cache is suspended", kind_names[command->kind]);
	if (command->kind == FLUSH)
		return;
	if (command->bio->bi_opf & REQ_PREFLUSH)
		host_bug("this disk has no model of a write with REQ_PREFLUSH");
	if (command->start < plan.offset || command->end > plan.offset + plan.length ||
	    command->start == command->end || command->bio->bi_iter.bi_size % SECTOR_SIZE ||
	    (command->start | command->end) % plan.logical)
		host_bug("sectors %u to %u are not whole logical blocks in the cache's range",
			 command->start, command->end - 1);
	if (is_read_ahead(command) &&
	    (command->bio->bi_opf & (REQ_NOWAIT | REQ_NOMERGE)) != REQ_NOMERGE)
		host_bug("read-ahead could be merged with a caller's bio, or could not be split");
	if (command->kind == WRITE)
		check_write(command);
}

static blk_status_t fate(const struct command *command)
{
	if (model.power_off)
		return fails_when_off ? plan.disk.status ?: BLK_STS_IOERR : BLK_STS_OK;
	if (command->bio->bi_opf & REQ_NOWAIT && chance(plan.disk.turn_away))
		return BLK_STS_AGAIN;
	if (healed)
		return BLK_STS_OK;
	if (is_read_ahead(command) && chance(plan.disk.ra_failure))
		return BLK_STS_MEDIUM;

	outage ^= chance(plan.disk.outage);
	if (outage && (plan.disk.outage_is_total ||
		       (command->kind == WRITE && command->start < plan.disk.bad_end &&
			command->end > plan.disk.bad_start)))
		return plan.disk.status;
	return chance(plan.disk.fail[command->kind]) ? plan.disk.status : BLK_STS_OK;
}

static void apply(const struct command *command, u32 start, u32 end, bool durable)
{
	medium_write(start, end,
		     command->kind == WRITE ? command->tags + (start - command->start) : NULL,
		     command->kind == ZERO ? TAG_ZERO : TAG_DISCARDED, durable);
}

/* Some of its physical blocks arrive, and others do not. */
static void tear(const struct command *command)
{
	u32 start, end;

	for (start = command->start; start < command->end; start = end) {
		end = min(command->end, roundup(start + 1, plan.physical));
		if (chance(500))
			apply(command, start, end, false);
	}
}

static void take_effect(struct command *command)
{
	u32 i, count = command->end - command->start;

	if (command->kind == READ) {
		for (i = 0; i < count; i++)
			command->tags[i] = command->status || model.power_off ?
						   TAG_NOISE :
						   disk_visible[command->start + i];
	} else if (model.power_off || command->kind == FLUSH) {
		return;
	} else if (command->status) {
		if (chance(300))
			tear(command);
	} else if (command->kind != DISCARD || chance(700)) {
		apply(command, command->start, command->end, command->fua);
	}
}

static void execute(struct command *command)
{
	model_lock();
	command->status = fate(command);
	command->executed = true;
	take_effect(command);
	if (chance(plan.disk.destage))
		medium_destage_one();
	model_unlock();
	if (command->kind == READ)
		sectors_to_bio(command->bio, command->tags);
}

static void note_answer(struct command *command)
{
	tick_t now = model_event();

	if (model.power_off && fails_when_off && command->status != BLK_STS_AGAIN)
		command->status = fate(command);
	/* Read-ahead that fails is no excuse for anything. */
	if (command->status && command->status != BLK_STS_AGAIN && !is_read_ahead(command)) {
		model.last_failure[command->kind] = now;
		model.last_any_failure = now;
	}
	if (model.power_off || command->kind == READ)
		return;
	if (command->kind != FLUSH)
		medium_acknowledge(command->start, command->end);
	else if (command->status)
		medium_fail_flush(plan.disk.failed_flush_drops);
	else
		medium_flush(command->began);
}

static void answer(struct command *command)
{
	u32 count = command->end - command->start;
	struct bio *bio = command->bio;

	if (command->from_cache) {
		sectors_from_bio(bio, command->tags + count);
		if (memcmp(command->tags, command->tags + count, count * sizeof(u32)))
			host_bug("the memory of sectors %u to %u changed while they were written",
				 command->start, command->end - 1);
	}

	model_lock();
	note_answer(command);
	TRACE("[%u]     disk: %s %u+%u ends with %d", model.clock, kind_names[command->kind],
	      command->start, count, blk_status_to_errno(command->status));
	mark_being_written(command, false);
	list_del(&command->link);
	model.commands--;
	model_unlock();

	bio->bi_status = command->status;
	/* As drivers do. */
	bio_advance(bio, bio->bi_iter.bi_size);
	free(command);
	bio_endio(bio);
}

static u64 modelled_ns(const struct bio *bio)
{
	if (!speed.depth || chance(5)) {
		u32 slower = ONE_OF(1, 1, 3, 10);

		engine_choose_disk(&speed, plan.disk.model);
		speed.request_ns[ENGINE_WRITE] *= slower;
		speed.bytes_per_second /= slower;
	}
	return timing_queue(&timing, &speed, bio) - ktime_get_ns();
}

static void wait_a_while(struct command *command)
{
	u64 ns = any_magnitude(plan.disk.latency_ns);

	model_lock();
	if (!healed && (command->kind == WRITE || !plan.disk.only_writes_stall) &&
	    chance(plan.disk.stall))
		ns += plan.disk.stall_ns;
	if (!healed && plan.disk.throttles && !command->executed && command->bio->bi_blkg->id == 1)
		ns += plan.disk.stall_ns;
	if (!healed && is_read_ahead(command) && chance(plan.disk.ra_stall))
		ns += RA_STALL_NS;
	if (!healed && plan.disk.model && !command->executed)
		ns += modelled_ns(command->bio);
	if (model.power_off && fails_when_off && plan.disk.dies_slowly)
		ns += SLOW_FAILURE_NS;
	model_unlock();
	host_timer_at(&command->timer, ktime_get_ns() + ns);
}

static void step(struct timer_list *timer)
{
	struct command *command = from_timer(command, timer, timer);

	if (!command->executed) {
		execute(command);
		if (chance(500)) {
			wait_a_while(command);
			return;
		}
	}
	answer(command);
}

static void submit(struct bio *bio)
{
	struct command *command =
		malloc(struct_size(command, tags, bio_has_data(bio) * 2 * bio_sectors(bio)));

	BUG_ON(!command);
	*command = (struct command){
		.bio = bio,
		.kind = kind_of(bio),
		.start = bio->bi_iter.bi_sector,
		.end = bio_end_sector(bio),
		.fua = bio->bi_opf & REQ_FUA,
	};
	timer_setup(&command->timer, step, 0);
	if (command->kind == WRITE) {
		sectors_from_bio(bio, command->tags);
		command->from_cache = !bio_iter_iovec(bio, bio->bi_iter).bv_page->callers;
	}

	model_lock();
	command->began = model_event();
	TRACE("[%u]     disk: %s %u+%u%s%s", model.clock, kind_names[command->kind], command->start,
	      bio_sectors(bio), command->fua ? " FUA" : "",
	      command->from_cache ? " from the cache" : "");
	if (!model.power_off)
		check_command(command);
	mark_being_written(command, true);
	list_add_tail(&command->link, &in_flight);
	model.commands++;
	model_unlock();

	if (chance(plan.disk.at_once)) {
		execute(command);
		answer(command);
	} else {
		wait_a_while(command);
	}
}

void disk_attach(void)
{
	u32 atomic = plan.atomic_writes ? 4 * PAGE_SIZE : 0;

	being_written = host_zalloc(plan.disk_sectors / BLOCK_SECTORS + 1);
	outage = false;
	healed = false;
	speed = (struct engine_setup){};
	timing = (struct timing){};
	disk = (struct gendisk){ .submit = submit };
	disk.own_queue.limits = (struct queue_limits){
		.features = (plan.write_cache ? BLK_FEAT_WRITE_CACHE | BLK_FEAT_FUA : 0) |
			    (plan.nowait ? BLK_FEAT_NOWAIT : 0) |
			    (plan.rotational ? BLK_FEAT_ROTATIONAL : 0),
		.logical_block_size = to_bytes(plan.logical),
		.physical_block_size = to_bytes(plan.physical),
		.io_min = to_bytes(plan.physical),
		.max_discard_sectors = plan.disk_sectors,
		.max_write_zeroes_sectors = plan.disk_sectors,
		.atomic_write_unit_min = min(atomic, to_bytes(plan.physical)),
		.atomic_write_unit_max = atomic,
	};
	host_add_disk(&disk, "disk", plan.disk_sectors);
}

void disk_detach(void)
{
	if (!list_empty(&in_flight))
		host_bug("the cache is gone, but a bio of its is still in flight");
	host_del_disk(&disk);
	free(being_written);
}

void disk_power_off(void)
{
	struct command *command;

	list_for_each_entry(command, &in_flight, link)
		if (!command->executed && command->kind != READ && command->kind != FLUSH)
			tear(command);
	medium_power_off();
	model.power_off = true;
	fails_when_off = chance(300);
	healed = true;
}

void disk_heal(void)
{
	healed = true;
}

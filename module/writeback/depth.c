// SPDX-License-Identifier: GPL-2.0
/*
 * How much write-back has in flight. It may double the latency that the device has without it,
 * or a little less while callers read. That fills a device of any depth, leaves a short queue,
 * and takes half of a device that callers keep busy. The latency without it is that of a bio
 * which was alone throughout, and now and then one is sent alone to find out. A bio that was one
 * of n, and took t, suggests a window of 2 * n * that latency / t, and moves the window one step
 * there. The same goes for blocks, so that large bios cannot flood what small ones have opened.
 */
#include "depth.h"

#include "device/compat.h"

/* In quarters. */
#define GAIN 8
#define GAIN_BESIDE_READS 7

static unsigned long latency(const struct mmck_model *model)
{
	return nsecs_to_jiffies(READ_ONCE(model->latency_ns[MMCK_OP_WRITE])) + 1;
}

bool mmck_callers_read(const struct mmck_writeback *wb)
{
	return jiffies - READ_ONCE(wb->dev->model.read_at) <= 2 * latency(&wb->dev->model);
}

static void set(struct mmck_amount *amount, u32 runs, u32 blocks)
{
	WRITE_ONCE(amount->blocks, blocks);
	/* Pairs with mmck_bios_in_flight(). */
	smp_store_release(&amount->runs, runs);
}

u32 mmck_depth_room(const struct mmck_writeback *wb)
{
	const struct mmck_depth *depth = &wb->depth;
	int most = READ_ONCE(wb->dev->owner.config.max_inflight);
	/* Callers leave the writers one, so that these need not hear when the callers' end. */
	int own = min(atomic_read(&wb->own_inflight), most - 1);
	int room = most - own - READ_ONCE(depth->inflight.runs);
	int window = READ_ONCE(depth->until_probe) ? READ_ONCE(depth->window.runs) : 1;
	int flying = READ_ONCE(depth->flying.runs);
	u32 blocks = READ_ONCE(depth->flying.blocks);

	/* Whoever is preparing bios may send a whole run, whatever it was given. */
	blocks += READ_ONCE(depth->preparing) * MMCK_RUN_BLOCKS;
	if (blocks >= READ_ONCE(depth->window.blocks))
		return 0;
	/* An elevator goes on with writes while it has any, so it must run out now and then. */
	if (flying > window / 4 && bdev_rot(wb->dev->bdev) && mmck_callers_read(wb))
		return 0;
	return max(min(room, window - flying) - (int)READ_ONCE(depth->reserved), 0);
}

/* What a bio takes of its writer. Some drivers copy or encrypt as it is submitted. */
static u32 work_ns(const struct mmck_depth *depth)
{
	return max_t(u32, READ_ONCE(depth->bio_ns), MMCK_BLOCK_NS);
}

/* One writer can keep no more in flight than it makes in one latency. */
static u32 one_writers_share(const struct mmck_writeback *wb)
{
	u32 alone_ns = READ_ONCE(wb->depth.alone_ns);

	if (!wb->nr_helpers || !alone_ns || bdev_rot(wb->dev->bdev))
		return MMCK_BATCH_SLOTS;
	return min_t(u32, alone_ns / work_ns(&wb->depth) + 1, MMCK_BATCH_SLOTS);
}

u32 mmck_depth_helpers(const struct mmck_writeback *wb, u32 bios)
{
	u32 share = one_writers_share(wb);

	return share < MMCK_BATCH_SLOTS ? min(bios / share, wb->nr_helpers) : 0;
}

bool mmck_depth_is_fast(const struct mmck_writeback *wb)
{
	return wb->nr_helpers &&
	       mmck_depth_helpers(wb, min(READ_ONCE(wb->depth.window.runs),
					  READ_ONCE(wb->dev->owner.config.max_inflight)));
}

struct mmck_amount mmck_depth_reserve(struct mmck_writer *writer)
{
	struct mmck_writeback *wb = writer->wb;
	struct mmck_depth *depth = &wb->depth;
	u32 share = one_writers_share(wb);
	struct mmck_amount room;

	spin_lock_irq(&depth->lock);
	room.runs = min(mmck_depth_room(wb), share);
	room.blocks = depth->window.blocks - depth->flying.blocks;
	if (share < MMCK_BATCH_SLOTS)
		room.blocks = min(room.blocks, MMCK_RUN_BLOCKS);
	WRITE_ONCE(depth->preparing, depth->preparing + !!room.runs);
	WRITE_ONCE(depth->reserved, depth->reserved + room.runs);
	if (!room.runs && mmck_is_lead(writer))
		WRITE_ONCE(depth->awaited, true);
	spin_unlock_irq(&depth->lock);
	return room;
}

void mmck_depth_sent(struct mmck_writer *writer, u32 reserved, struct bio_list *bios, u32 seeks)
{
	struct mmck_depth *depth = &writer->wb->depth;
	struct bio *bio;
	bool kick;

	spin_lock_irq(&depth->lock);
	WRITE_ONCE(depth->reserved, depth->reserved - reserved);
	WRITE_ONCE(depth->preparing, depth->preparing - 1);
	bio_list_for_each(bio, bios) {
		struct mmck_io *io = mmck_io_of(bio);

		depth->alone = !depth->flying.runs;
		if (depth->alone)
			mmck_note_time(&depth->moved_at);
		set(&depth->flying, depth->flying.runs + 1, depth->flying.blocks + io->run.blocks);
		set(&depth->inflight, depth->inflight.runs + 1,
		    depth->inflight.blocks + io->run.blocks);
		io->flying = depth->flying;
		io->timeouts = depth->timeouts;
		depth->sent.blocks += io->run.blocks;
	}
	depth->sent.runs += seeks;
	kick = depth->awaited && !mmck_is_lead(writer);
	spin_unlock_irq(&depth->lock);
	if (kick)
		mmck_writer_kick(&writer->wb->writer);
}

bool mmck_depth_await(struct mmck_depth *depth, bool await)
{
	if (!await && !READ_ONCE(depth->awaited))
		return false;
	spin_lock_irq(&depth->lock);
	await &= depth->inflight.runs || depth->preparing;
	WRITE_ONCE(depth->awaited, await);
	spin_unlock_irq(&depth->lock);
	return await;
}

struct mmck_amount mmck_depth_collect(struct mmck_depth *depth)
{
	struct mmck_amount sent = {};

	spin_lock_irq(&depth->lock);
	swap(sent, depth->sent);
	spin_unlock_irq(&depth->lock);
	return sent;
}

static void step(u32 *window, u32 flying, u32 size, u64 allowed_ns, u32 latency_ns)
{
	u64 suggested = div_u64(flying * allowed_ns, latency_ns);

	/* A light load that was served in time says nothing against a larger window. */
	if (suggested > *window)
		WRITE_ONCE(*window, min_t(u64, suggested, *window + size));
	else if (suggested < flying)
		WRITE_ONCE(*window, max3((u32)suggested, *window - min(*window, size), 1U));
}

bool mmck_depth_ended(struct mmck_writeback *wb, const struct mmck_io *io)
{
	struct mmck_depth *depth = &wb->depth;
	unsigned long flags;
	bool awaited;

	spin_lock_irqsave(&depth->lock, flags);
	set(&depth->inflight, depth->inflight.runs - 1, depth->inflight.blocks - io->run.blocks);
	if (io->timeouts == depth->timeouts) {
		set(&depth->flying, depth->flying.runs - 1, depth->flying.blocks - io->run.blocks);
		mmck_note_time(&depth->moved_at);
	}
	if (io->timeouts == depth->timeouts && !io->bio.bi_status) {
		u64 allowed_ns = !depth->alone && mmck_callers_read(wb) ? GAIN_BESIDE_READS : GAIN;
		/* Where the device has few tags, the queue forms in our batch, and counts too. */
		u64 queued_ns = depth->alone ? 0 : io->timing.began - io->batch_began;
		u32 latency_ns = min_t(u64, queued_ns + io->latency_ns, U32_MAX);

		/* A quick one shows what the device can do; a slow one may have met a seek. */
		if (depth->alone && io->latency_ns < depth->alone_ns)
			WRITE_ONCE(depth->alone_ns, io->latency_ns);
		else if (depth->alone)
			mmck_average(&depth->alone_ns, io->latency_ns, 2);
		/* Our own work on a batch is part of its latency, but no load on the device. */
		allowed_ns = allowed_ns * depth->alone_ns / 4 +
			     (u64)io->flying.runs * work_ns(depth);
		step(&depth->window.runs, io->flying.runs, 1, allowed_ns, latency_ns);
		step(&depth->window.blocks, io->flying.blocks, io->run.blocks, allowed_ns,
		     latency_ns);
		WRITE_ONCE(depth->until_probe, depth->alone ? MMCK_REGRET * depth->window.runs :
							      max(depth->until_probe, 1U) - 1);
	}
	awaited = depth->awaited;
	spin_unlock_irqrestore(&depth->lock, flags);
	return awaited;
}

long mmck_depth_patience(struct mmck_writeback *wb)
{
	unsigned long patience = MMCK_POLL + MMCK_SURPRISE * latency(&wb->dev->model);
	struct mmck_depth *depth = &wb->depth;

	/* A few stuck bios must not hold up all others, so they leave the window. */
	if (READ_ONCE(depth->flying.runs) &&
	    time_after(jiffies, READ_ONCE(depth->moved_at) + patience)) {
		spin_lock_irq(&depth->lock);
		depth->timeouts++;
		set(&depth->flying, 0, 0);
		spin_unlock_irq(&depth->lock);
	}
	return patience + 1;
}

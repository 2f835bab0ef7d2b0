// SPDX-License-Identifier: GPL-2.0
/*
 * The order of write-back. The store's queues go by slot, so a writer takes a batch from one
 * and sorts that; the slower the device, the longer a batch is worth sorting. On a disk that
 * seeks, a stream is followed from where the last run ended, whichever queue and shard have it.
 */
#include "order.h"

#include <linux/sort.h>

#include "depth.h"
#include "device/compat.h"

u64 mmck_order_wanted(struct mmck_writeback *wb, enum mmck_queue queue)
{
	switch (queue) {
	case MMCK_QUEUE_FLUSH:
		/* Tagging goes by slot, and may not have reached the rest of a stream. */
		return READ_ONCE(wb->flush.tagging) ? MMCK_TOWRITE | MMCK_WRITTEN_ONCE :
						      MMCK_TOWRITE;
	case MMCK_QUEUE_FAILED:
		return MMCK_FAILED;
	case MMCK_QUEUE_BEHIND:
		return MMCK_WRITTEN_ONCE;
	case MMCK_QUEUE_DIRTY:
		return MMCK_DIRTY(MMCK_ALL_SECTORS);
	default:
		/* Else victims would cut a stream into pieces, each a request or a seek. */
		if (mmck_writes_behind(mmck_store(wb->dev)))
			return MMCK_WANTED | MMCK_WRITTEN_ONCE;
		return MMCK_WANTED;
	}
}

static int by_block(const void *a, const void *b, const void *data)
{
	const struct mmck_slot *slots = data;
	u64 x = READ_ONCE(slots[*(const u32 *)a].block),
	    y = READ_ONCE(slots[*(const u32 *)b].block);

	return (x > y) - (x < y);
}

bool mmck_order_has_work(struct mmck_writer *writer, enum mmck_queue queue)
{
	const struct mmck_batch *batch = &writer->batches[queue];
	struct mmck_store *store = mmck_store(writer->wb->dev);

	return batch->next < batch->count || mmck_queue_maybe_any(store, queue, writer->groups) ||
	       (queue == MMCK_QUEUE_FLUSH &&
		mmck_queue_maybe_any(store, MMCK_QUEUE_TAGGED, writer->groups));
}

/* A block that has been rewritten is likely to be again, so those that have not go first. */
static void choose_to_clean(const struct mmck_store *store, struct mmck_batch *batch)
{
	u32 once = 0;

	for (u32 i = 0; i < batch->count; i++)
		if (mmck_block_writable(mmck_slot_state(&store->slots[batch->ids[i]]),
					MMCK_WRITTEN_ONCE))
			batch->ids[once++] = batch->ids[i];
	batch->count = once ?: batch->count;
}

/* It goes round the set, so that no member waits for ever. Cleaning leaves there what is dirty. */
static u32 take(struct mmck_writer *writer, struct mmck_batch *batch, enum mmck_queue set, u32 size)
{
	bool from_start, keep = set == MMCK_QUEUE_DIRTY;

	batch->count = 0;
	do {
		from_start = !batch->cursor;
		batch->count += mmck_queue_take(mmck_store(writer->wb->dev), set, writer->groups,
						&batch->cursor, batch->ids + batch->count,
						size - batch->count, keep);
	} while (!from_start && batch->count < (keep ? 1 : size));
	return batch->count;
}

static void refill(struct mmck_writer *writer, enum mmck_queue queue, u32 room)
{
	struct mmck_batch *batch = &writer->batches[queue];
	struct mmck_writeback *wb = writer->wb;
	struct mmck_store *store = mmck_store(wb->dev);
	u32 window = READ_ONCE(wb->depth.window.runs);
	u32 worth = READ_ONCE(wb->depth.alone_ns) / window / MMCK_BLOCK_NS;
	u32 size = min_t(u32, max(worth, room), MMCK_BATCH_SLOTS);

	batch->next = 0;
	if (queue != MMCK_QUEUE_FLUSH)
		take(writer, batch, queue, size);
	else if (!take(writer, batch, mmck_order_tagged(wb, false), size) &&
		 take(writer, batch, mmck_order_tagged(wb, true), size) && mmck_is_lead(writer))
		WRITE_ONCE(wb->flush.tagged_second, !wb->flush.tagged_second);
	/* Unless the last ones were tried in vain. */
	if (queue == MMCK_QUEUE_DIRTY && !writer->scanned)
		choose_to_clean(store, batch);
	if (batch->count > 1 && (batch->count <= worth || bdev_rot(wb->dev->bdev)))
		sort_r(batch->ids, batch->count, sizeof(u32), by_block, NULL, store->slots);
}

static bool for_misses(enum mmck_queue queue)
{
	return queue == MMCK_QUEUE_URGENT || queue == MMCK_QUEUE_EARLY;
}

static u32 follow(struct mmck_writer *writer, enum mmck_queue queue)
{
	struct mmck_writeback *wb = writer->wb;
	struct mmck_store *store = mmck_store(wb->dev);
	u32 id = mmck_store_peek(store, writer->follow);
	u64 state = id == MMCK_NO_SLOT ? 0 : mmck_slot_state(&store->slots[id]);

	if (!mmck_block_writable(state, mmck_order_wanted(wb, queue)))
		return MMCK_NO_SLOT;
	/*
	 * Later flushes could go on tagging a stream for ever, as the policy could naming it. So
	 * no more of it goes before the batch than could be ahead of that in the device's queue.
	 */
	if (queue == MMCK_QUEUE_FLUSH ? mmck_round_of(state) != READ_ONCE(wb->flush.oldest) :
					for_misses(queue))
		if (writer->batches[queue].followed++ >=
		    READ_ONCE(store->owner->config.max_inflight))
			return MMCK_NO_SLOT;
	writer->follow = 0;
	return id;
}

u32 mmck_order_next(struct mmck_writer *writer, enum mmck_queue queue, u32 room)
{
	struct mmck_batch *batch = &writer->batches[queue];
	u32 id = writer->follow ? follow(writer, queue) : MMCK_NO_SLOT;
	struct mmck_writeback *wb = writer->wb;

	lockdep_assert_held(&writer->lock);
	if (id != MMCK_NO_SLOT)
		return id;
	for (u32 looked = 0; batch->next < batch->count || looked < MMCK_BATCH_SLOTS; looked++) {
		u64 state;

		/* Several writers take small batches, which may all have gone with a neighbour. */
		if (batch->next == batch->count &&
		    (!looked || (queue != MMCK_QUEUE_DIRTY && mmck_depth_is_fast(wb))))
			refill(writer, queue, room);
		if (batch->next == batch->count)
			break;
		id = batch->ids[batch->next++];
		state = mmck_slot_state(&mmck_store(wb->dev)->slots[id]);
		/* The slot may have a newer block by now, wanted only as part of a stream. */
		if (mmck_block_writable(state, for_misses(queue) ? MMCK_WANTED :
								   mmck_order_wanted(wb, queue))) {
			batch->followed = 0;
			return id;
		}
		writer->scanned += queue == MMCK_QUEUE_DIRTY && mmck_dirty(state);
	}
	if (!mmck_order_has_work(writer, queue))
		batch->followed = 0;
	return MMCK_NO_SLOT;
}

void mmck_order_sent(struct mmck_writer *writer, const struct mmck_run *run)
{
	if (bdev_rot(writer->wb->dev->bdev))
		writer->follow = mmck_run_next(run);
}

void mmck_order_put_back(struct mmck_writer *writer, enum mmck_queue queue, u32 id)
{
	if (queue == MMCK_QUEUE_FLUSH)
		queue = mmck_order_tagged(writer->wb, false);
	mmck_queue_add(mmck_store(writer->wb->dev), queue, id);
}

void mmck_order_put_back_all(struct mmck_writer *writer, enum mmck_queue queue)
{
	struct mmck_batch *batch = &writer->batches[queue];

	lockdep_assert_held(&writer->lock);
	while (batch->next < batch->count)
		mmck_order_put_back(writer, queue, batch->ids[batch->next++]);
}

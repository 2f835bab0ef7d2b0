// SPDX-License-Identifier: GPL-2.0
/*
 * The order of write-back. The store's queues go by slot, so the writer takes a batch from one
 * and sorts that; the slower the device, the longer a batch is worth sorting. On a disk that
 * seeks, a stream is followed from where the last run ended, whichever queue and shard have it.
 */
#include "order.h"

#include <linux/sort.h>

#include "device/compat.h"

u64 mmck_order_wanted(struct mmck_writeback *wb, enum mmck_queue queue)
{
	switch (queue) {
	case MMCK_QUEUE_FLUSH:
		/* Tagging goes by slot, and may not have reached the rest of a stream. */
		return wb->flush.tagging ? MMCK_TOWRITE | MMCK_WRITTEN_ONCE : MMCK_TOWRITE;
	case MMCK_QUEUE_FAILED:
		return MMCK_FAILED;
	case MMCK_QUEUE_BEHIND:
		return MMCK_WRITTEN_ONCE;
	case MMCK_QUEUE_CLEAN:
		return MMCK_DIRTY(MMCK_ALL_SECTORS);
	default:
		/* Else victims would cut a stream into pieces, each a request or a seek. */
		if (mmck_writes_behind(mmck_store(wb->dev)))
			return MMCK_WANTED | MMCK_WRITTEN_ONCE;
		return MMCK_WANTED;
	}
}

/* Cleaning has no queue: it goes round the dirty set, and leaves there what is dirty. */
static struct mmck_set *set_of(struct mmck_store *store, enum mmck_queue queue)
{
	return queue == MMCK_QUEUE_CLEAN ? &store->dirty : &store->queues[queue];
}

static int by_block(const void *a, const void *b, const void *data)
{
	const struct mmck_slot *slots = data;
	u64 x = READ_ONCE(slots[*(const u32 *)a].block),
	    y = READ_ONCE(slots[*(const u32 *)b].block);

	return (x > y) - (x < y);
}

bool mmck_order_has_work(struct mmck_writeback *wb, enum mmck_queue queue)
{
	const struct mmck_batch *batch = &wb->writer.batches[queue];
	struct mmck_store *store = mmck_store(wb->dev);

	return batch->next < batch->count || mmck_set_maybe_any(set_of(store, queue)) ||
	       (queue == MMCK_QUEUE_FLUSH && mmck_set_maybe_any(&store->tagged));
}

/* A block that has been rewritten is likely to be again, so those that have not go first. */
static void choose_to_clean(struct mmck_writeback *wb, struct mmck_batch *batch)
{
	struct mmck_store *store = mmck_store(wb->dev);
	u32 once = 0;

	for (u32 i = 0; i < batch->count; i++) {
		u32 id = batch->ids[i];
		u64 state = mmck_slot_state(&store->slots[id]);

		if (mmck_dirty(state))
			mmck_set_add(&store->dirty, id);
		/* Unless the last ones were tried in vain. */
		if (mmck_block_writable(state, MMCK_WRITTEN_ONCE) && !wb->writer.scanned)
			batch->ids[once++] = id;
	}
	batch->count = once ?: batch->count;
}

static void refill(struct mmck_writeback *wb, enum mmck_queue queue, u32 room)
{
	struct mmck_batch *batch = &wb->writer.batches[queue];
	struct mmck_store *store = mmck_store(wb->dev);
	struct mmck_set *set = set_of(store, queue);
	u32 window = READ_ONCE(wb->writer.depth.window.runs);
	u32 worth = READ_ONCE(wb->writer.depth.alone_ns) / window / MMCK_BLOCK_NS;
	u32 size = min_t(u32, max(worth, room), MMCK_BATCH_SLOTS);

	/* Blocks that later flushes have tagged come after all of these. */
	if (queue == MMCK_QUEUE_FLUSH && !mmck_set_maybe_any(set))
		swap(*set, store->tagged);
	for (batch->next = 0, batch->count = 0; batch->count < size; batch->count++) {
		batch->ids[batch->count] = mmck_set_rotate(set);
		if (batch->ids[batch->count] == MMCK_NO_SLOT)
			break;
	}
	if (queue == MMCK_QUEUE_CLEAN)
		choose_to_clean(wb, batch);
	if (batch->count > 1 && (batch->count <= worth || bdev_rot(wb->dev->bdev)))
		sort_r(batch->ids, batch->count, sizeof(u32), by_block, NULL, store->slots);
}

static bool for_misses(enum mmck_queue queue)
{
	return queue == MMCK_QUEUE_URGENT || queue == MMCK_QUEUE_EARLY;
}

static u32 follow(struct mmck_writeback *wb, enum mmck_queue queue)
{
	struct mmck_store *store = mmck_store(wb->dev);
	struct mmck_writer *writer = &wb->writer;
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

u32 mmck_order_next(struct mmck_writeback *wb, enum mmck_queue queue, u32 room)
{
	struct mmck_batch *batch = &wb->writer.batches[queue];
	u32 id = wb->writer.follow ? follow(wb, queue) : MMCK_NO_SLOT;

	lockdep_assert_held(&wb->writer.lock);
	if (id != MMCK_NO_SLOT)
		return id;
	if (batch->next == batch->count)
		refill(wb, queue, room);
	while (batch->next < batch->count) {
		u64 state;

		id = batch->ids[batch->next++];
		state = mmck_slot_state(&mmck_store(wb->dev)->slots[id]);
		/* The slot may have a newer block by now, wanted only as part of a stream. */
		if (mmck_block_writable(state, for_misses(queue) ? MMCK_WANTED :
								   mmck_order_wanted(wb, queue))) {
			batch->followed = 0;
			return id;
		}
		wb->writer.scanned += queue == MMCK_QUEUE_CLEAN && mmck_dirty(state);
	}
	if (!mmck_order_has_work(wb, queue))
		batch->followed = 0;
	return MMCK_NO_SLOT;
}

void mmck_order_sent(struct mmck_writeback *wb, const struct mmck_run *run)
{
	if (bdev_rot(wb->dev->bdev))
		wb->writer.follow = mmck_run_next(run);
}

void mmck_order_put_back(struct mmck_writeback *wb, enum mmck_queue queue, u32 id)
{
	lockdep_assert_held(&wb->writer.lock);
	mmck_set_add(set_of(mmck_store(wb->dev), queue), id);
}

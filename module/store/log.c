// SPDX-License-Identifier: GPL-2.0
#include "log.h"

#include <linux/lz4.h>

/* A place is a frame's link in the shard, above an offset in these steps. */
#define STEP MMCK_LOG_STEP
#define STEPS (MMCK_BLOCK_SIZE / STEP)
#define HEADER MMCK_LOG_HEADER
/* The entries that start in the tail may need so many frames before that is free. */
#define SPARES 2
/* Gaps may take one part in this many. Each frame won then costs about half as many copies. */
#define GAP_SHARE 16

static struct mmck_slot *frame_at(const struct mmck_shard *shard, u32 link)
{
	return &shard->index.slots[mmck_index_id(&shard->index, link)];
}

static void copy(struct mmck_shard *shard, u32 place, void *buffer, u32 bytes, bool write)
{
	for (u32 link = place / STEPS, at = place % STEPS * STEP; bytes; at = 0) {
		struct mmck_slot *slot = frame_at(shard, link);
		u32 part = min(bytes, MMCK_BLOCK_SIZE - at);
		void *data;

		mmck_slot_pin(slot);
		data = mmck_slot_data(slot) + at;
		memcpy(write ? data : buffer, write ? buffer : data, part);
		mmck_slot_unpin(slot);
		link = mmck_slot_link(slot);
		buffer += part;
		bytes -= part;
	}
}

/* The place that lies @bytes after @place. */
static u32 skip(const struct mmck_shard *shard, u32 place, u32 bytes)
{
	u32 step = place % STEPS + bytes / STEP;

	if (step < STEPS)
		return place + bytes / STEP;
	return mmck_slot_link(frame_at(shard, place / STEPS)) * STEPS + step - STEPS;
}

static void set_lent(struct mmck_shard *shard, u32 id, bool lent)
{
	mmck_slot_lock(&shard->index.slots[id]);
	mmck_slot_reset(&shard->index.slots[id], lent ? MMCK_COMPRESSED : 0);
	mmck_slot_unlock(&shard->index.slots[id]);
	WRITE_ONCE(shard->log.frames, shard->log.frames + (lent ? 1 : -1));
	WRITE_ONCE(shard->used, shard->used + (lent ? 1 : -1));
}

void mmck_log_offer(struct mmck_shard *shard, u32 id)
{
	struct mmck_log *log = &shard->log;

	lockdep_assert_held(&shard->lock);
	if (log->nr_spares == SPARES) {
		mmck_shard_free(shard, id);
		return;
	}
	set_lent(shard, id, true);
	mmck_slot_set_link(&shard->index.slots[id], log->spare);
	log->spare = mmck_index_link(&shard->index, id);
	log->nr_spares++;
}

/* Returns a frame's link, or 0. */
static u32 take_spare(struct mmck_shard *shard)
{
	u32 link = shard->log.spare;

	if (link) {
		shard->log.spare = mmck_slot_link(frame_at(shard, link));
		shard->log.nr_spares--;
	}
	return link;
}

static u32 give_up(struct mmck_shard *shard, u32 link)
{
	set_lent(shard, mmck_index_id(&shard->index, link), false);
	return mmck_index_id(&shard->index, link);
}

bool mmck_log_append(struct mmck_shard *shard, const struct mmck_log_entry *entry)
{
	struct mmck_packing *packing = &shard->packings[entry->id];
	u32 link, size = mmck_log_bytes(entry->length);
	struct mmck_log *log = &shard->log;

	lockdep_assert_held(&shard->lock);
	if (!log->head || log->head % STEPS + size / STEP >= STEPS) {
		link = take_spare(shard);
		if (!link)
			return false;
		if (log->head) {
			mmck_slot_set_link(frame_at(shard, log->head / STEPS), link);
		} else {
			log->head = link * STEPS;
			log->tail = log->head;
		}
	}
	packing->place = log->head;
	packing->length = entry->length;
	copy(shard, log->head, (void *)entry, HEADER + entry->length, true);
	log->head = skip(shard, log->head, size);
	WRITE_ONCE(log->bytes, log->bytes + size);
	WRITE_ONCE(log->blocks, log->blocks + 1);
	return true;
}

bool mmck_log_read(struct mmck_shard *shard, u32 id, struct mmck_scratch *scratch, void *to)
{
	struct mmck_log_entry *entry = &scratch->entry;
	u32 length = shard->packings[id].length;

	lockdep_assert_held(&scratch->lock);
	copy(shard, shard->packings[id].place, entry, HEADER + length, false);
	return MMCK_CAN_COMPRESS && entry->id == id &&
	       LZ4_decompress_safe(entry->data, to, length, MMCK_BLOCK_SIZE) == MMCK_BLOCK_SIZE;
}

bool mmck_log_wants_compaction(const struct mmck_shard *shard)
{
	u32 frames = READ_ONCE(shard->log.frames);
	u64 bytes = READ_ONCE(shard->log.bytes);

	/* The spares, and the ends of the head and the tail, are not to be had. */
	return frames &&
	       (!bytes || bytes / MMCK_BLOCK_SIZE + SPARES + 2 < frames - frames / GAP_SHARE);
}

static void move_or_drop(struct mmck_shard *shard, u32 id, bool keep)
{
	struct mmck_scratch *scratch = mmck_scratch(shard->store);

	mmck_slot_lock(&shard->index.slots[id]);
	if (keep) {
		raw_spin_lock(&scratch->lock);
		copy(shard, shard->log.tail, &scratch->entry, HEADER + shard->packings[id].length,
		     false);
		keep = mmck_log_append(shard, &scratch->entry);
		raw_spin_unlock(&scratch->lock);
	}
	if (keep)
		mmck_log_forget(&shard->log, &shard->packings[id]);
	else
		mmck_shard_drop(shard, id);
	mmck_slot_unlock(&shard->index.slots[id]);
}

static bool keeps(const struct mmck_shard *shard, u32 id, enum mmck_log_keep keep)
{
	return keep == MMCK_KEEP_HOT ?
		       shard->policy->type->hot(shard->policy, id - shard->index.base) :
		       keep == MMCK_KEEP_ALL;
}

void mmck_log_compact(struct mmck_shard *shard, enum mmck_log_keep keep)
{
	struct mmck_log *log = &shard->log;
	u32 link = log->tail / STEPS;

	lockdep_assert_held(&shard->lock);
	while (log->tail != log->head && log->tail / STEPS == link) {
		u32 header[2], id;

		copy(shard, log->tail, header, HEADER, false);
		id = header[0];
		if (mmck_is_compressed(mmck_slot_state(&shard->index.slots[id])) &&
		    shard->packings[id].place == log->tail)
			move_or_drop(shard, id,
				     log->head / STEPS != link && keeps(shard, id, keep));
		log->tail = skip(shard, log->tail, mmck_log_bytes(header[1]));
	}
	if (log->tail / STEPS == link) {
		log->head = 0;
		log->tail = 0;
	}
	if (link)
		mmck_log_offer(shard, give_up(shard, link));
	while (!log->head && log->spare)
		mmck_shard_free(shard, give_up(shard, take_spare(shard)));
}

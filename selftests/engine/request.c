// SPDX-License-Identifier: GPL-2.0
#include "request.h"

#include <stdlib.h>

#include "disk.h"
#include "ledger.h"
#include "sectors.h"

/* How long a request may wait for bios of others, which stall for longer. */
#define LONGEST_WAIT_NS (1000 * NSEC_PER_MSEC)

struct request {
	struct order order;
	void (*ended)(void *data, blk_status_t status);
	void *data;
	struct change *change;
	tick_t began;
	u32 tag; /* of what its first sector is filled with */
	u64 idle_at_start;

	struct page *buffer;
	unsigned int buffer_order;
	char *bytes; /* in the buffer */
	u32 period; /* how many sectors that has */
	struct timer_list scribble;

	struct bio bio;
	struct bio_vec vecs[];
};

static const blk_opf_t operations[NR_KINDS] = {
	[READ] = REQ_OP_READ,
	[WRITE] = REQ_OP_WRITE,
	[FLUSH] = REQ_OP_WRITE | REQ_PREFLUSH,
	[DISCARD] = REQ_OP_DISCARD,
	[ZERO] = REQ_OP_WRITE_ZEROES,
};

static u32 sectors_of(const struct order *order)
{
	return order->end - order->start;
}

static u32 next_segment(const struct request *request, u32 left)
{
	if (request->order.pages == PAGES_REPEATED)
		return min(left, PAGE_SIZE);
	if (request->bio.bi_vcnt == request->bio.bi_max_vecs - 1)
		return left;
	if (request->order.pages == PAGES_RAGGED)
		return min(left, 4 + 4 * any_magnitude(2 * PAGE_SIZE));
	return min(left, ONE_OF(PAGE_SIZE, PAGE_SIZE, left, to_bytes(1 + host_random(24))));
}

static void add_pages(struct request *request)
{
	bool repeated = request->order.pages == PAGES_REPEATED;
	u32 i, bytes, offset = 0, left = to_bytes(sectors_of(&request->order));

	request->period = repeated ? PAGE_SECTORS : sectors_of(&request->order);
	if (request->order.pages == PAGES_RAGGED)
		offset = 4 * host_random(PAGE_SIZE / 4);
	else if (!repeated && chance(300))
		offset = to_bytes(host_random(PAGE_SECTORS));
	request->buffer_order =
		ilog2(roundup_pow_of_two(PFN_UP(offset + to_bytes(request->period))));
	request->buffer = host_alloc_pages(request->buffer_order);
	request->bytes = page_address(request->buffer) + offset;
	for (i = 0; i < BIT(request->buffer_order); i++)
		request->buffer[i].callers = true;

	for (; left; left -= bytes) {
		bytes = next_segment(request, left);
		__bio_add_page(&request->bio, request->buffer + offset / PAGE_SIZE, bytes,
			       offset % PAGE_SIZE);
		offset += repeated ? 0 : bytes;
	}
}

static void fill(struct request *request, u32 tag, u32 step)
{
	u32 i;

	for (i = 0; i < request->period; i++)
		sector_fill(request->bytes + to_bytes(i), tag + i * step);
}

static void scribble(struct timer_list *timer)
{
	struct request *request = from_timer(request, timer, scribble);

	if (request->order.kind == WRITE)
		fill(request, request->change->other_tag, 1);
	else
		fill(request, TAG_NOISE, 0);
}

/* Whether the disk has failed something since @tick that could fail a request of this kind. */
static bool has_cause(enum kind kind, tick_t tick)
{
	/* A write-through and failed leaves nothing for a flush to fail on. */
	if (kind == FLUSH)
		return model.last_failure[FLUSH] ||
		       (model.last_failure[WRITE] && model.write_through_since != FIRST_TICK);
	return model.last_failure[kind] > tick;
}

static void check_failure(const struct request *request, blk_status_t status)
{
	const struct order *order = &request->order;
	/* A FUA write that dm has deferred looks like the second half of a PREFLUSH. */
	bool flush = (order->kind == FLUSH || (order->flags & (REQ_PREFLUSH | REQ_FUA))) &&
		     has_cause(FLUSH, 0);

	/* That is dm's own answer. */
	if (status == BLK_STS_AGAIN && (order->flags & REQ_NOWAIT) &&
	    request->began < model.never_suspended_since)
		return;
	if (!flush && !has_cause(order->kind, request->began))
		host_bug("a %s fails with %d, but the disk gave no cause", kind_names[order->kind],
			 blk_status_to_errno(status));
	if (status != plan.disk.status &&
	    !(flush && status == BLK_STS_IOERR && model.last_failure[FLUSH]))
		host_bug("a %s fails with %d, but the disk said %d", kind_names[order->kind],
			 blk_status_to_errno(status), blk_status_to_errno(plan.disk.status));
}

static void check_read(const struct request *request, const u32 *tags, blk_status_t status)
{
	const struct order *order = &request->order;
	u32 i;

	if (order->pages == PAGES_CHANGING || order->pages == PAGES_REPEATED)
		return;
	if (!status)
		ledger_read(order->start, order->end, tags, request->began);
	for (i = 0; status && i < request->period; i++)
		if (tags[i] != TAG_NOISE && tags[i] != TAG_UNREAD)
			ledger_origin(order->start + i, tags[i], "a read that failed");
}

/* One caller's trouble stays its own. Live changes and a lack of memory may hold up anyone. */
static void check_wait(const struct request *request)
{
	if (model.last_admin_operation || model.last_any_failure || plan.allocation_failures ||
	    host_idle_ns() - request->idle_at_start < LONGEST_WAIT_NS)
		return;
	if (plan.disk.ra_stall)
		host_bug("the %s of [%u] waited for read-ahead that stalled",
			 kind_names[request->order.kind], request->began);
	if (request->order.kind == READ && plan.disk.stall && plan.disk.only_writes_stall)
		host_bug("the read of [%u] waited for a write that stalled", request->began);
	if (request->order.kind == FLUSH && plan.disk.throttles)
		host_bug("the flush of [%u] waited for a cgroup that is throttled", request->began);
}

static void check_success(const struct request *request)
{
	const struct order *order = &request->order;

	if (request->began > model.flushes_count_since) {
		if (order->kind == FLUSH || (order->flags & REQ_PREFLUSH))
			ledger_flushed(request->began, "a flush has ended");
		if (order->flags & REQ_FUA)
			ledger_fua(request->change);
	}
	if (order->kind == WRITE && request->began > model.write_through_since &&
	    !model.last_any_failure)
		ledger_written_through(request->change);
}

static void check_end(struct request *request, blk_status_t status)
{
	const struct order *order = &request->order;
	u32 i, *tags = NULL;

	if (order->kind == READ) {
		tags = malloc(request->period * sizeof(*tags));
		BUG_ON(!tags);
		for (i = 0; i < request->period; i++)
			tags[i] = sector_tag(request->bytes + to_bytes(i));
	}

	model_lock();
	if (request->change)
		ledger_end(request->change, status);
	else
		model_event();
	model.requests--;
	TRACE("[%u] %s %u+%u of [%u] ends with %d", model.clock, kind_names[order->kind],
	      order->start, sectors_of(order), request->began, blk_status_to_errno(status));
	if (!model.power_off) {
		if (status)
			check_failure(request, status);
		else
			check_success(request);
		check_wait(request);
		if (tags)
			check_read(request, tags, status);
	}
	model_unlock();
	free(tags);
}

static void bio_ended(struct bio *bio)
{
	struct request *request = container_of(bio, struct request, bio);

	if (request->order.pages == PAGES_CHANGING)
		timer_delete_sync(&request->scribble);
	check_end(request, bio->bi_status);
	if (request->buffer) {
		for (u32 i = 0; i < BIT(request->buffer_order); i++)
			request->buffer[i].callers = false;
		__free_pages(request->buffer, request->buffer_order);
	}
	request->ended(request->data, bio->bi_status);
	free(request);
}

static void note_start(struct request *request)
{
	const struct order *order = &request->order;

	model_lock();
	if (order->kind != READ && order->kind != FLUSH)
		request->change = ledger_begin(order->kind, order->start, order->end,
					       request->period, order->pages == PAGES_CHANGING);
	if (order->flags & REQ_ATOMIC)
		request->change->atomic = true;
	request->began = request->change ? request->change->began : model_event();
	request->idle_at_start = host_idle_ns();
	model.requests++;
	TRACE("[%u] %s %u+%u%s%s%s%s, pages %d, tag %u", model.clock, kind_names[order->kind],
	      order->start, sectors_of(order), order->flags & REQ_FUA ? " FUA" : "",
	      order->flags & REQ_PREFLUSH ? " PREFLUSH" : "",
	      order->flags & REQ_NOWAIT ? " NOWAIT" : "",
	      order->flags & REQ_ATOMIC ? " ATOMIC" : "", order->pages,
	      request->change ? request->change->tag : 0);
	request->tag = request->change ? request->change->tag : TAG_UNREAD;
	model_unlock();
}

void request_send(struct gendisk *cache, const struct order *order,
		  void (*ended)(void *data, blk_status_t status), void *data)
{
	u32 vecs = order->kind <= WRITE ? PFN_UP(to_bytes(sectors_of(order))) + 8 : 0;
	struct request *request = calloc(1, struct_size(request, vecs, vecs));

	BUG_ON(!request);
	request->order = *order;
	request->ended = ended;
	request->data = data;
	bio_init(&request->bio, cache->part0, request->vecs, vecs,
		 operations[order->kind] | order->flags);
	request->bio.bi_end_io = bio_ended;
	if (order->kind != FLUSH)
		request->bio.bi_iter.bi_sector = order->start - plan.offset;
	if (vecs)
		add_pages(request);
	else
		request->bio.bi_iter.bi_size = to_bytes(sectors_of(order));

	note_start(request);
	fill(request, request->tag, order->kind == WRITE);
	if (order->pages == PAGES_CHANGING) {
		timer_setup(&request->scribble, scribble, 0);
		host_timer_at(&request->scribble,
			      ktime_get_ns() + any_magnitude(plan.disk.latency_ns));
	}
	submit_bio(&request->bio);
}

// SPDX-License-Identifier: GPL-2.0
/* The layout is that of events/header_page and events/header_event, on a 64-bit kernel. */
#include "trace-page.h"
#include "util/text.h"

#define PAGE_HEADER_BYTES 16
/* The top bits of a page's length tell of lost events. */
#define LENGTH_MASK (BIT(30) - 1)
#define DELTA_BITS 27
/* An absolute time has this many bits, and keeps the others of the time before. */
#define STAMP_MASK (BIT_ULL(59) - 1)
/* As much of "rwbs" as names the operation. */
#define RWBS_BYTES 2

/* The types between the first two are an event's length in words. */
enum {
	TYPE_LONG_EVENT = 0,
	TYPE_PADDING = 29,
	TYPE_TIME_EXTEND,
	TYPE_TIME_STAMP,
};

struct entry {
	u32 type : 5;
	u32 delta : DELTA_BITS;
	u32 word;
};

static bool find_field(const char *text, const char *name, unsigned int least, unsigned int *offset)
{
	const char *field = strstr(text, name);
	unsigned int size;

	return field && sscanf(field, "%*[^;]; offset:%u; size:%u", offset, &size) == 2 &&
	       size >= least;
}

bool trace_format_parse(const char *text, struct trace_format *format)
{
	return find_field(text, " sector;", sizeof(u64), &format->sector) &&
	       find_field(text, " nr_sector;", sizeof(u32), &format->sectors) &&
	       find_field(text, " rwbs[", RWBS_BYTES, &format->rwbs);
}

void trace_batch_add(struct trace_batch *batch, const struct traced_request *request)
{
	if (batch->count == batch->room) {
		batch->room = 2 * batch->room + 1024;
		batch->requests =
			must(reallocarray(batch->requests, batch->room, sizeof(*request)));
	}
	batch->requests[batch->count++] = *request;
}

static void add_event(const u8 *event, size_t size, u64 ns, const struct trace_format *format,
		      struct trace_batch *batch)
{
	struct traced_request request = { .ns = ns };
	char op;

	if (size < format->sector + sizeof(u64) || size < format->sectors + sizeof(u32) ||
	    size < format->rwbs + RWBS_BYTES)
		return;
	memcpy(&request.sector, event + format->sector, sizeof(u64));
	memcpy(&request.sectors, event + format->sectors, sizeof(u32));
	request.flush = event[format->rwbs] == 'F';
	op = event[format->rwbs + request.flush];
	request.op = op == 'R' ? TRACED_READ : op == 'W' ? TRACED_WRITE : TRACED_ERASE;
	trace_batch_add(batch, &request);
}

void trace_page_decode(const u8 *page, size_t size, const struct trace_format *format,
		       struct trace_batch *batch)
{
	u64 header[2], ns, at = PAGE_HEADER_BYTES, end;
	struct entry entry;

	if (size < PAGE_HEADER_BYTES)
		return;
	memcpy(header, page, sizeof(header));
	ns = header[0];
	end = min_t(u64, size, at + (header[1] & LENGTH_MASK));

	while (at + sizeof(entry) <= end) {
		u64 data = at + sizeof(u32), time;

		memcpy(&entry, page + at, sizeof(entry));
		time = (u64)entry.word << DELTA_BITS | entry.delta;
		if (entry.type >= TYPE_TIME_EXTEND) {
			ns = entry.type == TYPE_TIME_EXTEND ? ns + time : (ns & ~STAMP_MASK) | time;
			at += sizeof(entry);
		} else if (entry.type == TYPE_PADDING) {
			/* An event that the filter took back; or else the end of the page. */
			at = entry.delta ? data + entry.word : end;
			ns += entry.delta;
		} else {
			at = data + (entry.type ? entry.type * sizeof(u32) : entry.word);
			data += entry.type == TYPE_LONG_EVENT ? sizeof(u32) : 0;
			ns += entry.delta;
			if (data <= at && at <= end)
				add_event(page + data, at - data, ns, format, batch);
		}
	}
}

/* SPDX-License-Identifier: GPL-2.0 */
/* Decoding the pages of the kernel's trace ring. As text, each event would cost far more. */
#ifndef MMCLOCKCTL_TRACE_PAGE_H
#define MMCLOCKCTL_TRACE_PAGE_H

#include <mmclock/port.h>

enum traced_op {
	TRACED_READ,
	TRACED_WRITE,
	TRACED_ERASE, /* a discard, or a zeroing */
};

struct traced_request {
	u64 ns, sector;
	u32 sectors;
	u8 op;
	bool flush; /* before the rest, which may be empty */
};

struct trace_batch {
	struct traced_request *requests;
	size_t count, room;
};

void trace_batch_add(struct trace_batch *batch, const struct traced_request *request);

/* The offsets of an event's fields. */
struct trace_format {
	unsigned int sector, sectors, rwbs;
};

/* From the text of the event's "format" file. Returns false if a field is missing. */
bool trace_format_parse(const char *text, struct trace_format *format);
/* Adds the requests of one page. */
void trace_page_decode(const u8 *page, size_t size, const struct trace_format *format,
		       struct trace_batch *batch);

#endif

// SPDX-License-Identifier: GPL-2.0
/* Decoding the trace ring, with the entries that a short run in a guest never meets. */
#include "../unit/tap.h"
#include "util/text.h"
#include "advise/trace-page.h"

#define PAGE_BYTES 4096
#define EVENT_WORDS 13

static const char format_text[] =
	"\tfield:dev_t dev;\toffset:8;\tsize:4;\tsigned:0;\n"
	"\tfield:sector_t sector;\toffset:16;\tsize:8;\tsigned:0;\n"
	"\tfield:unsigned int nr_sector;\toffset:24;\tsize:4;\tsigned:0;\n"
	"\tfield:char rwbs[8];\toffset:28;\tsize:8;\tsigned:0;\n";
static struct trace_format format;
static struct trace_batch batch;
static u32 words[PAGE_BYTES / sizeof(u32)], used;

static void put_header(u32 type, u32 delta)
{
	words[used++] = type | delta << 5;
}

static void put_event(u64 sector, u32 sectors, const char *rwbs)
{
	u8 *event = (u8 *)&words[used];

	memcpy(event + 16, &sector, sizeof(sector));
	memcpy(event + 24, &sectors, sizeof(sectors));
	memcpy(event + 28, rwbs, strlen(rwbs));
	used += EVENT_WORDS;
}

static void fill_page(void)
{
	memset(words, 0, sizeof(words));
	words[0] = 1000;
	used = 4;
	put_header(EVENT_WORDS, 1);
	put_event(BIT_ULL(40), 8, "RA");
	/* Discarded by the filter. */
	put_header(29, 2);
	words[used] = EVENT_WORDS * sizeof(u32);
	put_event(1, 1, "R");
	/* After a long pause, and with its length in a word of its own. */
	put_header(30, 4);
	words[used++] = 1;
	put_header(0, 0);
	words[used++] = (EVENT_WORDS + 1) * sizeof(u32);
	put_event(16, 0, "FWS");
	/* After an absolute time. */
	put_header(31, 7);
	words[used++] = 2;
	put_header(EVENT_WORDS, 0);
	put_event(32, 2048, "DS");
	/* The flag says that events were lost before this page. */
	words[2] = (used - 4) * sizeof(u32) | BIT(31);
	put_header(EVENT_WORDS, 0);
	put_event(2, 2, "W");
}

/* From a copy of just that size, so that ASan sees a read beyond it. */
static void decode(size_t size)
{
	batch.count = 0;
	trace_page_decode(memcpy(tap_alloc(size + 1, 1) + 1, words, size), size, &format, &batch);
}

static void parses_the_format(void)
{
	CHECK(!trace_format_parse(strstr(format_text, "nr_sector"), &format));
	CHECK(trace_format_parse(format_text, &format));
	CHECK(format.sector == 16 && format.sectors == 24 && format.rwbs == 28);
}

static void decodes_every_entry(void)
{
	const struct traced_request *r;

	fill_page();
	decode(PAGE_BYTES);
	CHECK_EQ(batch.count, 3);
	r = batch.requests;
	CHECK(r[0].ns == 1001 && r[0].sector == BIT_ULL(40) && r[0].sectors == 8);
	CHECK(r[0].op == TRACED_READ && !r[0].flush);
	CHECK(r[1].ns == 1007 + BIT(27) && r[1].op == TRACED_WRITE && r[1].flush && !r[1].sectors);
	CHECK(r[2].ns == 7 + 2 * BIT(27) && r[2].op == TRACED_ERASE && r[2].sectors == 2048);
}

static void stays_within_the_page(void)
{
	for (int i = 0; i < 2000; i++) {
		size_t size;

		fill_page();
		words[tap_random(used)] = tap_random(U32_MAX) >> tap_random(32);
		size = tap_random(used * sizeof(u32));
		decode(size);
		CHECK(batch.count <= size / (format.rwbs + sizeof(u32)));
	}
}

int main(void)
{
	tap_run(parses_the_format, "the fields are found by name");
	tap_run(decodes_every_entry, "events, padding and times");
	tap_run(stays_within_the_page, "a page that is cut or garbled is not read beyond");
	return tap_end();
}

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Telling sequential streams. A request leaves its stream under the hash of where
 * it ended, and the next one looks under its start. So interleaved streams are told
 * apart with no search and no lock. A collision or a race only makes one start anew.
 */
#ifndef MMCLOCK_STREAMS_H
#define MMCLOCK_STREAMS_H

#include <mmclock/port.h>

#define MMCK_STREAM_BITS 9

union mmck_stream {
	struct {
		u32 end; /* the low bits of the sector are enough to tell */
		u32 sectors; /* since it began */
		u16 last; /* the sectors of its latest request */
		u16 ahead; /* the blocks after @end that have been read ahead */
		u16 window; /* how many of those the last step added */
		u8 requests; /* before the latest */
		u8 write : 1;
		u8 waits : 1; /* the latest request needs the device */
		u8 deep : 1; /* its caller sends the next without waiting for that */
		u8 seen : 1; /* its present extent has come by before */
		u8 bypass : 1; /* how the latest request is served */
		u8 over_cached : 1;
		u8 transient : 1;
	};
	u64 words[2];
};

struct mmck_streams {
	/* Each in one cache line. An array of the flags would be 8 lines that all CPUs write. */
	struct {
		union mmck_stream stream;
		bool busy; /* the latest request is under way */
	} __aligned(32) table[1 << MMCK_STREAM_BITS];
};

/* Finds the request of which these sectors are the rest, that dm has been handed back. */
bool mmck_stream_find_rest(struct mmck_streams *streams, union mmck_stream *stream, u64 start,
			   u64 end, bool write);
/* Moves the stream that this request continues, or a new one, on to its end. */
void mmck_stream_follow(struct mmck_streams *streams, union mmck_stream *stream, u64 start, u64 end,
			bool write);
/* Leaves it for the next request. Returns a flag to clear when this one ends. */
bool *mmck_stream_note(struct mmck_streams *streams, const union mmck_stream *stream);

#endif

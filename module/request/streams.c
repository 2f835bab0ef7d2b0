// SPDX-License-Identifier: GPL-2.0
#include "streams.h"

#include "store/slot.h"

/* A read may skip this many sectors: 32 KiB. Hits within one block do not come here. */
#define GAP_SHIFT 6
#define GAP ((u32)BIT(GAP_SHIFT))

static u32 index_of(u32 sector, bool write)
{
	return hash_64((u64)(sector >> GAP_SHIFT) << 1 | write, MMCK_STREAM_BITS);
}

static bool load(struct mmck_streams *streams, union mmck_stream *stream, u32 i, bool write)
{
	stream->words[0] = READ_ONCE(streams->table[i].stream.words[0]);
	stream->words[1] = READ_ONCE(streams->table[i].stream.words[1]);
	return stream->last && stream->write == write;
}

bool mmck_stream_find_rest(struct mmck_streams *streams, union mmck_stream *stream, u64 start,
			   u64 end, bool write)
{
	u32 i = index_of(end, write);

	if (!load(streams, stream, i, write) || stream->end != (u32)end ||
	    end - start >= stream->last || !READ_ONCE(streams->table[i].busy))
		return false;
	stream->last = end - start;
	return true;
}

/* Takes out the stream that is noted under @near, if it ends at @start or a little before. */
static bool take(struct mmck_streams *streams, union mmck_stream *stream, u32 near, u32 start,
		 bool write)
{
	u32 i = index_of(near, write);

	if (!load(streams, stream, i, write) || start - stream->end > (write ? 0 : GAP))
		return false;
	WRITE_ONCE(streams->table[i].stream.words[1], 0);
	if (stream->waits)
		stream->deep = READ_ONCE(streams->table[i].busy);
	return true;
}

void mmck_stream_follow(struct mmck_streams *streams, union mmck_stream *stream, u64 start, u64 end,
			bool write)
{
	if (take(streams, stream, start, start, write) ||
	    (!write && take(streams, stream, start - GAP, start, write))) {
		u64 before = end - (u32)(end - stream->end);
		u64 passed = mmck_blocks_to(end) - mmck_blocks_to(before);

		stream->sectors = min_t(u64, stream->sectors + end - before, U32_MAX);
		stream->ahead -= min_t(u64, stream->ahead, passed);
		stream->requests += stream->requests < U8_MAX;
	} else {
		*stream = (union mmck_stream){ .sectors = end - start, .write = write };
	}
	stream->end = end;
	stream->last = min_t(u64, end - start, U16_MAX);
}

bool *mmck_stream_note(struct mmck_streams *streams, const union mmck_stream *stream)
{
	u32 i = index_of(stream->end, stream->write);

	WRITE_ONCE(streams->table[i].stream.words[0], stream->words[0]);
	WRITE_ONCE(streams->table[i].stream.words[1], stream->words[1]);
	WRITE_ONCE(streams->table[i].busy, true);
	return &streams->table[i].busy;
}

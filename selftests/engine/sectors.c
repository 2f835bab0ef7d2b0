// SPDX-License-Identifier: GPL-2.0
#include "sectors.h"

/* Segments may begin at any byte. */
typedef u64 chunk_t __attribute__((vector_size(16), aligned(1), may_alias));

#define CHUNKS (SECTOR_SIZE / sizeof(chunk_t))

static chunk_t step_of(u32 tag)
{
	return (chunk_t){ tag * 0x9e3779b97f4a7c15ULL, tag * 0xbf58476d1ce4e5b9ULL };
}

/* So many chunks differ. Tags that are given out together have the same, for blocks of any ratio. */
static unsigned int noise_of(u32 tag)
{
	return min_t(u32, hash_64(tag / 64, 16) % (CHUNKS * 5 / 4), CHUNKS);
}

void sector_fill(void *data, u32 tag)
{
	chunk_t *chunks = data, value = { tag, tag }, step = step_of(tag);
	unsigned int i, noise = noise_of(tag);

#pragma GCC unroll 8
	for (i = 0; i < CHUNKS; value += i++ < noise ? step : (chunk_t){})
		chunks[i] = value;
}

u32 sector_tag(const void *data)
{
	const chunk_t *chunks = data;
	u32 tag = chunks[0][0];
	chunk_t value = { tag, tag }, step = step_of(tag), wrong = {};
	unsigned int i, noise = noise_of(tag);

#pragma GCC unroll 8
	for (i = 0; i < CHUNKS; value += i++ < noise ? step : (chunk_t){})
		wrong |= chunks[i] ^ value;
	return wrong[0] | wrong[1] ? TAG_GARBAGE : tag;
}

/* Copies the sector at @iter, which may lie in several segments, and moves on. */
static void copy_sector(struct bio *bio, struct bvec_iter *iter, char *sector, bool to_bio)
{
	unsigned int done, bytes;

	for (done = 0; done < SECTOR_SIZE; done += bytes) {
		struct bio_vec vec = bio_iter_iovec(bio, *iter);
		char *theirs = bvec_kmap_local(&vec);

		bytes = min(vec.bv_len, SECTOR_SIZE - done);
		memcpy(to_bio ? theirs : sector + done, to_bio ? sector + done : theirs, bytes);
		bvec_iter_advance_single(bio->bi_io_vec, iter, bytes);
	}
}

static void transfer(struct bio *bio, const u32 *from, u32 *to)
{
	struct bvec_iter iter = bio->bi_iter;
	char bounce[SECTOR_SIZE];

	while (iter.bi_size) {
		struct bio_vec vec = bio_iter_iovec(bio, iter);
		unsigned int done, whole = round_down(vec.bv_len, SECTOR_SIZE);
		char *data = bvec_kmap_local(&vec);

		for (done = 0; done < whole; done += SECTOR_SIZE)
			if (from)
				sector_fill(data + done, *from++);
			else
				*to++ = sector_tag(data + done);

		if (whole) {
			bvec_iter_advance_single(bio->bi_io_vec, &iter, whole);
		} else if (from) {
			sector_fill(bounce, *from++);
			copy_sector(bio, &iter, bounce, true);
		} else {
			copy_sector(bio, &iter, bounce, false);
			*to++ = sector_tag(bounce);
		}
	}
}

void sectors_to_bio(struct bio *bio, const u32 *tags)
{
	transfer(bio, tags, NULL);
}

void sectors_from_bio(struct bio *bio, u32 *tags)
{
	transfer(bio, NULL, tags);
}

// SPDX-License-Identifier: GPL-2.0
#include "hit.h"

/* As mmck_copy(), where a segment may end anywhere, even within a sector. */
void mmck_copy_segments(struct bio *bio, void *data, unsigned int sectors, bool write)
{
	struct bvec_iter *iter = &bio->bi_iter;
	unsigned int left = to_bytes(sectors);

	data += to_bytes(iter->bi_sector & (MMCK_BLOCK_SECTORS - 1));
	iter->bi_sector += sectors;
	do {
		struct bio_vec bv = bio_iter_iovec(bio, *iter);
		unsigned int len = min(left, bv.bv_len);
		void *theirs = bvec_kmap_local(&bv);

		memcpy(write ? data : theirs, write ? theirs : data, len);
		kunmap_local(theirs);
		if (!write)
			flush_dcache_page(bv.bv_page);

		bvec_iter_advance_single(bio->bi_io_vec, iter, len);
		data += len;
		left -= len;
	} while (left);
}

// SPDX-License-Identifier: GPL-2.0
#include "io.h"

#define CREATE_TRACE_POINTS
#include "store/trace.h"

/* Each user submits one bio before it allocates the next, so one would do for progress. */
#define RESERVED_BIOS 16

int mmck_io_pool_init(struct bio_set *pool)
{
	return bioset_init(pool, RESERVED_BIOS, offsetof(struct mmck_io, bio), BIOSET_NEED_BVECS);
}

struct mmck_io *mmck_io_alloc(struct mmck_device *dev, struct bio_set *pool, unsigned int blocks,
			      blk_opf_t opf)
{
	struct bio *bio = bio_alloc_bioset(dev->bdev, blocks, opf, mmck_io_gfp(), pool);

	return bio ? mmck_io_of(bio) : NULL;
}

void mmck_io_submit(struct mmck_device *dev, struct mmck_io *io, bio_end_io_t *end)
{
	const struct mmck_slot *slots = mmck_store(dev)->slots;
	const struct mmck_run *run = &io->run;
	u32 i;

	for (i = 0; i < run->blocks; i++) {
		unsigned int first = __ffs(run->masks[i]), last = __fls(run->masks[i]);
		void *data = mmck_slot_data(&slots[run->ids[i]]) + to_bytes(first);

		__bio_add_page(&io->bio, virt_to_page(data), to_bytes(last - first + 1),
			       offset_in_page(data));
	}
	io->bio.bi_iter.bi_sector = dev->offset + mmck_run_start(run);
	io->bio.bi_end_io = end;
	io->flush_failures = atomic_read(&dev->owner.periods.failures);
	submit_bio_noacct(&io->bio);
}

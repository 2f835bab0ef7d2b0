// SPDX-License-Identifier: GPL-2.0
/* Bios and lists of them. */
#include "internal.h"

static struct cgroup_subsys_state root_cgroup;
struct cgroup_subsys_state *const blkcg_root_css = &root_cgroup;

static const int errors[] = {
	[BLK_STS_NOTSUPP] = -EOPNOTSUPP, [BLK_STS_TIMEOUT] = -ETIMEDOUT,
	[BLK_STS_NOSPC] = -ENOSPC,	 [BLK_STS_TRANSPORT] = -ENOLINK,
	[BLK_STS_TARGET] = -EREMOTEIO,	 [BLK_STS_RESV_CONFLICT] = -EBADE,
	[BLK_STS_MEDIUM] = -ENODATA,	 [BLK_STS_PROTECTION] = -EILSEQ,
	[BLK_STS_RESOURCE] = -ENOMEM,	 [BLK_STS_IOERR] = -EIO,
	[BLK_STS_DM_REQUEUE] = -EREMCHG, [BLK_STS_AGAIN] = -EAGAIN,
	[BLK_STS_INVAL] = -EINVAL,
};

int blk_status_to_errno(blk_status_t status)
{
	BUG_ON(status >= ARRAY_SIZE(errors));
	return errors[status];
}

blk_status_t errno_to_blk_status(int error)
{
	blk_status_t status;

	for (status = 0; status < ARRAY_SIZE(errors); status++)
		if (errors[status] == error)
			return status;
	return BLK_STS_IOERR;
}

void bio_init(struct bio *bio, struct block_device *bdev, struct bio_vec *vecs,
	      unsigned short max_vecs, blk_opf_t opf)
{
	*bio = (struct bio){
		.bi_bdev = bdev,
		.bi_opf = opf,
		.__bi_remaining = ATOMIC_INIT(1),
		.bi_blkg = current->cgroup ?: blkcg_root_css,
		.bi_max_vecs = max_vecs,
		.bi_io_vec = vecs,
	};
}

void bio_set_dev(struct bio *bio, struct block_device *bdev)
{
	bio->bi_bdev = bdev;
	if (!bio->bi_blkg)
		bio->bi_blkg = current->cgroup ?: blkcg_root_css;
}

int bio_init_clone(struct block_device *bdev, struct bio *bio, struct bio *source, gfp_t gfp)
{
	bio_init(bio, bdev, source->bi_io_vec, 0, source->bi_opf);
	bio->bi_ioprio = source->bi_ioprio;
	bio->bi_write_hint = source->bi_write_hint;
	bio->bi_iter = source->bi_iter;
	bio_clone_blkg_association(bio, source);
	return 0;
}

void __bio_add_page(struct bio *bio, struct page *page, unsigned int bytes, unsigned int offset)
{
	BUG_ON(bio->bi_vcnt >= bio->bi_max_vecs);
	bio->bi_io_vec[bio->bi_vcnt++] = (struct bio_vec){ page, bytes, offset };
	bio->bi_iter.bi_size += bytes;
}

void bio_advance_iter(const struct bio *bio, struct bvec_iter *iter, unsigned int bytes)
{
	BUG_ON(bytes > iter->bi_size);
	iter->bi_sector += bytes >> SECTOR_SHIFT;
	if (bio_no_advance_iter(bio)) {
		iter->bi_size -= bytes;
		return;
	}
	while (bytes) {
		unsigned int step = min(bytes,
					bio->bi_io_vec[iter->bi_idx].bv_len - iter->bi_bvec_done);

		bvec_iter_advance_single(bio->bi_io_vec, iter, step);
		bytes -= step;
	}
}

void bio_endio(struct bio *bio)
{
	int left = atomic_dec_return(&bio->__bi_remaining);

	if (left < 0)
		host_bug("a bio is ended twice");
	if (!left && bio->bi_end_io)
		bio->bi_end_io(bio);
}

static void chained_end(struct bio *bio)
{
	struct bio *parent = bio->bi_private;

	if (bio->bi_status)
		cmpxchg(&parent->bi_status, BLK_STS_OK, bio->bi_status);
	bio_put(bio);
	bio_endio(parent);
}

void bio_chain(struct bio *bio, struct bio *parent)
{
	BUG_ON(bio->bi_private || bio->bi_end_io);
	bio->bi_private = parent;
	bio->bi_end_io = chained_end;
	bio_inc_remaining(parent);
}

void bio_list_merge(struct bio_list *list, struct bio_list *more)
{
	if (!more->head)
		return;
	*(list->tail ? &list->tail->bi_next : &list->head) = more->head;
	list->tail = more->tail;
}

void bio_list_add(struct bio_list *list, struct bio *bio)
{
	bio->bi_next = NULL;
	bio_list_merge(list, &(struct bio_list){ bio, bio });
}

struct bio *bio_list_pop(struct bio_list *list)
{
	struct bio *bio = list->head;

	if (!bio)
		return NULL;
	list->head = bio->bi_next;
	if (!list->head)
		list->tail = NULL;
	bio->bi_next = NULL;
	return bio;
}

unsigned int bio_list_size(const struct bio_list *list)
{
	unsigned int count = 0;
	struct bio *bio;

	bio_list_for_each(bio, list)
		count++;
	return count;
}

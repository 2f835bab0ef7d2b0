/* SPDX-License-Identifier: GPL-2.0 */
/* Bios, their vectors, lists and pools. */
#ifndef HOST_LINUX_BIO_H
#define HOST_LINUX_BIO_H

#include <linux/mm.h>
#include <linux/wait.h>

#define SECTOR_SHIFT 9
#define SECTOR_SIZE (1 << SECTOR_SHIFT)
#define PAGE_SECTORS_SHIFT (PAGE_SHIFT - SECTOR_SHIFT)
#define PAGE_SECTORS (1 << PAGE_SECTORS_SHIFT)
#define BIO_MAX_VECS 256U

typedef u8 blk_status_t;
typedef u32 blk_opf_t;

enum {
	BLK_STS_OK,
	BLK_STS_NOTSUPP,
	BLK_STS_TIMEOUT,
	BLK_STS_NOSPC,
	BLK_STS_TRANSPORT,
	BLK_STS_TARGET,
	BLK_STS_RESV_CONFLICT,
	BLK_STS_MEDIUM,
	BLK_STS_PROTECTION,
	BLK_STS_RESOURCE,
	BLK_STS_IOERR,
	BLK_STS_DM_REQUEUE,
	BLK_STS_AGAIN,
	BLK_STS_INVAL,
};

int blk_status_to_errno(blk_status_t status);
blk_status_t errno_to_blk_status(int error);

/* An odd one changes the device. */
enum req_op {
	REQ_OP_READ = 0,
	REQ_OP_WRITE = 1,
	REQ_OP_DISCARD = 3,
	REQ_OP_WRITE_ZEROES = 9,
};

#define REQ_OP_MASK 0xffU
#define REQ_FAILFAST_DEV (1U << 8)
#define REQ_FAILFAST_TRANSPORT (1U << 9)
#define REQ_FAILFAST_DRIVER (1U << 10)
#define REQ_FAILFAST_MASK (REQ_FAILFAST_DEV | REQ_FAILFAST_TRANSPORT | REQ_FAILFAST_DRIVER)
#define REQ_SYNC (1U << 11)
#define REQ_META (1U << 12)
#define REQ_PRIO (1U << 13)
#define REQ_NOMERGE (1U << 14)
#define REQ_IDLE (1U << 15)
#define REQ_INTEGRITY (1U << 16)
#define REQ_FUA (1U << 17)
#define REQ_PREFLUSH (1U << 18)
#define REQ_RAHEAD (1U << 19)
#define REQ_BACKGROUND (1U << 20)
#define REQ_NOWAIT (1U << 21)
#define REQ_POLLED (1U << 22)
#define REQ_ALLOC_CACHE (1U << 23)
#define REQ_SWAP (1U << 24)
#define REQ_ATOMIC (1U << 25)
#define REQ_NOUNMAP (1U << 26)

struct bio_vec {
	struct page *bv_page;
	unsigned int bv_len, bv_offset;
};

struct bvec_iter {
	sector_t bi_sector;
	unsigned int bi_size, bi_idx, bi_bvec_done;
};

struct bio;
typedef void bio_end_io_t(struct bio *bio);

/* A cgroup has one of these, which also stands for its blkg on every device. */
struct cgroup_subsys_state {
	int id;
};

extern struct cgroup_subsys_state *const blkcg_root_css;

struct bio {
	struct bio *bi_next;
	struct block_device *bi_bdev;
	blk_opf_t bi_opf;
	unsigned short bi_ioprio;
	u8 bi_write_hint;
	blk_status_t bi_status;
	atomic_t __bi_remaining;
	struct bvec_iter bi_iter;
	bio_end_io_t *bi_end_io;
	void *bi_private;
	struct cgroup_subsys_state *bi_blkg;
	unsigned short bi_vcnt, bi_max_vecs;
	bool from_reserve;
	struct bio_vec *bi_io_vec;
	struct bio_set *bi_pool;
};

#define bio_op(bio) ((enum req_op)((bio)->bi_opf & REQ_OP_MASK))
#define op_is_write(op) (!!((op)&1))
#define op_is_flush(opf) (!!((opf) & (REQ_FUA | REQ_PREFLUSH)))
#define bio_sectors(bio) ((bio)->bi_iter.bi_size >> SECTOR_SHIFT)
#define bio_end_sector(bio) ((bio)->bi_iter.bi_sector + bio_sectors(bio))
#define bio_no_advance_iter(bio) (bio_op(bio) > REQ_OP_WRITE)
#define bio_has_data(bio) ((bio)->bi_iter.bi_size && !bio_no_advance_iter(bio))
#define bvec_kmap_local(vec) (page_address((vec)->bv_page) + (vec)->bv_offset)

/* What is left of the iterator's vector, within one page. */
static inline struct bio_vec bio_iter_iovec(const struct bio *bio, struct bvec_iter iter)
{
	const struct bio_vec *vec = &bio->bi_io_vec[iter.bi_idx];
	unsigned int offset = vec->bv_offset + iter.bi_bvec_done;
	unsigned int left = min(iter.bi_size, vec->bv_len - iter.bi_bvec_done);

	return (struct bio_vec){
		.bv_page = vec->bv_page + offset / PAGE_SIZE,
		.bv_len = min(left, PAGE_SIZE - offset % PAGE_SIZE),
		.bv_offset = offset % PAGE_SIZE,
	};
}

static inline void bvec_iter_advance_single(const struct bio_vec *vecs, struct bvec_iter *iter,
					    unsigned int bytes)
{
	iter->bi_size -= bytes;
	iter->bi_bvec_done += bytes;
	if (iter->bi_bvec_done == vecs[iter->bi_idx].bv_len) {
		iter->bi_bvec_done = 0;
		iter->bi_idx++;
	}
}

void bio_advance_iter(const struct bio *bio, struct bvec_iter *iter, unsigned int bytes);
#define bio_advance(bio, bytes) bio_advance_iter(bio, &(bio)->bi_iter, bytes)

void bio_init(struct bio *bio, struct block_device *bdev, struct bio_vec *vecs,
	      unsigned short max_vecs, blk_opf_t opf);
int bio_init_clone(struct block_device *bdev, struct bio *bio, struct bio *source, gfp_t gfp);
void __bio_add_page(struct bio *bio, struct page *page, unsigned int bytes, unsigned int offset);
void bio_endio(struct bio *bio);
void bio_chain(struct bio *bio, struct bio *parent);
#define bio_uninit(bio) ((void)((bio)->bi_blkg = NULL))
void bio_set_dev(struct bio *bio, struct block_device *bdev);
#define bio_inc_remaining(bio) atomic_inc(&(bio)->__bi_remaining)
#define bio_io_error(bio) ((bio)->bi_status = BLK_STS_IOERR, bio_endio(bio))
#define bio_associate_blkg_from_css(bio, css) ((void)((bio)->bi_blkg = (css)))
#define bio_clone_blkg_association(bio, source) \
	bio_associate_blkg_from_css(bio, (source)->bi_blkg ?: (bio)->bi_blkg)
#define bio_blkcg_css(bio) ((bio)->bi_blkg)

#define BIOSET_NEED_BVECS 1

struct bio_set {
	unsigned int front_pad;
	bool has_vecs;
	atomic_t allocated;
	atomic_t reserve; /* how many can still be had when allocations fail */
	wait_queue_head_t refilled;
};

int bioset_init(struct bio_set *pool, unsigned int reserve, unsigned int front_pad, int flags);
void bioset_exit(struct bio_set *pool);
struct bio *bio_alloc_bioset(struct block_device *bdev, unsigned short vecs, blk_opf_t opf,
			     gfp_t gfp, struct bio_set *pool);
struct bio *bio_alloc_clone(struct block_device *bdev, struct bio *source, gfp_t gfp,
			    struct bio_set *pool);
void bio_put(struct bio *bio);

struct bio_list {
	struct bio *head, *tail;
};

#define BIO_EMPTY_LIST     \
	{                  \
		NULL, NULL \
	}
#define bio_list_init(list) ((void)(*(list) = (struct bio_list)BIO_EMPTY_LIST))
#define bio_list_empty(list) (!(list)->head)
#define bio_list_peek(list) ((list)->head)
#define bio_list_for_each(bio, list) for (bio = (list)->head; bio; bio = bio->bi_next)

void bio_list_add(struct bio_list *list, struct bio *bio);
void bio_list_merge(struct bio_list *list, struct bio_list *more);
struct bio *bio_list_pop(struct bio_list *list);
unsigned int bio_list_size(const struct bio_list *list);
#define bio_list_merge_init(list, more) (bio_list_merge(list, more), bio_list_init(more))

#endif

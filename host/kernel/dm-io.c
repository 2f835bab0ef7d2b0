// SPDX-License-Identifier: GPL-2.0
/* Device-mapper's I/O side: a clone of each bio for the target, and the holding back of bios. */
#include "dm-core.h"

/* The target's per-bio data lies before it. */
struct dm_io {
	struct mapped_device *md;
	struct dm_target *ti;
	struct bio *original;
	atomic_t *pending;
	atomic_t users; /* the clone, and the call of map */
	struct task_struct *mapper; /* while that lasts */
	unsigned int sectors; /* that the target has accepted */
	bool accounted;
	blk_status_t status;
	struct bio clone;
};

static struct dm_io *io_of(struct bio *clone)
{
	return container_of(clone, struct dm_io, clone);
}

static size_t front_pad(size_t bytes)
{
	return ALIGN(bytes, __alignof__(struct dm_io));
}

void *dm_per_bio_data(struct bio *bio, size_t bytes)
{
	return (char *)io_of(bio) - front_pad(bytes);
}

struct bio *dm_bio_from_per_bio_data(void *data, size_t bytes)
{
	return &((struct dm_io *)((char *)data + front_pad(bytes)))->clone;
}

void dm_accept_partial_bio(struct bio *bio, unsigned int sectors)
{
	struct dm_io *io = io_of(bio);

	if (io->mapper != current || !bio_has_data(bio) || !sectors || sectors > bio_sectors(bio))
		host_bug("dm_accept_partial_bio() is called outside map, or with a wrong count");
	if (bio_sectors(bio) != io->sectors)
		host_bug("dm_accept_partial_bio() of an advanced bio: kernels differ on that");
	if (bio->bi_opf & REQ_ATOMIC)
		host_bug("an atomic write is split");
	io->sectors = sectors;
	bio->bi_iter.bi_size = to_bytes(sectors);
}

void dm_submit_bio_remap(struct bio *clone, struct bio *bio)
{
	struct dm_io *io = io_of(clone);

	if (!io->accounted && io->mapper != current)
		host_bug("dm_submit_bio_remap() could race with dm to start its accounting");
	io->accounted = true;
	bio_clone_blkg_association(bio, io->original);
	submit_bio_noacct(bio);
}

static void defer(struct mapped_device *md, struct bio *bio)
{
	unsigned long flags;

	spin_lock_irqsave(&md->deferred_lock, flags);
	bio_list_add(&md->deferred, bio);
	queue_work(md->wq, &md->work);
	spin_unlock_irqrestore(&md->deferred_lock, flags);
}

void host_dm_submit_deferred(struct work_struct *work)
{
	struct mapped_device *md = container_of(work, struct mapped_device, work);

	while (!atomic_read(&md->blocked)) {
		struct bio *bio;

		spin_lock_irq(&md->deferred_lock);
		bio = bio_list_pop(&md->deferred);
		spin_unlock_irq(&md->deferred_lock);
		if (!bio)
			break;
		submit_bio_noacct(bio);
	}
}

static void leave(struct mapped_device *md, atomic_t *pending)
{
	atomic_dec(pending);
	if (wq_has_sleeper(&md->wait))
		wake_up_all(&md->wait);
}

static void put(struct dm_io *io)
{
	struct mapped_device *md = io->md;
	struct bio *bio = io->original;
	atomic_t *pending = io->pending;
	blk_status_t status;

	if (!atomic_dec_and_test(&io->users))
		return;
	status = io->status;
	free(dm_per_bio_data(&io->clone, io->ti->per_io_data_size));
	leave(md, pending);

	if ((bio->bi_opf & REQ_PREFLUSH) && bio_sectors(bio) &&
	    (!status || host_setup.dm_ignores_failed_preflush)) {
		bio->bi_opf &= ~REQ_PREFLUSH;
		defer(md, bio);
		return;
	}
	if (status)
		WRITE_ONCE(bio->bi_status, status);
	bio_endio(bio);
}

static void clone_end(struct bio *clone)
{
	struct dm_io *io = io_of(clone);
	struct dm_target *ti = io->ti;

	io->status = clone->bi_status;
	if (ti->type->end_io && ti->type->end_io(ti, clone, &io->status) == DM_ENDIO_INCOMPLETE)
		atomic_set(&clone->__bi_remaining, 1);
	else
		put(io);
}

static struct dm_io *alloc_io(struct mapped_device *md, struct bio *bio, atomic_t *pending)
{
	struct dm_target *ti = &md->live->target;
	size_t pad = front_pad(ti->per_io_data_size);
	char *memory = malloc(pad + sizeof(struct dm_io));
	struct dm_io *io = (struct dm_io *)(memory + pad);

	BUG_ON(!memory);
	if (host_setup.quantum)
		memset(memory, HOST_POISON, pad);
	io->md = md;
	io->ti = ti;
	io->original = bio;
	io->pending = pending;
	io->users = (atomic_t)ATOMIC_INIT(2);
	io->mapper = current;
	io->accounted = false;

	if (bio->bi_opf & REQ_PREFLUSH)
		bio_init(&io->clone, bio->bi_bdev, NULL, 0, REQ_OP_WRITE | REQ_PREFLUSH | REQ_SYNC);
	else
		bio_init_clone(bio->bi_bdev, &io->clone, bio, GFP_NOIO);
	/* As in Linux, the clone does not say whose it is. */
	io->clone.bi_blkg = NULL;
	io->clone.bi_end_io = clone_end;
	io->sectors = bio_sectors(&io->clone);
	return io;
}

static void map(struct mapped_device *md, struct bio *bio, atomic_t *pending)
{
	struct dm_io *io = alloc_io(md, bio, pending);
	unsigned int offered = io->sectors;

	switch (io->ti->type->map(io->ti, &io->clone)) {
	case DM_MAPIO_SUBMITTED:
		break;
	case DM_MAPIO_REMAPPED:
		submit_bio_noacct(&io->clone);
		break;
	case DM_MAPIO_KILL:
		io->status = BLK_STS_IOERR;
		put(io);
		break;
	default:
		BUG();
	}

	io->mapper = NULL;
	if (io->sectors < offered) {
		bio_advance(bio, to_bytes(io->sectors));
		bio_inc_remaining(bio);
		submit_bio_noacct(bio);
	}
	put(io);
}

void host_dm_submit_bio(struct bio *bio)
{
	struct mapped_device *md = bio->bi_bdev->bd_disk->private_data;
	atomic_t *pending = raw_cpu_ptr(md->pending);

	atomic_inc(pending);
	if (!atomic_read(&md->blocked)) {
		map(md, bio, pending);
		return;
	}

	leave(md, pending);
	if (bio->bi_opf & (REQ_NOWAIT | REQ_RAHEAD)) {
		WRITE_ONCE(bio->bi_status,
			   bio->bi_opf & REQ_NOWAIT ? BLK_STS_AGAIN : BLK_STS_IOERR);
		bio_endio(bio);
	} else {
		defer(md, bio);
	}
}

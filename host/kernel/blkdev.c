// SPDX-License-Identifier: GPL-2.0
/* The disks, and the way of a bio to its driver. */
#include "internal.h"

#define DISK_MAJOR 259

/* Covers both. */
static DEFINE_SPINLOCK(lock);
static LIST_HEAD(disks);
static unsigned int next_minor;

void host_add_disk(struct gendisk *disk, const char *name, sector_t sectors)
{
	static const struct block_device_operations with_reservations = { .pr_ops = "" };

	disk->fops = &with_reservations;
	strscpy(disk->disk_name, name, sizeof(disk->disk_name));
	disk->part0 = &disk->whole;
	disk->queue = &disk->own_queue;
	spin_lock(&lock);
	if (list_empty(&disks))
		next_minor = 0;
	disk->whole = (struct block_device){
		.bd_disk = disk,
		.bd_queue = disk->queue,
		.bd_nr_sectors = sectors,
		.bd_dev = MKDEV(DISK_MAJOR, next_minor++),
	};
	list_add(&disk->link, &disks);
	spin_unlock(&lock);
}

void host_del_disk(struct gendisk *disk)
{
	if (atomic_read(&disk->holders) || disk->dev.kobj.child)
		host_bug("%s is still open, or has a directory in sysfs", disk->disk_name);
	spin_lock(&lock);
	list_del(&disk->link);
	spin_unlock(&lock);
}

struct gendisk *host_find_disk(const char *name)
{
	struct gendisk *disk;
	char number[16];

	spin_lock(&lock);
	list_for_each_entry(disk, &disks, link) {
		snprintf(number, sizeof(number), "%u:%u", DISK_MAJOR, MINOR(disk_devt(disk)));
		if (!strcmp(name, disk->disk_name) || !strcmp(name, number))
			break;
	}
	spin_unlock(&lock);
	return disk;
}

/* Returns false if the bio is not for the driver, and has its status. */
static bool admit(struct bio *bio)
{
	struct block_device *bdev = bio->bi_bdev;

	if (bio_sectors(bio) && bio_end_sector(bio) > bdev_nr_sectors(bdev))
		host_bug("a bio goes beyond the end of %s", bdev->bd_disk->disk_name);
	if (op_is_flush(bio->bi_opf) && bio_op(bio) != REQ_OP_WRITE)
		host_bug("a bio that is no write has REQ_PREFLUSH or REQ_FUA");

	if (((bio->bi_opf & REQ_NOWAIT) && !bdev_nowait(bdev)) ||
	    (bio_op(bio) == REQ_OP_DISCARD && !bdev_max_discard_sectors(bdev)) ||
	    (bio_op(bio) == REQ_OP_WRITE_ZEROES && !bdev_write_zeroes_sectors(bdev))) {
		bio->bi_status = BLK_STS_NOTSUPP;
		return false;
	}
	if (op_is_flush(bio->bi_opf) && !bdev_write_cache(bdev)) {
		bio->bi_opf &= ~(REQ_PREFLUSH | REQ_FUA);
		return bio_sectors(bio);
	}
	return true;
}

/*
 * What a driver submits is held on its task's list until the driver returns. Then
 * those for lower devices go first, and last what was held before.
 */
static void submit_all(struct bio *bio)
{
	struct bio_list held[2] = {};

	current->bio_list = held;
	do {
		struct gendisk *disk = bio->bi_bdev->bd_disk;
		struct bio_list lower = {}, same = {};

		disk->submit(bio);
		while ((bio = bio_list_pop(&held[0])))
			bio_list_add(bio->bi_bdev->bd_disk == disk ? &same : &lower, bio);
		bio_list_merge(&lower, &same);
		bio_list_merge(&lower, &held[1]);
		held[1] = lower;
	} while ((bio = bio_list_pop(&held[1])));
	current->bio_list = NULL;
}

void submit_bio_noacct(struct bio *bio)
{
	might_sleep();
	if (!admit(bio))
		bio_endio(bio);
	else if (current->bio_list)
		bio_list_add(&current->bio_list[0], bio);
	else
		submit_all(bio);
}

static void wake_submitter(struct bio *bio)
{
	complete(bio->bi_private);
}

int submit_bio_wait(struct bio *bio)
{
	DECLARE_COMPLETION_ONSTACK(done);

	bio->bi_private = &done;
	bio->bi_end_io = wake_submitter;
	bio->bi_opf |= REQ_SYNC;
	submit_bio(bio);
	wait_for_completion(&done);
	return blk_status_to_errno(bio->bi_status);
}

int blkdev_issue_flush(struct block_device *bdev)
{
	struct bio bio;

	bio_init(&bio, bdev, NULL, 0, REQ_OP_WRITE | REQ_PREFLUSH);
	return submit_bio_wait(&bio);
}

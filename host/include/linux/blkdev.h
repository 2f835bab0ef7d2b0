/* SPDX-License-Identifier: GPL-2.0 */
/* Block devices, which have no partitions, and the submission of bios. */
#ifndef HOST_LINUX_BLKDEV_H
#define HOST_LINUX_BLKDEV_H

#include <linux/bio.h>
#include <linux/kobject.h>

#define BLK_FEAT_WRITE_CACHE 1U
#define BLK_FEAT_FUA 2U
#define BLK_FEAT_NOWAIT 4U
#define BLK_FEAT_ROTATIONAL 8U

typedef unsigned int blk_mode_t;

struct queue_limits {
	unsigned int features;
	unsigned int logical_block_size, physical_block_size, alignment_offset;
	unsigned int io_min, io_opt, dma_alignment;
	unsigned int max_discard_sectors, discard_granularity, max_write_zeroes_sectors;
	unsigned int atomic_write_unit_min, atomic_write_unit_max;
};

struct request_queue {
	struct queue_limits limits;
};

struct block_device {
	struct gendisk *bd_disk;
	struct request_queue *bd_queue;
	sector_t bd_nr_sectors;
	dev_t bd_dev;
};

struct block_device_operations {
	const void *pr_ops;
};

struct gendisk {
	const struct block_device_operations *fops;
	char disk_name[32];
	struct block_device *part0;
	struct request_queue *queue;
	void (*submit)(struct bio *bio);
	void *private_data;

	struct block_device whole;
	struct request_queue own_queue;
	struct device dev;
	atomic_t holders;
	struct list_head link;
};

#define disk_devt(disk) ((disk)->part0->bd_dev)
#define disk_to_dev(disk) (&(disk)->dev)
#define bdev_get_queue(bdev) ((bdev)->bd_queue)
#define bdev_limits(bdev) (&(bdev)->bd_queue->limits)
#define bdev_nr_sectors(bdev) ((bdev)->bd_nr_sectors)
#define get_start_sect(bdev) ((sector_t)0)
#define bdev_is_zoned(bdev) false
#define bdev_logical_block_size(bdev) (bdev_limits(bdev)->logical_block_size)
#define bdev_physical_block_size(bdev) (bdev_limits(bdev)->physical_block_size)
#define bdev_alignment_offset(bdev) ((int)bdev_limits(bdev)->alignment_offset)
#define bdev_max_segments(bdev) 128U
#define bdev_io_min(bdev) (bdev_limits(bdev)->io_min)
#define bdev_io_opt(bdev) (bdev_limits(bdev)->io_opt)
#define bdev_max_discard_sectors(bdev) (bdev_limits(bdev)->max_discard_sectors)
#define bdev_write_zeroes_sectors(bdev) (bdev_limits(bdev)->max_write_zeroes_sectors)
#define bdev_write_cache(bdev) (!!(bdev_limits(bdev)->features & BLK_FEAT_WRITE_CACHE))
#define bdev_fua(bdev) (!!(bdev_limits(bdev)->features & BLK_FEAT_FUA))
#define bdev_rot(bdev) (!!(bdev_limits(bdev)->features & BLK_FEAT_ROTATIONAL))
#define bdev_nowait(bdev) (!!(bdev_limits(bdev)->features & BLK_FEAT_NOWAIT))

/* Nothing is merged, so there is nothing to hold back. */
struct blk_plug {
	bool unused;
};

#define blk_start_plug(plug) ((void)(plug))
#define blk_finish_plug(plug) ((void)(plug))

void submit_bio_noacct(struct bio *bio);
#define submit_bio(bio) submit_bio_noacct(bio)
int submit_bio_wait(struct bio *bio);
int blkdev_issue_flush(struct block_device *bdev);

#endif

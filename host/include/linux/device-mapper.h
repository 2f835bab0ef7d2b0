/* SPDX-License-Identifier: GPL-2.0 */
/* What a bio-based target sees of device-mapper. A table has one target. */
#ifndef HOST_LINUX_DEVICE_MAPPER_H
#define HOST_LINUX_DEVICE_MAPPER_H

#include <linux/blkdev.h>

#define DM_NAME "device-mapper"

#define DM_TARGET_SINGLETON 1U
#define DM_TARGET_NOWAIT 2U
#define DM_TARGET_ATOMIC_WRITES 4U

#define DM_MAPIO_SUBMITTED 0
#define DM_MAPIO_REMAPPED 1
#define DM_MAPIO_KILL 4
#define DM_ENDIO_DONE 0
#define DM_ENDIO_INCOMPLETE 1

#define DM_STATUS_NOFLUSH_FLAG 1U

typedef enum {
	STATUSTYPE_INFO,
	STATUSTYPE_TABLE,
	STATUSTYPE_IMA,
} status_type_t;

struct dm_dev {
	struct block_device *bdev;
	blk_mode_t mode;
	char name[16];
};

struct dm_target {
	struct dm_table *table;
	struct target_type *type;
	sector_t begin, len;
	u32 max_io_len;
	unsigned int num_flush_bios, num_discard_bios, num_write_zeroes_bios;
	unsigned int per_io_data_size;
	void *private;
	char *error;
	bool flush_supported, discards_supported, limit_swap_bios, accounts_remapped_io;
};

typedef int (*iterate_devices_callout_fn)(struct dm_target *ti, struct dm_dev *dev, sector_t start,
					  sector_t len, void *data);

struct target_type {
	u64 features;
	const char *name;
	void *module;
	unsigned int version[3];
	int (*ctr)(struct dm_target *ti, unsigned int argc, char **argv);
	void (*dtr)(struct dm_target *ti);
	int (*map)(struct dm_target *ti, struct bio *bio);
	int (*end_io)(struct dm_target *ti, struct bio *bio, blk_status_t *status);
	void (*presuspend)(struct dm_target *ti);
	void (*presuspend_undo)(struct dm_target *ti);
	void (*postsuspend)(struct dm_target *ti);
	int (*preresume)(struct dm_target *ti);
	void (*resume)(struct dm_target *ti);
	void (*status)(struct dm_target *ti, status_type_t type, unsigned int flags, char *result,
		       unsigned int maxlen);
	int (*message)(struct dm_target *ti, unsigned int argc, char **argv, char *result,
		       unsigned int maxlen);
	int (*iterate_devices)(struct dm_target *ti, iterate_devices_callout_fn fn, void *data);
	void (*io_hints)(struct dm_target *ti, struct queue_limits *limits);
};

int dm_register_target(struct target_type *type);
void dm_unregister_target(struct target_type *type);

int dm_get_device(struct dm_target *ti, const char *path, blk_mode_t mode, struct dm_dev **dev);
void dm_put_device(struct dm_target *ti, struct dm_dev *dev);
struct mapped_device *dm_table_get_md(struct dm_table *table);
struct gendisk *dm_disk(struct mapped_device *md);
const char *dm_device_name(struct mapped_device *md);
bool dm_suspended(struct dm_target *ti);
bool dm_noflush_suspending(struct dm_target *ti);
#define dm_table_get_mode(table) ((blk_mode_t)0)
#define dm_table_event(table) ((void)(table))

void *dm_per_bio_data(struct bio *bio, size_t bytes);
struct bio *dm_bio_from_per_bio_data(void *data, size_t bytes);
void dm_accept_partial_bio(struct bio *bio, unsigned int sectors);
void dm_submit_bio_remap(struct bio *clone, struct bio *bio);

#define to_sector(bytes) ((sector_t)(bytes) >> SECTOR_SHIFT)
#define to_bytes(sectors) ((unsigned long)(sectors) << SECTOR_SHIFT)

#define DMERR(format, ...) printk(DM_MSG_PREFIX ": " format, ##__VA_ARGS__)
#define DMCRIT DMERR
#define DMWARN DMERR
#define DMINFO DMERR
#define DMERR_LIMIT DMERR
#define DMWARN_LIMIT DMERR
#define DMINFO_LIMIT DMERR

#define DMEMIT(...) (sz += sz < maxlen ? scnprintf(result + sz, maxlen - sz, __VA_ARGS__) : 0)
#define DMEMIT_TARGET_NAME_VERSION(type)                                                   \
	DMEMIT("target_name=%s,target_version=%u.%u.%u", (type)->name, (type)->version[0], \
	       (type)->version[1], (type)->version[2])

#endif

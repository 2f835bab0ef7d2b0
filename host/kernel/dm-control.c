// SPDX-License-Identifier: GPL-2.0
/* Device-mapper's control side: tables, suspend and resume, messages and status. */
#include "dm-core.h"

#define MAX_WORDS 128
#define LINE_BYTES 4096

static struct target_type *registered;

int dm_register_target(struct target_type *type)
{
	BUG_ON(registered);
	registered = type;
	return 0;
}

void dm_unregister_target(struct target_type *type)
{
	BUG_ON(registered != type);
	registered = NULL;
}

struct mapped_device *dm_table_get_md(struct dm_table *table)
{
	return table->md;
}

struct gendisk *dm_disk(struct mapped_device *md)
{
	return &md->disk;
}

const char *dm_device_name(struct mapped_device *md)
{
	return md->disk.disk_name;
}

bool dm_suspended(struct dm_target *ti)
{
	return READ_ONCE(ti->table->md->suspended);
}

bool dm_noflush_suspending(struct dm_target *ti)
{
	return READ_ONCE(ti->table->md->noflush);
}

int dm_get_device(struct dm_target *ti, const char *path, blk_mode_t mode, struct dm_dev **result)
{
	struct gendisk *disk = host_find_disk(path);
	struct dm_dev *dev;

	if (!disk)
		return -ENODEV;
	dev = kzalloc(sizeof(*dev), GFP_KERNEL);
	if (!dev)
		return -ENOMEM;
	dev->bdev = disk->part0;
	snprintf(dev->name, sizeof(dev->name), "%u:%u", MAJOR(disk_devt(disk)),
		 MINOR(disk_devt(disk)));
	atomic_inc(&disk->holders);
	ti->table->devices++;
	*result = dev;
	return 0;
}

void dm_put_device(struct dm_target *ti, struct dm_dev *dev)
{
	atomic_dec(&dev->bdev->bd_disk->holders);
	ti->table->devices--;
	kfree(dev);
}

struct mapped_device *host_dm_create(const char *name)
{
	struct mapped_device *md = host_zalloc(sizeof(*md));

	md->pending = host_zalloc(nr_cpu_ids * HOST_PERCPU_BYTES);
	md->wq = alloc_ordered_workqueue("kdmflush", WQ_MEM_RECLAIM);
	BUG_ON(!md->wq);
	md->suspended = true;
	atomic_set(&md->blocked, 1);
	init_waitqueue_head(&md->wait);
	INIT_WORK(&md->work, host_dm_submit_deferred);
	md->disk.submit = host_dm_submit_bio;
	md->disk.private_data = md;
	host_add_disk(&md->disk, name, 0);
	return md;
}

/* Returns how many, or -E2BIG. */
static int split(const char *text, char line[LINE_BYTES], char *words[MAX_WORDS])
{
	char *word, *rest;
	int count = 0;

	if (strscpy(line, text, LINE_BYTES) < 0)
		return -E2BIG;
	for (word = strtok_r(line, " \t\n", &rest); word; word = strtok_r(NULL, " \t\n", &rest)) {
		if (count == MAX_WORDS)
			return -E2BIG;
		words[count++] = word;
	}
	return count;
}

static void free_table(struct dm_table *table)
{
	if (table->devices)
		host_bug("a table leaves a device open");
	free(table);
}

static void destroy_table(struct dm_table *table)
{
	if (!table)
		return;
	table->target.type->dtr(&table->target);
	free_table(table);
}

void host_dm_clear(struct mapped_device *md)
{
	destroy_table(md->inactive);
	md->inactive = NULL;
}

int host_dm_load(struct mapped_device *md, const char *table_line)
{
	char line[LINE_BYTES], *words[MAX_WORDS];
	int r, count = split(table_line, line, words);
	struct dm_table *table;

	if (count < 3 || strcmp(words[2], registered->name)) {
		printk("table: too long, or not for the target %s", registered->name);
		return -EINVAL;
	}
	table = host_zalloc(sizeof(*table));
	table->md = md;
	table->target = (struct dm_target){
		.table = table,
		.type = registered,
		.begin = strtoull(words[0], NULL, 10),
		.len = strtoull(words[1], NULL, 10),
		.error = "Unknown error",
	};
	r = registered->ctr(&table->target, count - 3, words + 3);
	if (r) {
		printk("table: %s", table->target.error);
		free_table(table);
		return r;
	}
	host_dm_clear(md);
	md->inactive = table;
	return 0;
}

/* These three stand for the SRCU under which dm uses the live table. */
static struct dm_target *get_target(struct mapped_device *md, int *generation)
{
	struct dm_table *table;

	spin_lock(&md->users_lock);
	*generation = md->generation;
	md->users[*generation]++;
	table = md->live;
	spin_unlock(&md->users_lock);
	return &table->target;
}

static int drop_users(struct mapped_device *md, int generation, int count)
{
	int left;

	spin_lock(&md->users_lock);
	md->users[generation] -= count;
	left = md->users[generation];
	spin_unlock(&md->users_lock);
	if (count)
		wake_up_all(&md->wait);
	return left;
}

static void wait_for_users(struct mapped_device *md)
{
	int old = md->generation;

	spin_lock(&md->users_lock);
	md->generation = !old;
	spin_unlock(&md->users_lock);
	wait_event(md->wait, !drop_users(md, old, 0));
}

static bool has_bios(struct mapped_device *md)
{
	int cpu;

	for_each_possible_cpu(cpu)
		if (atomic_read(per_cpu_ptr(md->pending, cpu)))
			return true;
	return false;
}

static void unblock(struct mapped_device *md)
{
	atomic_xchg(&md->blocked, 0);
	queue_work(md->wq, &md->work);
}

static void call(struct mapped_device *md, void (*hook)(struct dm_target *ti))
{
	if (hook)
		hook(&md->live->target);
}

int host_dm_suspend(struct mapped_device *md, bool noflush)
{
	int r;

	if (md->suspended)
		return -EINVAL;
	WRITE_ONCE(md->noflush, noflush);
	call(md, registered->presuspend);
	atomic_xchg(&md->blocked, 1);
	wait_for_users(md);
	r = wait_event_interruptible(md->wait, !has_bios(md));
	WRITE_ONCE(md->suspended, !r);
	WRITE_ONCE(md->noflush, false);
	wait_for_users(md);
	if (r) {
		unblock(md);
		call(md, registered->presuspend_undo);
		return -EINTR;
	}
	call(md, registered->postsuspend);
	return 0;
}

static int take_limits(struct dm_target *ti, struct dm_dev *dev, sector_t start, sector_t len,
		       void *data)
{
	struct queue_limits *limits = data;
	unsigned int physical = bdev_physical_block_size(dev->bdev);

	*limits = *bdev_limits(dev->bdev);
	limits->alignment_offset = (limits->alignment_offset - to_bytes(start)) % physical;
	return 0;
}

static void set_limits(struct mapped_device *md, struct dm_target *ti)
{
	struct queue_limits limits = {};

	ti->type->iterate_devices(ti, take_limits, &limits);
	if (ti->type->io_hints)
		ti->type->io_hints(ti, &limits);
	if (ti->flush_supported)
		limits.features |= BLK_FEAT_WRITE_CACHE | BLK_FEAT_FUA;
	if (!ti->num_flush_bios)
		limits.features &= ~(BLK_FEAT_WRITE_CACHE | BLK_FEAT_FUA);
	if (!(ti->type->features & DM_TARGET_NOWAIT))
		limits.features &= ~BLK_FEAT_NOWAIT;
	if (!(ti->type->features & DM_TARGET_ATOMIC_WRITES))
		limits.atomic_write_unit_max = 0;
	if (!ti->num_discard_bios)
		limits.max_discard_sectors = 0;
	if (!ti->num_write_zeroes_bios)
		limits.max_write_zeroes_sectors = 0;

	/* Submitters read these with no lock. */
	if (memcmp(&md->disk.queue->limits, &limits, sizeof(limits)))
		md->disk.queue->limits = limits;
	if (md->disk.part0->bd_nr_sectors != ti->len)
		md->disk.part0->bd_nr_sectors = ti->len;
}

int host_dm_resume(struct mapped_device *md)
{
	struct dm_table *old = NULL;
	int r = 0;

	if (md->inactive) {
		r = md->suspended ? 0 : host_dm_suspend(md, false);
		if (r)
			return r;
		set_limits(md, &md->inactive->target);
		spin_lock(&md->users_lock);
		old = md->live;
		md->live = md->inactive;
		spin_unlock(&md->users_lock);
		md->inactive = NULL;
		wait_for_users(md);
	}

	if (md->suspended && registered->preresume)
		r = registered->preresume(&md->live->target);
	if (md->suspended && !r) {
		call(md, registered->resume);
		unblock(md);
		WRITE_ONCE(md->suspended, false);
	}
	destroy_table(old);
	return r;
}

void host_dm_remove(struct mapped_device *md)
{
	host_dm_clear(md);
	if (!md->suspended) {
		call(md, registered->presuspend);
		WRITE_ONCE(md->suspended, true);
		call(md, registered->postsuspend);
	}
	destroy_table(md->live);
	destroy_workqueue(md->wq);
	if (has_bios(md) || !bio_list_empty(&md->deferred))
		host_bug("a device is removed with bios inside");
	host_del_disk(&md->disk);
	free(md->pending);
	free(md);
}

int host_dm_message(struct mapped_device *md, const char *message, char *result, size_t size)
{
	char line[LINE_BYTES], *words[MAX_WORDS];
	int r, generation, count = split(message, line, words);
	struct dm_target *ti;

	if (count <= 0)
		return -EINVAL;
	*result = '\0';
	ti = get_target(md, &generation);
	r = ti->type->message(ti, count, words, result, size);
	drop_users(md, generation, 1);
	return r;
}

void host_dm_status(struct mapped_device *md, status_type_t type, char *result, size_t size)
{
	int generation;
	struct dm_target *ti = get_target(md, &generation);

	*result = '\0';
	ti->type->status(ti, type, 0, result, size);
	drop_users(md, generation, 1);
}

struct dm_target *host_dm_target(struct mapped_device *md)
{
	return &md->live->target;
}

int host_dm_iterate(struct mapped_device *md, iterate_devices_callout_fn fn, void *data)
{
	int r, generation;
	struct dm_target *ti = get_target(md, &generation);

	r = ti->type->iterate_devices(ti, fn, data);
	drop_users(md, generation, 1);
	return r;
}

bool host_dm_value(struct mapped_device *md, const char *name, u64 *value)
{
	char status[LINE_BYTES] = " ", key[64];
	const char *found;

	host_dm_status(md, STATUSTYPE_INFO, status + 1, sizeof(status) - 1);
	snprintf(key, sizeof(key), " %s=", name);
	found = strstr(status, key);
	return found && sscanf(found + strlen(key), "%llu", value) == 1;
}

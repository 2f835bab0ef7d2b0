// SPDX-License-Identifier: GPL-2.0
/* The hooks that device-mapper calls. */
#include <linux/memory.h>
#include <linux/module.h>
#include <linux/sched/mm.h>
#include <linux/slab.h>

#include "control/allocate.h"
#include "control/control.h"
#include "config/release.h"
#include "device/compat.h"
#include "memory/elastic.h"
#include "registry.h"
#include "request/map.h"
#include "config/table-line.h"

static struct mmck_cache *cache_of(const struct dm_target *ti)
{
	return ((struct mmck_table *)ti->private)->cache;
}

/* Returns why the table does not fit its device, or NULL. */
static char *check_device(const struct dm_target *ti, const struct mmck_table *table)
{
	struct block_device *bdev = table->dev->bdev;
	unsigned int logical = to_sector(bdev_logical_block_size(bdev));
	sector_t size = bdev_nr_sectors(bdev);

	if (bdev_is_zoned(bdev))
		return "Invalid device: zoned devices are not supported";
	if (logical > MMCK_BLOCK_SECTORS)
		return "Invalid device: its logical block is larger than 4 KiB";
	if (!IS_ALIGNED(table->offset, logical))
		return "Invalid offset: not a multiple of the device's logical block";
	if (!IS_ALIGNED(ti->len, logical))
		return "Invalid length: not a multiple of the device's logical block";
	if (table->offset >= size)
		return "Invalid offset: beyond the end of the device";
	if (ti->len > size - table->offset)
		return "Invalid length: with the offset, it goes beyond the end of the device";
	return NULL;
}

static int open_table(struct dm_target *ti, struct mmck_table *table, const char *device)
{
	char *fault;
	int r;

	r = dm_get_device(ti, device, dm_table_get_mode(ti->table), &table->dev);
	if (r) {
		DMERR("%s: Cannot open device \"%s\": %s (error %d)", dm_device_name(table->md),
		      device, r == -EBUSY ? "it is mounted or in use" : "check its name and mode",
		      r);
		ti->error = "Device lookup failed";
		return r;
	}

	fault = check_device(ti, table);
	if (fault)
		DMERR("%s: %s", dm_device_name(table->md), fault);
	r = fault ? -EINVAL : mmck_registry_add(table);
	if (r) {
		ti->error = fault ?: "Cannot create the cache";
		dm_put_device(ti, table->dev);
	}
	return r;
}

static int mmclock_ctr(struct dm_target *ti, unsigned int argc, char **argv)
{
	struct mapped_device *md = dm_table_get_md(ti->table);
	char reason[MMCK_REASON_LEN];
	struct mmck_table_line line;
	struct mmck_table *table;
	unsigned int noio;
	int r;

	if (ti->begin) {
		ti->error = "Invalid start: mmclock must be the only target in its table";
		return -EINVAL;
	}
	r = mmck_table_parse(argc, argv, &line, reason);
	if (r) {
		DMERR("%s: %s", dm_device_name(md), reason);
		ti->error = "Invalid arguments";
		return r;
	}

	table = kzalloc(sizeof(*table), GFP_NOIO);
	if (!table) {
		ti->error = "Cannot allocate the table";
		return -ENOMEM;
	}
	table->md = md;
	table->offset = line.offset;
	table->length = ti->len;
	table->config = line.config;
	mmck_config_round(&table->config);

	/* A table can be loaded while its device is suspended. */
	noio = memalloc_noio_save();
	r = open_table(ti, table, line.device);
	memalloc_noio_restore(noio);
	if (r) {
		kfree(table);
		return r;
	}

	ti->private = table;
	ti->per_io_data_size = sizeof(struct mmck_request);
	ti->num_flush_bios = 1;
	/* We are a volatile write cache even if the device has none. */
	ti->flush_supported = true;
	ti->num_discard_bios = 1;
	ti->num_write_zeroes_bios = 1;
	return 0;
}

static void mmclock_dtr(struct dm_target *ti)
{
	struct mmck_table *table = ti->private;

	mmck_registry_remove(table);
	dm_put_device(ti, table->dev);
	kfree(table);
}

static int mmclock_map(struct dm_target *ti, struct bio *bio)
{
	mmck_dispatch(&cache_of(ti)->disp, bio);
	return DM_MAPIO_SUBMITTED;
}

static void mmclock_presuspend(struct dm_target *ti)
{
	mmck_control_begin_suspend(cache_of(ti));
}

static void mmclock_presuspend_undo(struct dm_target *ti)
{
	mmck_control_undo_suspend(cache_of(ti));
}

static void mmclock_postsuspend(struct dm_target *ti)
{
	mmck_control_suspend(cache_of(ti));
}

static int mmclock_preresume(struct dm_target *ti)
{
	struct mmck_table *table = ti->private;
	unsigned int noio;
	int r;

	if (table->adopted)
		return 0;
	noio = memalloc_noio_save();
	r = mmck_registry_take_over(table);
	memalloc_noio_restore(noio);
	return r;
}

static void mmclock_resume(struct dm_target *ti)
{
	mmck_control_resume(cache_of(ti));
}

/* Scripts may count fields, so each release has added its own at the end. */
static void emit_info(struct mmck_cache *c, const struct mmck_config *config, char *result,
		      unsigned int maxlen)
{
	const unsigned int knobs_to[] = { MMCK_FIRST_KNOBS, MMCK_SECOND_KNOBS, mmck_nr_knobs };
	const unsigned int stats_to[] = { MMCK_FLUSH_ERRORS, MMCK_COMPRESSED_BLOCKS,
					  MMCK_NR_COUNTERS };
	char value[MMCK_VALUE_LEN];
	u64 stats[MMCK_NR_COUNTERS];

	mmck_stats_read(c, stats);
	for (unsigned int part = 0, knob = 0, stat = 0, sz = 0; part < ARRAY_SIZE(knobs_to);
	     part++) {
		for (; knob < knobs_to[part]; knob++) {
			mmck_knob_format(&mmck_knobs[knob], config, value);
			DMEMIT("%s%s=%s", knob ? " " : "", mmck_knobs[knob].name, value);
		}
		for (; stat < stats_to[part]; stat++)
			DMEMIT(" %s=%llu", mmck_stat_names[stat], stats[stat]);
	}
}

static void mmclock_status(struct dm_target *ti, status_type_t type, unsigned int status_flags,
			   char *result, unsigned int maxlen)
{
	struct mmck_table *table = ti->private;
	struct mmck_table_line line = {
		.device = table->dev->name,
		.offset = table->offset,
		.config = table->config,
	};
	unsigned int sz = 0;

	if (READ_ONCE(table->adopted))
		mmck_cache_get_config(table->cache, &line.config);

	switch (type) {
	case STATUSTYPE_INFO:
		emit_info(table->cache, &line.config, result, maxlen);
		break;
	case STATUSTYPE_TABLE:
		mmck_table_format(&line, result, maxlen);
		break;
	case STATUSTYPE_IMA:
		DMEMIT_TARGET_NAME_VERSION(ti->type);
		DMEMIT(",device_name=%s,start=%llu;", line.device, line.offset);
		break;
	}
}

static int mmclock_message(struct dm_target *ti, unsigned int argc, char **argv, char *result,
			   unsigned int maxlen)
{
	struct mmck_cache *c = cache_of(ti);

	if (argc == 1 && !strcmp(argv[0], "flush"))
		return mmck_control_flush(c, false);
	if (argc == 1 && !strcmp(argv[0], "drop"))
		return mmck_control_flush(c, true);
	if (argc == 1 && !strcmp(argv[0], "abandon"))
		return mmck_control_abandon(c, result, maxlen);
	if (argc == 1 && !strcmp(argv[0], "reset_stats")) {
		mmck_stats_reset(c);
		return 0;
	}
	if (argc == 2 && !strcmp(argv[0], "list_blocks"))
		return mmck_list_blocks(c, ti->len, argv[1], result, maxlen);
	if (argc == 2)
		return mmck_control_set(c, argv[0], argv[1]);

	DMERR("%s: Invalid message \"%s\": give %s", mmck_name(&c->dev), argc ? argv[0] : "",
	      "flush, drop, abandon, reset_stats, list_blocks CURSOR or KNOB VALUE");
	return -EINVAL;
}

struct callout {
	struct dm_target *ti;
	iterate_devices_callout_fn fn;
	void *data;
};

static int call_out(void *data)
{
	struct callout *callout = data;
	struct mmck_table *table = callout->ti->private;

	return callout->fn(callout->ti, table->dev, table->offset, callout->ti->len, callout->data);
}

/*
 * On a table that is running, this is how dm passes down a persistent reservation, after which
 * another host may own the device. A drain is out of place in an iterator, but dm_call_pr()
 * calls no other hook of a target's, and dirty data could not be written afterwards.
 */
static int mmclock_iterate_devices(struct dm_target *ti, iterate_devices_callout_fn fn, void *data)
{
	struct callout callout = { ti, fn, data };
	struct mmck_table *table = ti->private;

	if (!READ_ONCE(table->adopted) || !table->dev->bdev->bd_disk->fops->pr_ops)
		return call_out(&callout);
	return mmck_control_reservation(table->cache, call_out, &callout);
}

static struct target_type mmclock_target = {
	.name = "mmclock",
	.version = { 1, 2, 0 },
	.features = DM_TARGET_SINGLETON | DM_TARGET_NOWAIT | DM_TARGET_ATOMIC_WRITES,
	.module = THIS_MODULE,
	.ctr = mmclock_ctr,
	.dtr = mmclock_dtr,
	.map = mmclock_map,
	.presuspend = mmclock_presuspend,
	.presuspend_undo = mmclock_presuspend_undo,
	.postsuspend = mmclock_postsuspend,
	.preresume = mmclock_preresume,
	.resume = mmclock_resume,
	.status = mmclock_status,
	.message = mmclock_message,
	.iterate_devices = mmclock_iterate_devices,
};

static int __init mmclock_init(void)
{
	int r;

	mmck_sysfs_init();
	r = mmck_pages_mount();
	if (r)
		return r;
	r = mmck_reclaim_init();
	if (r)
		goto no_reclaim;
	r = register_memory_notifier(&mmck_unplug_notifier);
	if (r)
		goto no_notifier;
	r = mmck_registry_init();
	if (r)
		goto no_registry;
	r = dm_register_target(&mmclock_target);
	if (!r)
		return 0;
	mmck_registry_exit();
no_registry:
	unregister_memory_notifier(&mmck_unplug_notifier);
no_notifier:
	mmck_reclaim_exit();
no_reclaim:
	mmck_pages_unmount();
	return r;
}

static void __exit mmclock_exit(void)
{
	dm_unregister_target(&mmclock_target);
	mmck_registry_exit();
	unregister_memory_notifier(&mmck_unplug_notifier);
	mmck_reclaim_exit();
	mmck_pages_unmount();
}

module_init(mmclock_init);
module_exit(mmclock_exit);

MODULE_DESCRIPTION(DM_NAME " target that caches blocks in RAM");
MODULE_VERSION(MMCK_RELEASE);
MODULE_SOFTDEP("pre: lz4");
MODULE_LICENSE("GPL");

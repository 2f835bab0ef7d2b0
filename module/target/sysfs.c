// SPDX-License-Identifier: GPL-2.0
/* /sys/block/dm-N/mmclock: a file for each knob, and one in stats/ for each counter. */
#include "registry.h"

#include <linux/slab.h>

#include "control/control.h"

/* Apart from the cache, which may be gone before the last reference to the directory is. */
struct dir {
	struct kobject kobj;
	struct mmck_cache *cache;
};

/* The knobs' files, then the counters'. */
static struct attribute files[MMCK_MAX_KNOBS + MMCK_NR_COUNTERS];
static struct attribute *knob_files[MMCK_MAX_KNOBS + 1], *stat_files[MMCK_NR_COUNTERS + 1];
static const struct attribute_group knob_group = { .attrs = knob_files };
static const struct attribute_group stats_group = { .name = "stats", .attrs = stat_files };
static const struct attribute_group *groups[] = { &knob_group, &stats_group, NULL };

#define dir_of(k) container_of(k, struct dir, kobj)

static ssize_t show(struct kobject *kobj, struct attribute *file, char *buf)
{
	struct mmck_cache *c = dir_of(kobj)->cache;
	unsigned int i = file - files;
	char value[MMCK_VALUE_LEN];
	struct mmck_config config;
	u64 stats[MMCK_NR_COUNTERS];

	if (i >= mmck_nr_knobs) {
		mmck_stats_read(c, stats);
		return sysfs_emit(buf, "%llu\n", stats[i - mmck_nr_knobs]);
	}
	mmck_cache_get_config(c, &config);
	mmck_knob_format(&mmck_knobs[i], &config, value);
	return sysfs_emit(buf, "%s\n", value);
}

static ssize_t store(struct kobject *kobj, struct attribute *file, const char *buf, size_t count)
{
	char value[2 * MMCK_VALUE_LEN];

	if (strscpy(value, buf, sizeof(value)) < 0)
		return -EINVAL;
	return mmck_control_set(dir_of(kobj)->cache, file->name, strim(value)) ?: count;
}

static void release(struct kobject *kobj)
{
	kfree(dir_of(kobj));
}

static const struct sysfs_ops dir_ops = { .show = show, .store = store };

static const struct kobj_type dir_type = {
	.release = release,
	.sysfs_ops = &dir_ops,
	.default_groups = groups,
};

int mmck_sysfs_add(struct mmck_cache *c)
{
	struct dir *dir;
	int r;

	if (c->kobj)
		return 0;
	dir = kzalloc(sizeof(*dir), GFP_KERNEL);
	if (!dir)
		return -ENOMEM;

	dir->cache = c;
	r = kobject_init_and_add(&dir->kobj, &dir_type, &disk_to_dev(dm_disk(c->dev.md))->kobj,
				 "mmclock");
	if (r)
		kobject_put(&dir->kobj);
	else
		c->kobj = &dir->kobj;
	return r;
}

void mmck_sysfs_remove(struct mmck_cache *c)
{
	kobject_del(c->kobj);
	kobject_put(c->kobj);
	c->kobj = NULL;
}

void mmck_sysfs_init(void)
{
	for (unsigned int i = 0; i < mmck_nr_knobs + MMCK_NR_COUNTERS; i++) {
		bool knob = i < mmck_nr_knobs;

		sysfs_attr_init(&files[i]);
		files[i].name = knob ? mmck_knobs[i].name : mmck_stat_names[i - mmck_nr_knobs];
		files[i].mode = knob ? 0644 : 0444;
		*(knob ? &knob_files[i] : &stat_files[i - mmck_nr_knobs]) = &files[i];
	}
}

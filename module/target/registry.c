// SPDX-License-Identifier: GPL-2.0
#include "registry.h"

#include <linux/reboot.h>
#include <linux/suspend.h>

#include "control/allocate.h"
#include "control/control.h"

static DEFINE_MUTEX(registry_lock);
static LIST_HEAD(tables);

static sector_t disk_start(const struct mmck_table *table)
{
	return get_start_sect(table->dev->bdev) + table->offset;
}

/* Tables of one mapped device may overlap: only one runs, and it drains before the next. */
static bool overlap(const struct mmck_table *a, const struct mmck_table *b)
{
	return a->md != b->md && a->dev->bdev->bd_disk == b->dev->bdev->bd_disk &&
	       disk_start(a) < disk_start(b) + b->length &&
	       disk_start(b) < disk_start(a) + a->length;
}

static bool can_share(const struct mmck_table *a, const struct mmck_table *b)
{
	return a->md == b->md && a->dev->bdev == b->dev->bdev && a->offset == b->offset;
}

static int link_table(struct mmck_table *table)
{
	struct mmck_cache *shared = NULL;
	struct mmck_table *other;

	lockdep_assert_held(&registry_lock);
	list_for_each_entry(other, &tables, link) {
		if (overlap(table, other)) {
			DMERR("%s: The range on device %s overlaps that of cache %s",
			      dm_device_name(table->md), table->dev->name,
			      dm_device_name(other->md));
			return -EBUSY;
		}
		if (other->cache && can_share(table, other))
			shared = other->cache;
	}
	table->cache = shared;
	list_add(&table->link, &tables);
	return 0;
}

/* The constructor changes nothing live, but it can refuse a size that the resume could not get. */
static int check_growth(const struct mmck_table *table)
{
	struct mmck_config now;

	mmck_cache_get_config(table->cache, &now);
	if (table->config.cache_size <= now.cache_size &&
	    mmck_config_floor(&table->config) <= mmck_config_floor(&now))
		return 0;
	return mmck_check_ram(table->cache, &table->config,
			      table->config.cache_size > now.cache_size);
}

/* Not under the lock, since it takes seconds. dm runs one constructor a device at a time. */
static int create_cache(struct mmck_table *table)
{
	struct mmck_cache *c = mmck_cache_create(table->md, table->dev->bdev, table->offset,
						 table->length, &table->config);

	if (IS_ERR(c))
		return PTR_ERR(c);
	mutex_lock(&registry_lock);
	table->cache = c;
	mutex_unlock(&registry_lock);
	return 0;
}

int mmck_registry_add(struct mmck_table *table)
{
	int r;

	mutex_lock(&registry_lock);
	r = link_table(table);
	mutex_unlock(&registry_lock);
	if (r)
		return r;

	r = table->cache ? check_growth(table) : create_cache(table);
	if (r)
		mmck_registry_remove(table);
	return r;
}

int mmck_registry_take_over(struct mmck_table *table)
{
	struct mmck_table *other;
	int r;

	mutex_lock(&registry_lock);
	/* The table before ours still exists, and its sysfs directory has the name that we need. */
	list_for_each_entry(other, &tables, link)
		if (other->md == table->md && other->cache && other->cache != table->cache)
			mmck_sysfs_remove(other->cache);
	r = mmck_sysfs_add(table->cache);
	if (!r) {
		list_for_each_entry(other, &tables, link)
			if (other->cache == table->cache)
				other->in_charge = other == table;
	}
	mutex_unlock(&registry_lock);
	if (r)
		return r;

	mmck_control_adopt(table->cache, table->dev->bdev, table->length, &table->config);
	WRITE_ONCE(table->adopted, true);
	return 0;
}

/* Takes the cache from @table, and returns whether any other table has it. */
static bool put_cache(struct mmck_table *table)
{
	struct mmck_cache *c = table->cache;
	struct mmck_table *other;
	bool shared = false;

	lockdep_assert_held(&registry_lock);
	table->cache = NULL;
	list_for_each_entry(other, &tables, link)
		shared |= other->cache == c;

	/* Another target may write the device before a table that is only loaded resumes. */
	if (table->in_charge) {
		mmck_sysfs_remove(c);
		mmck_control_orphan(c, shared);
		table->in_charge = false;
	}
	return shared;
}

void mmck_registry_remove(struct mmck_table *table)
{
	struct mmck_cache *c = table->cache;
	bool keep;

	mutex_lock(&registry_lock);
	keep = !c || put_cache(table);
	mutex_unlock(&registry_lock);

	if (!keep)
		mmck_cache_destroy(c);

	mutex_lock(&registry_lock);
	list_del(&table->link);
	mutex_unlock(&registry_lock);
}

/*
 * Stacked caches can be drained in any order: the lower one either has yet to
 * be drained, or writes through already.
 */
static int disable_everywhere(unsigned int flags)
{
	struct mmck_table *table;
	int r = 0;

	mutex_lock(&registry_lock);
	mmck_mode_disable_everywhere(flags);
	list_for_each_entry(table, &tables, link)
		if (table->in_charge)
			r = mmck_control_follow_system(table->cache, flags) ?: r;
	mutex_unlock(&registry_lock);
	return r;
}

static int on_reboot(struct notifier_block *nb, unsigned long event, void *unused)
{
	disable_everywhere(MMCK_MAY_BE_VOLATILE);
	return NOTIFY_DONE;
}

static int on_sleep(struct notifier_block *nb, unsigned long event, void *unused)
{
	int r = 0;

	if (event == PM_SUSPEND_PREPARE)
		r = disable_everywhere(MMCK_MAY_BE_VOLATILE);
	/* The disk changes behind the saved image, so that must hold no block. */
	else if (event == PM_HIBERNATION_PREPARE || event == PM_RESTORE_PREPARE)
		r = disable_everywhere(MMCK_MAY_BE_VOLATILE | MMCK_MAY_ADMIT);
	else
		disable_everywhere(0);

	/* The sleep is refused, and whoever refuses is not told that it is over. */
	if (r)
		disable_everywhere(0);
	return notifier_from_errno(r);
}

/* Ahead of the drivers below, some of which shut down from their own notifiers. */
static struct notifier_block reboot_notifier = { .notifier_call = on_reboot, .priority = INT_MAX };
static struct notifier_block sleep_notifier = { .notifier_call = on_sleep, .priority = INT_MAX };

int mmck_registry_init(void)
{
	int r;

	r = register_reboot_notifier(&reboot_notifier);
	if (r)
		return r;
	r = register_pm_notifier(&sleep_notifier);
	if (r)
		unregister_reboot_notifier(&reboot_notifier);
	return r;
}

void mmck_registry_exit(void)
{
	unregister_pm_notifier(&sleep_notifier);
	unregister_reboot_notifier(&reboot_notifier);
}

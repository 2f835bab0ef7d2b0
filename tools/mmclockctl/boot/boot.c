// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "boot.h"
#include "cache/control.h"
#include "cache/lifecycle.h"
#include "cache/lvm-check.h"
#include "cache/lvm-query.h"
#include "cache/udev.h"
#include "claim.h"
#include "grub.h"
#include "service.h"
#include "system/mounts.h"
#include "system/probe.h"
#include "system/stack.h"
#include "system/state.h"
#include "uses.h"
#include "util/text.h"

/* As long as systemd waits for a device by default. If it comes later, udev starts us again. */
#define WAIT_SECONDS 90
#define POLLS_PER_SECOND 10
/* Restoring a hibernated system needs the RAM. The service gives the cache its size later. */
#define EARLY_SECTORS (16ULL << 20 >> 9)
#define FAILED_EARLY "failed-early"

static bool in_initramfs(void)
{
	return !access(INITRAMFS_MARK, F_OK);
}

bool boot_is_at_risk(const struct tab_entry *entry, dev_t dev, struct phrase *why)
{
	struct content content = {};
	bool lost;

	if (uses_need_bare(entry, dev, why) || grub_needs_bare(entry, dev, why))
		return true;
	lost = probe_content(dev, &content) && content.has_lvm &&
	       (entry->partitions || !content.nr_partitions) &&
	       lvm_devices_file_lacks(entry->name, dev);
	probe_free(&content);
	if (lost)
		say(why, "LVM would not find its physical volume, since its devices file"
			 " lacks the cache; cache the logical volumes instead");
	return lost;
}

/* An array or a loop device has its node before it has a size. */
static dev_t wait_for_device(const struct tab_entry *entry)
{
	for (int polls = 0; polls < WAIT_SECONDS * POLLS_PER_SECOND; polls++) {
		dev_t dev = claim_resolve(entry);

		if (dev && blockdev_read_number(dev, "size") &&
		    blockdev_of_node(blockdev_path(dev).text) == dev)
			return dev;
		if (polls == POLLS_PER_SECOND)
			tell("%s is waiting for %s", entry->name, entry->device);
		if (!control_pause(1000 / POLLS_PER_SECOND))
			break;
	}
	return 0;
}

/* What names /dev/mapper/NAME must find a device there, cache or no cache. */
static void fall_back(const struct tab_entry *entry, dev_t dev)
{
	struct volume volume;

	if (uses_name_the_cache(entry) && mapper_find(entry->name, &volume) == ENXIO &&
	    !stand_in_create(entry->name, blockdev_path(dev).text, entry->partitions))
		tell("/dev/mapper/%s leads straight to %s, with no cache", entry->name,
		     blockdev_path(dev).text);
	else
		tell("%s is used without the cache %s", blockdev_path(dev).text, entry->name);
}

static int start_on(const struct tab_entry *entry, dev_t dev)
{
	struct phrase why;
	int r = 0;

	if (boot_is_at_risk(entry, dev, &why))
		return fail("%s is not started: %s", entry->name, why.text);
	if (uses_caches_are_off())
		tell("%s is not started: the kernel's command line says mmclock=off", entry->name);
	/* The device was let go then, and something may be about to use it. */
	else if (state_remove(FAILED_EARLY, entry->name))
		r = fail("%s did not start in the initramfs; the kernel's log says why",
			 entry->name);
	else if (cache_create_at_boot(entry->name, blockdev_path(dev).text, &entry->config,
				      entry->partitions))
		r = EXIT_FAILURE;
	else
		return 0;
	fall_back(entry, dev);
	return r;
}

/* It may be the initramfs's, which has a small size, and an /etc/lvm of its own. */
static int take_over(const struct tab_entry *entry, const struct cache *cache)
{
	claim_settle(entry->name);
	lvm_check_running(&cache->volume, cache->below);
	return service_reload(entry);
}

int boot_start(const struct tab_entry *entry)
{
	struct cache cache;
	dev_t dev;
	int r;

	udev_never_wait();
	if (in_initramfs())
		tell_the_kernel_too();
	if (service_clear_stale(entry->name))
		return EXIT_FAILURE;
	if (cache_is_running(entry->name, &cache))
		return take_over(entry, &cache);
	dev = wait_for_device(entry);
	if (!dev)
		return fail("%s is not started: %s has not appeared", entry->name, entry->device);
	r = start_on(entry, dev);
	if (r && in_initramfs())
		state_add(FAILED_EARLY, entry->name, "yes");
	if (blockdev_find_holder(dev, 0))
		claim_settle(entry->name);
	else
		claim_release(entry->name);
	return r;
}

static bool is_shutting_down(void)
{
	FILE *systemctl = popen("systemctl is-system-running", "re");
	char state[16] = "";

	if (!systemctl)
		return false;
	if (!fgets(state, sizeof(state), systemctl))
		*state = '\0';
	pclose(systemctl);
	return !strcmp(state, "stopping\n");
}

/* The root filesystem and md arrays outlast every service. */
int boot_stop(const char *name)
{
	struct phrase use;
	struct cache cache;

	if (!cache_is_running(name, &cache) || !cache_find_user(&cache, &use) ||
	    !is_shutting_down())
		return service_stop(name);
	tell("%s is still in use, so it stays, and writes through from now on", name);
	return control_drain(&cache, false);
}

static bool is_under(dev_t dev, const char *directory)
{
	struct stack stack;
	bool under = false;
	struct statx st;

	if (statx(AT_FDCWD, directory, 0, STATX_MNT_ID, &st))
		return false;
	stack_above(dev, &stack);
	for_each_layer(layer, &stack)
		under |= mount_is_of(layer->dev, st.stx_mnt_id);
	stack_free(&stack);
	return under;
}

/* An initramfs assembles, activates and resumes from what it finds, but mounts only these two. */
static bool is_early(const struct tab_entry *entry)
{
	dev_t dev = claim_resolve(entry);
	struct content content;
	struct phrase why;
	bool plain;

	if (entry->noauto || !dev || boot_is_at_risk(entry, dev, &why))
		return false;
	probe_content(dev, &content);
	plain = content.is_filesystem;
	probe_free(&content);
	return !plain || is_under(dev, "/") || is_under(dev, "/usr");
}

void boot_print_early(const struct tab *tab)
{
	for_each_entry(entry, tab) {
		struct tab_entry early = *entry;

		early.config.cache_size = min_t(u64, early.config.cache_size, EARLY_SECTORS);
		early.config.min_cache_size = min(early.config.min_cache_size,
						  early.config.cache_size);
		early.nofail = false;
		if (is_early(entry))
			tab_print(&early);
	}
}

// SPDX-License-Identifier: GPL-2.0
/* This runs for every block device, and so opens none: sysfs and the notes tell all. */
#include <glob.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "cache/cache.h"
#include "claim.h"
#include "system/blockdev.h"
#include "uevent.h"
#include "uses.h"
#include "util/text.h"

static dev_t find_cache_on(dev_t dev)
{
	dev_t *holders = blockdev_related(dev, "holders/*/dev"), cache = 0;

	for (const dev_t *holder = holders; *holder; holder++)
		if (claim_is_ours(*holder))
			cache = *holder;
	free(holders);
	return cache;
}

static bool is_named(const char *path)
{
	const char *links = getenv("DEVLINKS") ?: "";

	for (size_t len; *links; links += len + !!links[len]) {
		len = strcspn(links, " ");
		if (len == strlen(path) && !strncmp(links, path, len))
			return true;
	}
	return !strcmp(path, getenv("DEVNAME") ?: "");
}

static bool is_masked(const char *name)
{
	struct phrase pattern;
	bool masked = false;
	char target[16];
	glob_t units;

	say(&pattern,
	    "/{etc/systemd/system,run/systemd/{system,generator.early}}/mmclock@{,%s}.service",
	    name);
	if (glob(pattern.text, GLOB_BRACE, NULL, &units))
		return false;
	for (size_t i = 0; i < units.gl_pathc; i++)
		masked |= readlink(units.gl_pathv[i], target, sizeof(target)) == 9 &&
			  !memcmp(target, "/dev/null", 9);
	globfree(&units);
	return masked;
}

/* Hold only what is sure to be let go again. */
static bool will_get_its_turn(const struct tab_entry *entry)
{
	struct phrase generated;

	if (entry->noauto || (uses_caches_are_off() && !uses_name_the_cache(entry)))
		return false;
	say(&generated, "/run/systemd/generator/mmclock@%s.service.d", entry->name);
	return !access(INITRAMFS_MARK, F_OK) ||
	       (!access(generated.text, F_OK) && !is_masked(entry->name));
}

static void claim(const struct tab *tab, dev_t dev)
{
	struct phrase use, node;

	if (claim_is_ours(dev) || !blockdev_read_number(dev, "size") || claim_find(dev, &use))
		return;
	for_each_entry(entry, tab) {
		if (!is_named(entry->device) || !will_get_its_turn(entry) ||
		    !claim_take(entry, dev))
			continue;
		/*
		 * systemd would unmount a filesystem whose link went away. And the service of a
		 * cache that has outlived an unplugged disk will not run again.
		 */
		say(&node, "/dev/mapper/%s", entry->name);
		if (blockdev_find_user(dev, &use) || !access(node.text, F_OK))
			claim_settle(entry->name);
		return;
	}
}

/* Nothing but its device starts a line with nofail, also if the initramfs has seen to it. */
static void print_service(const struct tab *tab, const char *name)
{
	bool wanted = claim_is_held(name);

	for_each_entry(entry, tab)
		wanted |= entry->nofail && !strcmp(entry->name, name);
	if (wanted)
		printf("MMCLOCK_START=%s\n", name);
}

/* Those of a partition's table entry move only if the whole disk is cached. */
static void print_remaining_links(bool is_partition)
{
	char *all = must(strdup(getenv("DEVLINKS") ?: "")), *rest = all, *link;

	fputs("MMCLOCK_LINKS=", stdout);
	while ((link = strsep(&rest, " ")))
		if (after(link, "/dev/") && !blockdev_link_is_by_content(link) &&
		    !(is_partition && after(link, "/dev/disk/by-part")))
			printf("%s ", after(link, "/dev/"));
	printf("mmclock/%s\n", basename(getenv("DEVNAME") ?: "none"));
	free(all);
}

/* @taken is @dev, or the disk that it is a partition of. */
static bool print_if_below(dev_t dev, dev_t taken)
{
	dev_t cache = find_cache_on(taken);
	struct phrase name;
	bool claimed = claim_find(taken, &name);

	if (!cache && !(claimed && claim_is_held(name.text)))
		return false;
	puts("MMCLOCK_BELOW=1");
	if (cache && dev == taken)
		printf("MMCLOCK_USE=%s\n", blockdev_path(cache).text);
	else if (cache)
		printf("MMCLOCK_USE=%s-part%llu\n", blockdev_path(cache).text,
		       blockdev_read_number(dev, "partition"));
	/* Any other cache may go without our knowledge, and then wins the links only by priority. */
	if (claimed)
		print_remaining_links(dev != taken);
	return true;
}

int uevent_handle(void)
{
	const char *action = getenv("ACTION"), *maj = getenv("MAJOR"), *min = getenv("MINOR");
	struct phrase name;
	struct tab tab;
	dev_t dev;

	if (!action || !maj || !min)
		return misuse("this command is for udev, which sets ACTION, MAJOR and MINOR");
	dev = makedev(atoi(maj), atoi(min));
	if (!strcmp(action, "remove")) {
		if (claim_find(dev, &name))
			claim_forget(name.text);
		return 0;
	}
	tab_read(NULL, &tab);
	claim(&tab, dev);
	if (claim_find(dev, &name))
		print_service(&tab, name.text);
	tab_free(&tab);
	if (!print_if_below(dev, dev) && blockdev_disk_of(dev))
		print_if_below(dev, blockdev_disk_of(dev));
	return 0;
}

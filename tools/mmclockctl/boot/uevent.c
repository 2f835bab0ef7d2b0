// SPDX-License-Identifier: GPL-2.0
/*
 * This runs for every block device, and so goes by sysfs, udev's database and the notes. It reads
 * only a snapshot's origin, and a line's device that udev has not come to yet.
 */
#include <sys/sysmacros.h>
#include <unistd.h>

#include "claim.h"
#include "duplicates.h"
#include "system/blockdev.h"
#include "uevent.h"
#include "util/text.h"

struct event {
	dev_t dev;
	struct names names;
	unsigned int withheld; /* the kinds of name that it does not get */
};

static bool has_property(const char *key, const char *value)
{
	return !strcmp(getenv(key) ?: "", value);
}

static bool is_named(const struct event *event, const char *path)
{
	const char *links = getenv("DEVLINKS") ?: "";

	if (names_include(&event->names, event->withheld, path))
		return false;
	for (size_t len; *links; links += len + !!links[len]) {
		len = strcspn(links, " ");
		if (len == strlen(path) && !strncmp(links, path, len))
			return true;
	}
	return has_property("DEVNAME", path);
}

/* The service may be quicker than udev, and have loaded the cache's table already. */
static bool is_used_by_another(const struct tab_entry *entry, dev_t dev)
{
	struct phrase use, holder = blockdev_read_text(blockdev_find_holder(dev, 0), "dm/name");

	return strcmp(holder.text, entry->name) && blockdev_find_user(dev, &use);
}

static void claim(const struct tab *tab, const struct event *event)
{
	struct phrase name, node;
	dev_t dev = event->dev;

	if (claim_is_ours(dev) || !blockdev_read_number(dev, "size") || claim_find(dev, &name))
		return;
	for_each_entry(entry, tab) {
		if (!is_named(event, entry->device) || !claim_will_end(entry) ||
		    !claim_take(entry, dev))
			continue;
		/*
		 * systemd would unmount a filesystem whose link went away. And the service of a
		 * cache that has outlived an unplugged disk will not run again.
		 */
		say(&node, "/dev/mapper/%s", entry->name);
		if (is_used_by_another(entry, dev) || !access(node.text, F_OK))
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

/* @taken is the event's device, or the disk that it is a partition of. */
static bool hide_if_below(const struct tab *tab, struct event *event, dev_t taken)
{
	dev_t cache = claim_find_cache_on(taken);
	struct phrase name;
	bool claimed = claim_find(taken, &name);

	if (!cache && !(claimed && claim_is_held(name.text)))
		return false;
	puts("MMCLOCK_BELOW=1");
	if (cache && event->dev == taken)
		printf("MMCLOCK_USE=%s\n", blockdev_path(cache).text);
	else if (cache)
		printf("MMCLOCK_USE=%s-part%llu\n", blockdev_path(cache).text,
		       blockdev_read_number(event->dev, "partition"));
	/* Any other cache may go without our knowledge, and then wins the links only by priority. */
	if (claimed) {
		/* Those of a partition's table entry move only if the whole disk is cached. */
		event->withheld |= event->dev == taken ? NAMES_OF_CONTENT : ~0U;
		duplicates_evict(tab, event->dev, &event->names);
	}
	return true;
}

/* Returns whether it is below a cache, or waits for one. */
static bool claim_and_hide(const struct tab *tab, struct event *event)
{
	dev_t disk = blockdev_disk_of(event->dev);
	struct phrase name;

	claim(tab, event);
	if (claim_find(event->dev, &name))
		print_service(tab, name.text);
	return hide_if_below(tab, event, event->dev) || (disk && hide_if_below(tab, event, disk));
}

static void hide_if_duplicate(const struct tab *tab, struct event *event)
{
	unsigned int kinds = duplicate_of_line(tab, event->dev, &event->names) & ~event->withheld;

	if (!kinds)
		return;
	event->withheld |= kinds;
	puts(DUPLICATE_PROPERTY "=1");
	/* LVM would activate the volume group on the first device with that UUID. */
	if (kinds & 1U << NAME_UUID && has_property("ID_FS_TYPE", "LVM2_member"))
		puts("ID_FS_TYPE=mmclock_duplicate");
}

/* udev before version 254 cannot take one link away, only replace them all. */
static void print_remaining_links(const struct event *event)
{
	char *all = must(strdup(getenv("DEVLINKS") ?: "")), *rest = all, *link;

	fputs("MMCLOCK_RELINK=1\nMMCLOCK_LINKS=", stdout);
	while ((link = strsep(&rest, " ")))
		if (after(link, "/dev/") && !names_include(&event->names, event->withheld, link))
			printf("%s ", after(link, "/dev/"));
	putchar('\n');
	free(all);
}

int uevent_handle(void)
{
	const char *action = getenv("ACTION"), *maj = getenv("MAJOR"), *min = getenv("MINOR");
	struct event event = {};
	struct phrase name;
	struct tab tab;
	bool ready;

	if (!action || !maj || !min)
		return misuse("this command is for udev, which sets ACTION, MAJOR and MINOR");
	event.dev = makedev(atoi(maj), atoi(min));
	if (!strcmp(action, "remove")) {
		if (claim_find(event.dev, &name)) {
			claim_remove(name.text);
			duplicates_release();
		}
		return 0;
	}
	tab_read(NULL, &tab);
	names_of_event(&event.names);
	event.withheld = duplicate_of_origin(&tab, event.dev, &event.names);
	/* One that is not, such as a path of a multipath device, may have links all the same. */
	ready = !has_property("DM_UDEV_DISABLE_OTHER_RULES_FLAG", "1") &&
		!has_property("SYSTEMD_READY", "0");
	if (!ready || !claim_and_hide(&tab, &event))
		hide_if_duplicate(&tab, &event);
	tab_free(&tab);
	if (event.withheld)
		print_remaining_links(&event);
	return 0;
}

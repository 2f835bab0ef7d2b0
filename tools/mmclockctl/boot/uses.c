// SPDX-License-Identifier: GPL-2.0
#include <mntent.h>

#include "system/probe.h"
#include "uses.h"
#include "util/text.h"

#define CMDLINE "/proc/cmdline"
#define DIGITS "0123456789"

struct use {
	const char *file;
	const char *source; /* as it is written */
	char *path;
	const char *provides; /* in crypttab, the name of the device that the line makes */
	bool noauto, optional;
};

struct question {
	const struct tab_entry *entry;
	dev_t dev;
	struct phrase *why;
};

typedef bool test_fn(const struct use *use, const struct question *question);

/* The last one counts, as it does for the kernel. */
static bool read_parameter(const char *prefix, struct phrase *value)
{
	FILE *file = fopen(CMDLINE, "re");
	struct phrase word;
	bool found = false;

	if (!file)
		return false;
	while (fscanf(file, "%511s", word.text) == 1) {
		if (!strncmp(word.text, prefix, strlen(prefix))) {
			say(value, "%s", word.text + strlen(prefix));
			found = true;
		}
	}
	fclose(file);
	return found;
}

bool uses_caches_are_off(void)
{
	struct phrase value;

	return read_parameter("mmclock=", &value) &&
	       (!strcmp(value.text, "off") || !strcmp(value.text, "0") ||
		!strcmp(value.text, "no"));
}

static bool passes(struct use use, test_fn *test, const struct question *question)
{
	bool passed;

	use.path = blockdev_resolve(use.source);
	passed = test(&use, question);
	free(use.path);
	return passed;
}

/* crypttab has its options where fstab has, and the device one field later. */
static bool any_line(const char *path, bool crypttab, test_fn *test,
		     const struct question *question)
{
	FILE *file = setmntent(path, "re");
	char buffer[4096];
	struct mntent line;
	bool found = false;

	if (!file)
		return false;
	while (!found && getmntent_r(file, &line, buffer, sizeof(buffer))) {
		struct use use = {
			.file = path,
			.source = crypttab ? line.mnt_dir : line.mnt_fsname,
			.provides = crypttab ? line.mnt_fsname : NULL,
			.noauto = hasmntopt(&line, "noauto"),
		};

		use.optional = use.noauto || hasmntopt(&line, "nofail") ||
			       hasmntopt(&line, "_netdev");
		found = passes(use, test, question);
	}
	endmntent(file);
	return found;
}

static bool any_parameter(const char *prefix, test_fn *test, const struct question *question)
{
	struct phrase value;

	return read_parameter(prefix, &value) &&
	       passes((struct use){ .file = CMDLINE, .source = value.text }, test, question);
}

/* The variables are those that systemd's own generators heed. initramfs-tools has the third file. */
static bool any_use(test_fn *test, const struct question *question)
{
	return any_line(getenv("SYSTEMD_FSTAB") ?: "/etc/fstab", false, test, question) ||
	       any_line(getenv("SYSTEMD_CRYPTTAB") ?: "/etc/crypttab", true, test, question) ||
	       any_line("/cryptroot/crypttab", true, test, question) ||
	       any_parameter("root=", test, question) || any_parameter("resume=", test, question);
}

/* @path without its -partN, if it has one. */
static struct phrase whole_of(const char *path)
{
	const char *dash = strrchr(path, '-');
	bool is_part = dash && !strncmp(dash, "-part", 5) && dash[5] &&
		       !dash[5 + strspn(dash + 5, DIGITS)];
	struct phrase whole;

	say(&whole, "%.*s", (int)(is_part ? (size_t)(dash - path) : strlen(path)), path);
	return whole;
}

static bool is_mapper_node(const char *path, const char *name)
{
	const char *rest = after(path, "/dev/mapper/") ?: after(path, "/dev/disk/by-id/dm-name-");

	return rest && !strcmp(rest, name);
}

static bool names_the_cache(const struct use *use, const struct question *question)
{
	return is_mapper_node(use->path, question->entry->name) ||
	       is_mapper_node(whole_of(use->path).text, question->entry->name);
}

bool uses_name_the_cache(const struct tab_entry *entry)
{
	return any_use(names_the_cache, &(struct question){ entry });
}

static bool is_optional(const struct use *use, const struct question *question)
{
	const char *device = question->entry->device;

	return use->optional && (!strcmp(use->path, device) || names_the_cache(use, question) ||
				 (use->provides && is_mapper_node(device, use->provides)));
}

bool uses_are_optional(const struct tab_entry *entry)
{
	return any_use(is_optional, &(struct question){ entry });
}

static bool is_partition_link(const char *path)
{
	return after(path, "/dev/disk/by-partuuid/") || after(path, "/dev/disk/by-partlabel/");
}

/* udev may not have come to the partitions yet, so this does not count on their links. */
static bool needs_bare(const struct use *use, const struct question *question)
{
	dev_t named = blockdev_of_node(use->path), dev = question->dev;
	const char *remedy = *blockdev_read_text(dev, "dm/name").text ?
				     "name it by UUID= there, or cache the device below it" :
				     "name it by UUID= there";

	if (use->noauto || !after(use->path, "/dev/"))
		return false;
	if (blockdev_link_is_by_content(use->path) ||
	    (is_partition_link(use->path) && named != dev)) {
		if (question->entry->partitions ||
		    blockdev_disk_of(named ?: probe_find_tag(use->source)) != dev)
			return false;
		remedy = "take nopartitions out";
	} else if (named != dev && blockdev_disk_of(named) != dev &&
		   blockdev_of_node(whole_of(use->path).text) != dev) {
		return false;
	}
	say(question->why, "%.128s has %.200s, which could not be used while the cache runs; %s",
	    use->file, use->source, remedy);
	return true;
}

bool uses_need_bare(const struct tab_entry *entry, dev_t dev, struct phrase *why)
{
	return any_use(needs_bare, &(struct question){ entry, dev, why });
}

// SPDX-License-Identifier: GPL-2.0
/*
 * GRUB takes a cache for a whole disk, and so misses whatever is below it. dist/grub/grub-install
 * makes up for that. These are the layouts where it cannot.
 */
#include <blkid.h>
#include <fcntl.h>
#include <libmount.h>
#include <sys/stat.h>
#include <unistd.h>

#include "grub.h"
#include "system/capture.h"
#include "system/mounts.h"
#include "system/probe.h"
#include "system/stack.h"
#include "util/text.h"

#define GRUB_INSTALL "/usr/sbin/grub-install"
/* Fedora's and SUSE's name for it. */
#define GRUB2_INSTALL "/usr/sbin/grub2-install"
#define ANSWER_SECONDS 60

#define ESP_TYPE_GPT "c12a7328-f81f-11d2-ba4b-00a0c93ec93b"
#define ESP_TYPE_MBR "0xef"

static bool is_esp(dev_t dev)
{
	int fd = blockdev_disk_of(dev) ? blockdev_open(dev, 0) : -1;
	blkid_probe probe;
	const char *type;
	bool esp;

	if (fd < 0)
		return false;
	probe = must(blkid_new_probe());
	blkid_probe_enable_superblocks(probe, false);
	blkid_probe_enable_partitions(probe, true);
	blkid_probe_set_partitions_flags(probe, BLKID_PARTS_ENTRY_DETAILS);
	esp = !blkid_probe_set_device(probe, fd, 0, 0) && !blkid_do_safeprobe(probe) &&
	      !blkid_probe_lookup_value(probe, "PART_ENTRY_TYPE", &type, NULL) &&
	      (!strcmp(type, ESP_TYPE_GPT) || !strcmp(type, ESP_TYPE_MBR));
	blkid_free_probe(probe);
	close(fd);
	return esp;
}

/* At boot it is not mounted yet. Returns false if fstab leaves @directory on the root. */
static bool find_in_fstab(const char *directory, struct phrase *source)
{
	const char *path = getenv("SYSTEMD_FSTAB") ?: "/etc/fstab";
	struct libmnt_table *fstab = mnt_new_table_from_file(path);
	struct libmnt_fs *line = NULL;

	if (fstab)
		line = mnt_table_find_target(fstab, directory, MNT_ITER_BACKWARD) ?:
			       mnt_table_find_target(fstab, "/boot", MNT_ITER_BACKWARD);
	if (line)
		say(source, "%s", mnt_fs_get_source(line) ?: "");
	mnt_unref_table(fstab);
	return line;
}

/* @directory is /boot, or one in it. */
static bool holds(const struct tab_entry *entry, dev_t dev, const char *directory)
{
	struct statx mounted = {};
	struct phrase source;
	struct stack stack;
	bool found = false;
	dev_t boot = 0;

	if (find_in_fstab(directory, &source)) {
		char *path = blockdev_resolve(source.text);

		/* udev has no link to a device that waits for its cache. */
		found = !strcmp(path, entry->device) ||
			!strcmp(after(path, "/dev/mapper/") ?: "", entry->name);
		free(path);
		boot = probe_find_tag(source.text);
	} else if (statx(AT_FDCWD, "/boot", 0, STATX_MNT_ID, &mounted)) {
		return false;
	}
	stack_above(dev, &stack);
	for_each_layer(layer, &stack)
		found |= layer->dev == boot ||
			 (mounted.stx_mnt_id && mount_is_of(layer->dev, mounted.stx_mnt_id));
	stack_free(&stack);
	return found;
}

/* The modules of one kind that GRUB needs to read @dev; none if it cannot read it at all. */
static struct phrase ask_grub(char *program, char *kind, dev_t dev)
{
	struct phrase path = blockdev_path(dev), modules;
	char *output;
	bool answered = capture_output((char *[]){ program, "-t", kind, "-d", path.text, NULL },
				       ANSWER_SECONDS, &output);

	say(&modules, "%s", answered ? output + strspn(output, "\n ") : "");
	free(output);
	return modules;
}

/* As dist/grub/divert decides. */
static bool can_wrap_grub_install(void)
{
	char *owner;
	bool can = capture_output((char *[]){ "dpkg-divert", "--listpackage", GRUB_INSTALL, NULL },
				  ANSWER_SECONDS, &owner) &&
		   (!*owner || !strcmp(owner, "dm-mmclock-tools\n"));

	free(owner);
	return can;
}

bool grub_needs_bare(const struct tab_entry *entry, dev_t dev, struct phrase *why)
{
	char *program = !access(GRUB_INSTALL, F_OK)  ? "grub-probe" :
			!access(GRUB2_INSTALL, F_OK) ? "grub2-probe" :
						       NULL;
	struct phrase abstractions;
	bool has_grub;

	if (is_esp(dev)) {
		say(why,
		    "%.128s is an EFI system partition, and a boot entry that is made through a cache would not lead to it; leave it uncached",
		    blockdev_path(dev).text);
		return true;
	}
	if (!program)
		return false;
	has_grub = holds(entry, dev, "/boot/grub");
	if (!has_grub && !holds(entry, dev, "/boot"))
		return false;
	abstractions = ask_grub(program, "abstraction", dev);
	if (strstr(abstractions.text, "cryptodisk")) {
		say(why,
		    "/boot is on it, and GRUB would not unlock an encrypted device below a cache; cache the device below the encryption instead");
		return true;
	}
	if (has_grub && can_wrap_grub_install())
		return false;
	if (!*abstractions.text && !*ask_grub(program, "partmap", dev).text)
		return false;
	say(why, "/boot is on it, and GRUB would not boot after the next %s; %s",
	    has_grub ? "grub-install, which dpkg-divert cannot wrap here" :
		       "update-grub, since /boot/grub is elsewhere",
	    "cache the whole disk instead, or give /boot an uncached partition");
	return true;
}

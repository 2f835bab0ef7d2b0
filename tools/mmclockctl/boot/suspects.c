// SPDX-License-Identifier: GPL-2.0
#include <search.h>
#include <sys/stat.h>

#include "boot.h"
#include "cache/config.h"
#include "cache/lvm-check.h"
#include "claim.h"
#include "suspects.h"
#include "system/blockdev.h"
#include "util/text.h"

/* What the caches may take together before the system is likely to be short. */
#define AMPLE_PERCENT 90

#define suspect(path, entry, format, ...) \
	tell("%s:%u: warning: " format, path, (entry)->line, ##__VA_ARGS__)

/* The first line that names a device. */
struct owner {
	dev_t dev;
	unsigned int line;
};

static int compare_owners(const void *left, const void *right)
{
	const struct owner *a = left, *b = right;

	return (a->dev > b->dev) - (a->dev < b->dev);
}

/* @owners is a tree of tsearch(), for the lines so far. */
static void check_unique(const struct tab_entry *entry, dev_t dev, const char *path, void **owners)
{
	struct owner *own = must(malloc(sizeof(*own))), **first;

	*own = (struct owner){ dev, entry->line };
	first = must(tsearch(own, owners, compare_owners));
	if (*first != own) {
		suspect(path, entry, "line %u has the same device, by another name",
			(*first)->line);
		free(own);
	}
}

static void check_device(const struct tab *tab, const struct tab_entry *entry, const char *path,
			 void **owners)
{
	const char *device = entry->device;
	const struct tab_entry *cache = tab_find(tab, after(device, "/dev/mapper/") ?: "");
	dev_t dev = claim_resolve(entry);
	struct phrase why;
	struct stat st;

	if (cache) {
		suspect(path, entry, "%s is %s; name the device below", device,
			cache == entry ? "this cache itself" : "another cache");
		return;
	}
	if (dev) {
		if (boot_is_at_risk(entry, dev, &why))
			suspect(path, entry, "the boot will leave this cache out: %s", why.text);
		else if (lvm_would_use_below(entry->name, dev, &why))
			suspect(path, entry, "%s", why.text);
	} else if (!stat(device, &st)) {
		suspect(path, entry, "%s is not a block device", device);
	} else if (strstr(device, "/\\x27")) {
		suspect(path, entry,
			"single quotes count as a part of the name; use double quotes");
	} else if (!entry->nofail) {
		suspect(path, entry, "cannot find %s: %s", device, strerror(errno));
	}
	if (dev)
		check_unique(entry, dev, path, owners);
}

/* @total is what the lines so far take at boot. */
static void check_size(const struct tab_entry *entry, const char *path, u64 *total)
{
	u64 bytes = mmck_config_min_size(&entry->config) * SECTOR_BYTES, ram = config_ram_bytes();
	u64 ample = ram / 100 * AMPLE_PERCENT;

	if (entry->size_in_sectors)
		suspect(path, entry, "a size with no unit is in sectors, so %llu is %s",
			entry->config.cache_size,
			pretty_size(entry->config.cache_size * SECTOR_BYTES).text);
	if (!ram)
		return;
	if (bytes > ample) {
		suspect(path, entry, "a cache of %s is too large for %s of RAM",
			pretty_size(bytes).text, pretty_size(ram).text);
	} else if (!entry->noauto) {
		*total += bytes;
		if (*total > ample)
			suspect(path, entry, "the caches up to here take %s, too much of %s of RAM",
				pretty_size(*total).text, pretty_size(ram).text);
	}
}

void suspects_tell(const struct tab *tab, const char *path)
{
	u64 total = 0;
	void *owners = NULL;

	for_each_entry(entry, tab) {
		check_device(tab, entry, path, &owners);
		check_size(entry, path, &total);
	}
	tdestroy(owners, free);
}

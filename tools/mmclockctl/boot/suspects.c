// SPDX-License-Identifier: GPL-2.0
#include <sys/stat.h>

#include "boot.h"
#include "cache/config.h"
#include "claim.h"
#include "suspects.h"
#include "system/blockdev.h"
#include "util/text.h"

/* What the caches may take together before the system is likely to be short. */
#define AMPLE_PERCENT 90

#define suspect(path, entry, format, ...) \
	tell("%s:%u: warning: " format, path, (entry)->line, ##__VA_ARGS__)

static bool is_node_of(const char *device, const struct tab_entry *entry)
{
	struct phrase node;

	say(&node, "/dev/mapper/%s", entry->name);
	return !strcmp(device, node.text);
}

static void check_device(const struct tab *tab, const struct tab_entry *entry, const char *path)
{
	const char *device = entry->device;
	dev_t dev = claim_resolve(entry);
	struct phrase why;
	struct stat st;

	for_each_entry(other, tab) {
		if (is_node_of(device, other)) {
			suspect(path, entry, "%s is %s; name the device below", device,
				other == entry ? "this cache itself" : "another cache");
			return;
		}
	}
	if (dev) {
		if (boot_is_at_risk(entry, dev, &why))
			suspect(path, entry, "the boot will leave this cache out: %s", why.text);
	} else if (!stat(device, &st)) {
		suspect(path, entry, "%s is not a block device", device);
	} else if (strstr(device, "/\\x27")) {
		suspect(path, entry,
			"single quotes count as a part of the name; use double quotes");
	} else if (!entry->nofail) {
		suspect(path, entry, "cannot find %s: %s", device, strerror(errno));
	}
	for (const struct tab_entry *other = tab->entries; other < entry; other++)
		if (dev && dev == claim_resolve(other))
			suspect(path, entry, "line %u has the same device, by another name",
				other->line);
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

	for_each_entry(entry, tab) {
		check_device(tab, entry, path);
		check_size(entry, path, &total);
	}
}

// SPDX-License-Identifier: GPL-2.0
/*
 * Both notes are only ever added while the device is there, so the order in which udev and the
 * service come to them does not matter.
 */
#include <glob.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "cache/cache.h"
#include "cache/udev.h"
#include "claim.h"
#include "system/state.h"
#include "uses.h"
#include "util/text.h"

#define CLAIMED "claimed" /* "MAJOR:MINOR PATH" */
#define SETTLED "settled"

static struct phrase describe(const struct tab_entry *entry, dev_t dev)
{
	struct phrase note;

	say(&note, "%u:%u %.480s", major(dev), minor(dev), entry->device);
	return note;
}

static dev_t read_claim(const char *name, struct phrase *note)
{
	unsigned int maj, min;

	if (!state_read(CLAIMED, name, note) || sscanf(note->text, "%u:%u", &maj, &min) != 2)
		return 0;
	return makedev(maj, min);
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

bool claim_will_end(const struct tab_entry *entry)
{
	struct phrase generated;

	if (entry->noauto || (uses_caches_are_off() && !uses_name_the_cache(entry)))
		return false;
	say(&generated, "/run/systemd/generator/mmclock@%s.service.d", entry->name);
	return !access(INITRAMFS_MARK, F_OK) ||
	       (!access(generated.text, F_OK) && !is_masked(entry->name));
}

bool claim_take(const struct tab_entry *entry, dev_t dev)
{
	return state_add(CLAIMED, entry->name, describe(entry, dev).text);
}

dev_t claim_device(const struct tab_entry *entry)
{
	struct phrase note;
	dev_t dev = read_claim(entry->name, &note);

	/* The line may have been edited since. */
	return dev && !strcmp(note.text, describe(entry, dev).text) ? dev : 0;
}

bool claim_find(dev_t dev, struct phrase *name)
{
	char **names = state_list(CLAIMED);
	struct phrase note;
	bool found = false;

	for (char **each = names; !found && *each; each++) {
		found = read_claim(*each, &note) == dev;
		say(name, "%s", *each);
	}
	state_list_free(names);
	return found;
}

bool claim_is_settled(const char *name)
{
	return state_read(SETTLED, name, NULL);
}

bool claim_is_held(const char *name)
{
	return state_read(CLAIMED, name, NULL) && !claim_is_settled(name);
}

bool claim_is_ours(dev_t dev)
{
	return *blockdev_read_text(dev, "mmclock/mode").text ||
	       after(blockdev_read_text(dev, "dm/uuid").text, STAND_IN_UUID);
}

dev_t claim_find_cache_on(dev_t dev)
{
	dev_t *holders = blockdev_related(dev, "holders/*/dev"), cache = 0;

	for (const dev_t *holder = holders; *holder; holder++)
		if (claim_is_ours(*holder))
			cache = *holder;
	free(holders);
	return cache;
}

dev_t claim_resolve(const struct tab_entry *entry)
{
	dev_t claimed = claim_device(entry), dev = blockdev_of_node(entry->device), *below;

	if (claimed && (!dev || claim_is_held(entry->name)))
		return claimed;
	if (!blockdev_link_is_by_content(entry->device) || !claim_is_ours(dev) ||
	    strcmp(blockdev_read_text(dev, "dm/name").text, entry->name))
		return dev;
	below = blockdev_related(dev, "slaves/*/dev");
	dev = *below;
	free(below);
	return dev;
}

void claim_settle(const char *name)
{
	state_add(SETTLED, name, "yes");
}

void claim_release(const char *name)
{
	struct phrase note;
	dev_t dev;

	/* In this order, or udev could claim it in between. */
	dev = state_add(SETTLED, name, "yes") ? read_claim(name, &note) : 0;
	if (dev)
		udev_offer(dev);
}

void claim_offer(const char *name)
{
	struct phrase note;
	dev_t dev = read_claim(name, &note);

	if (dev)
		udev_refresh(dev);
}

void claim_remove(const char *name)
{
	state_remove(CLAIMED, name);
	state_remove(SETTLED, name);
}

// SPDX-License-Identifier: GPL-2.0
/*
 * Both notes are only ever added while the device is there, so the order in which udev and the
 * service come to them does not matter.
 */
#include <sys/sysmacros.h>
#include <unistd.h>

#include "cache/cache.h"
#include "cache/udev.h"
#include "claim.h"
#include "system/state.h"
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

bool claim_is_held(const char *name)
{
	return state_read(CLAIMED, name, NULL) && !state_read(SETTLED, name, NULL);
}

bool claim_is_ours(dev_t dev)
{
	return *blockdev_read_text(dev, "mmclock/mode").text ||
	       after(blockdev_read_text(dev, "dm/uuid").text, STAND_IN_UUID);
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

void claim_forget(const char *name)
{
	state_remove(CLAIMED, name);
	state_remove(SETTLED, name);
}

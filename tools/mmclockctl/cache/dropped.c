// SPDX-License-Identifier: GPL-2.0
#include "cache.h"
#include "dropped.h"
#include "system/state.h"
#include "util/text.h"

#define NOTES "dropped"
/* The udev rule looks for this file, to spare machines on which nothing was ever attached. */
#define LOCK "attach.lock"

void dropped_hold_off(void)
{
	state_lock(LOCK, true);
}

/* By the live tables: the kernel announces a new one before it lets go of the old one's devices. */
static bool is_leftover(const struct volume *hidden)
{
	dev_t *holders = blockdev_related(hidden->dev, "holders/*/dev");
	struct volume volume;
	struct cache cache;
	bool used = false;

	for (const dev_t *holder = holders; *holder; holder++)
		used |= !mapper_find_dev(*holder, &volume) && !cache_read(&volume, &cache);
	free(holders);
	return !used;
}

/* Returns how many there are. The caller frees the array. */
static unsigned int find_leftovers(struct volume **volumes)
{
	unsigned int all, count = 0;

	mapper_list(volumes, &all);
	for (unsigned int i = 0; i < all; i++)
		if (volume_is_hidden(&(*volumes)[i]) && is_leftover(&(*volumes)[i]))
			(*volumes)[count++] = (*volumes)[i];
	return count;
}

static char *owner_of(const struct volume *hidden)
{
	const char *suffix = strrchr(hidden->name, '-');
	bool named = suffix && !strcmp(suffix, HIDDEN_SUFFIX);

	return must(strndup(hidden->name, named ? suffix - hidden->name : VOLUME_NAME_LEN));
}

/* Where no udev runs, nothing has made a note, and the leftover itself tells. */
char **dropped_list(void)
{
	char **names = state_list(NOTES);
	unsigned int count = 0, nr_leftovers;
	struct volume *leftovers;

	while (names[count])
		count++;
	nr_leftovers = find_leftovers(&leftovers);
	names = must(reallocarray(names, count + nr_leftovers + 1, sizeof(*names)));
	for (unsigned int i = 0; i < nr_leftovers; i++) {
		char *name = owner_of(&leftovers[i]);

		if (state_read(NOTES, name, NULL))
			free(name);
		else
			names[count++] = name;
	}
	names[count] = NULL;
	free(leftovers);
	return names;
}

bool dropped_has(const char *name)
{
	char **names = dropped_list();
	bool found = false;

	for (char **each = names; *each; each++)
		found |= !strcmp(*each, name);
	state_list_free(names);
	return found;
}

bool dropped_clear(const char *name)
{
	return state_remove(NOTES, name);
}

int dropped_tidy(void)
{
	struct volume *leftovers;
	unsigned int count;
	int status = 0;

	/* To wait would be a deadlock: attach and detach wait for udev, which runs this. */
	if (state_lock(LOCK, false) < 0)
		return 0;
	count = find_leftovers(&leftovers);
	for (unsigned int i = 0; i < count; i++) {
		char *name = owner_of(&leftovers[i]);
		int r = mapper_remove_when_closed(&leftovers[i]);

		if (state_add(NOTES, name, leftovers[i].name))
			tell("%s " DROPPED_ADVICE, name);
		if (r && r != ENXIO)
			status = fail("cannot remove %s: %s", leftovers[i].name,
				      mapper_strerror(r));
		free(name);
	}
	free(leftovers);
	return status;
}

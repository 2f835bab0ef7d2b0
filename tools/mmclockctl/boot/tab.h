/* SPDX-License-Identifier: GPL-2.0 */
/* The parser of /etc/mmclocktab. */
#ifndef MMCLOCKCTL_TAB_H
#define MMCLOCKCTL_TAB_H

#include "config/knobs.h"

#define TAB_PATH "/etc/mmclocktab"

struct tab_entry {
	char *name;
	char *device; /* a path, with tags resolved */
	struct mmck_config config;
	bool noauto, nofail;
	bool partitions; /* unless it says nopartitions */
	bool size_in_sectors; /* it was written with no unit */
	unsigned int line;
};

struct tab {
	struct tab_entry *entries;
	unsigned int count, room;
	void *names, *devices; /* trees of tsearch() */
};

#define for_each_entry(pos, tab)                           \
	for (const struct tab_entry *pos = (tab)->entries; \
	     pos && pos < (tab)->entries + (tab)->count; pos++)

/*
 * Reads @path, or if that is NULL the system's file, which need not exist. Bad lines are told and
 * make it fail, but @tab has all the good ones even then.
 */
int tab_read(const char *path, struct tab *tab);
void tab_free(struct tab *tab);
/* NULL if no line has that name. */
const struct tab_entry *tab_find(const struct tab *tab, const char *name);

/* One line that says the same as the entry's own. */
void tab_print(const struct tab_entry *entry);

#endif

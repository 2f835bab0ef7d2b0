/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Device-mapper devices of any kind, through libdevmapper and in step with udev if it runs.
 * Unlike the rest of the tool, these functions print nothing, and return 0 or an errno.
 */
#ifndef MMCLOCKCTL_MAPPER_H
#define MMCLOCKCTL_MAPPER_H

#include <sys/types.h>

#include <mmclock/port.h>

/* The kernel's DM_NAME_LEN, and room for a UUID too. */
#define VOLUME_NAME_LEN 128

struct volume {
	/* As the user spells it, and as the kernel has it: with \xNN for what udev dislikes. */
	char name[VOLUME_NAME_LEN];
	char kernel_name[VOLUME_NAME_LEN];
	char uuid[VOLUME_NAME_LEN + 1];
	dev_t dev;
	bool open, read_only, suspended, has_inactive_table;
};

struct target {
	u64 start, sectors;
	char *type, *args;
};

struct table {
	struct target *targets;
	unsigned int count;
	bool read_only;
};

/* Copies both strings. */
void table_add(struct table *table, u64 start, u64 sectors, const char *type, const char *args);
u64 table_sectors(const struct table *table);
void table_free(struct table *table);
/* Does a target of this type do just the same when it is made anew from its table? */
bool target_is_stateless(const char *type);

int mapper_open(void);
/* What libdevmapper said if it refused the last call itself, or else strerror(). */
const char *mapper_strerror(int error);

/* Every device, sorted by name. The caller frees the array, even after a failure. */
int mapper_list(struct volume **volumes, unsigned int *count);
/* These two return ENXIO if there is none. */
int mapper_find(const char *name, struct volume *volume);
int mapper_find_dev(dev_t dev, struct volume *volume);

int mapper_table(const struct volume *volume, struct table *table);
/* As mapper_table(), with each target's status for its arguments. */
int mapper_status(const struct volume *volume, struct table *table);
/* The reply, if there is one, goes to @replies. */
int mapper_message(const struct volume *volume, const char *message, FILE *replies);

/* A device with no table yet, so that its number is known before a table is refused. */
int mapper_create(const char *name, const char *uuid, struct volume *volume);
/* Only a device that has none can be given one. */
int mapper_set_uuid(const struct volume *volume, const char *uuid);
int mapper_activate(const struct volume *volume, const struct table *table);
/* A device that udev neither probes nor links to. @kernel_name is taken as it is. */
int mapper_create_hidden(const char *kernel_name, const char *uuid, const struct table *table,
			 struct volume *volume);
int mapper_remove(const struct volume *volume);
/* Now, or else at its last close. This does not wait for udev. */
int mapper_remove_when_closed(const struct volume *volume);

enum {
	REPLACE_FREEZE = 1 << 0, /* a filesystem on it is frozen meanwhile */
	REPLACE_HIDDEN = 1 << 1, /* udev neither probes it nor links to it */
};

/* Swaps the live table. After a failure the device runs on @old, unless that fails as well. */
int mapper_replace(const struct volume *volume, const struct table *old, const struct table *next,
		   unsigned int how);

#endif

// SPDX-License-Identifier: GPL-2.0
#include <libdevmapper.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/sysmacros.h>
#include <syslog.h>

#include "mapper.h"
#include "util/text.h"

/* Stands for a refusal by the library, which has no number. */
#define LIBRARY_REFUSED EPROTO

#define UDEV_HIDDEN                                                               \
	(DM_UDEV_DISABLE_SUBSYSTEM_RULES_FLAG | DM_UDEV_DISABLE_DISK_RULES_FLAG | \
	 DM_UDEV_DISABLE_OTHER_RULES_FLAG)

static char library_error[256];

void table_add(struct table *table, u64 start, u64 sectors, const char *type, const char *args)
{
	table->targets =
		must(reallocarray(table->targets, table->count + 1, sizeof(*table->targets)));
	table->targets[table->count++] = (struct target){ start, sectors, must(strdup(type)),
							  must(strdup(args)) };
}

u64 table_sectors(const struct table *table)
{
	u64 sectors = 0;

	for (unsigned int i = 0; i < table->count; i++)
		sectors += table->targets[i].sectors;
	return sectors;
}

bool target_is_stateless(const char *type)
{
	return !strcmp(type, "linear") || !strcmp(type, "striped") || !strcmp(type, "crypt");
}

void table_free(struct table *table)
{
	for (unsigned int i = 0; i < table->count; i++) {
		/* dm-crypt's hold its key. */
		explicit_bzero(table->targets[i].args, strlen(table->targets[i].args));
		free(table->targets[i].args);
		free(table->targets[i].type);
	}
	free(table->targets);
	*table = (struct table){};
}

/* Keeps a task's first error, which is the nearest to the cause. */
static __attribute__((format(printf, 5, 6))) void log_library(int level, const char *file, int line,
							      int error, const char *format, ...)
{
	va_list args;

	if (LOG_PRI(level) > LOG_ERR || *library_error)
		return;
	va_start(args, format);
	vsnprintf(library_error, sizeof(library_error), format, args);
	va_end(args);
}

const char *mapper_strerror(int error)
{
	return error == LIBRARY_REFUSED && *library_error ? library_error : strerror(error);
}

/* Returns NULL if the library refuses, which run() then reports. */
static struct dm_task *new_task(int type, const char *name)
{
	struct dm_task *task;

	*library_error = '\0';
	task = dm_task_create(type);
	if (task && name && !dm_task_set_name(task, name)) {
		dm_task_destroy(task);
		return NULL;
	}
	return task;
}

static int run(struct dm_task *task)
{
	if (!task)
		return LIBRARY_REFUSED;
	return dm_task_run(task) ? 0 : dm_task_get_errno(task) ?: LIBRARY_REFUSED;
}

/* Frees the task, and passes @error on. */
static int finish(struct dm_task *task, int error)
{
	if (task)
		dm_task_destroy(task);
	return error;
}

/* Returns once the nodes in /dev are right. Where no udev runs, the library makes them. */
static int run_and_settle(struct dm_task *task, u16 udev_flags)
{
	u32 cookie = 0;
	int r;

	if (dm_udev_get_sync_support())
		udev_flags |= DM_UDEV_DISABLE_LIBRARY_FALLBACK;
	if (!task || !dm_task_set_cookie(task, &cookie, udev_flags))
		return LIBRARY_REFUSED;
	r = run(task);
	dm_udev_wait(cookie);
	return r;
}

int mapper_open(void)
{
	char version[32];

	dm_log_with_errno_init(log_library);
	/* Or the library would refuse to touch a device that was made with an odd name. */
	dm_set_name_mangling_mode(DM_STRING_MANGLING_NONE);
	return dm_driver_version(version, sizeof(version)) ? 0 : LIBRARY_REFUSED;
}

static void unmangle(char *name, const char *mangled)
{
	while (*mangled) {
		int len = 0;

		if (sscanf(mangled, "\\x%2hhx%n", (u8 *)name, &len) != 1 || len != 4 || !*name) {
			*name = *mangled;
			len = 1;
		}
		mangled += len;
		name++;
	}
	*name = '\0';
}

/* From the answer to a task that has run. */
static int describe(struct dm_task *task, struct volume *volume)
{
	struct dm_info info;

	if (!dm_task_get_info(task, &info) || !info.exists)
		return ENXIO;
	*volume = (struct volume){
		.dev = makedev(info.major, info.minor),
		.open = info.open_count,
		.read_only = info.read_only,
		.suspended = info.suspended,
		.has_inactive_table = info.inactive_table,
	};
	snprintf(volume->kernel_name, sizeof(volume->kernel_name), "%s", dm_task_get_name(task));
	snprintf(volume->uuid, sizeof(volume->uuid), "%s", dm_task_get_uuid(task));
	unmangle(volume->name, volume->kernel_name);
	return 0;
}

int mapper_find_dev(dev_t dev, struct volume *volume)
{
	struct dm_task *task;

	if (!dm_is_dm_major(major(dev)))
		return ENXIO;
	task = new_task(DM_DEVICE_INFO, NULL);
	if (task)
		dm_task_set_major_minor(task, major(dev), minor(dev), 0);
	return finish(task, run(task) ?: describe(task, volume));
}

static int compare_names(const void *a, const void *b)
{
	return strcmp(((const struct volume *)a)->name, ((const struct volume *)b)->name);
}

int mapper_list(struct volume **volumes, unsigned int *count)
{
	struct dm_task *task = new_task(DM_DEVICE_LIST, NULL);
	int r = run(task);
	struct dm_names *entry = r ? NULL : dm_task_get_names(task);

	*volumes = NULL;
	*count = 0;
	while (!r && entry && entry->dev) {
		*volumes = must(reallocarray(*volumes, *count + 1, sizeof(**volumes)));
		r = mapper_find_dev(entry->dev, &(*volumes)[*count]);
		if (!r)
			++*count;
		else if (r == ENXIO) /* It has gone since. */
			r = 0;
		entry = entry->next ? (void *)((char *)entry + entry->next) : NULL;
	}
	if (*count)
		qsort(*volumes, *count, sizeof(**volumes), compare_names);
	return finish(task, r);
}

int mapper_find(const char *name, struct volume *volume)
{
	struct volume *all;
	unsigned int count;
	int r = mapper_list(&all, &count) ?: ENXIO;

	for (unsigned int i = 0; i < count; i++) {
		if (!strcmp(name, all[i].kernel_name) || (r && !strcmp(name, all[i].name))) {
			*volume = all[i];
			r = 0;
		}
	}
	free(all);
	return r;
}

static int get_targets(int type, const struct volume *volume, struct table *table)
{
	struct dm_task *task = new_task(type, volume->kernel_name);
	void *next = NULL;
	int r;

	*table = (struct table){ .read_only = volume->read_only };
	if (task) {
		dm_task_secure_data(task);
		/* Asking a thin pool for its status would otherwise commit its metadata. */
		dm_task_no_flush(task);
	}
	r = run(task);
	if (r)
		return finish(task, r);
	do {
		uint64_t start, sectors;
		char *target, *args;

		next = dm_get_next_target(task, next, &start, &sectors, &target, &args);
		if (target)
			table_add(table, start, sectors, target, args);
	} while (next);
	return finish(task, 0);
}

int mapper_table(const struct volume *volume, struct table *table)
{
	return get_targets(DM_DEVICE_TABLE, volume, table);
}

int mapper_status(const struct volume *volume, struct table *table)
{
	return get_targets(DM_DEVICE_STATUS, volume, table);
}

int mapper_message(const struct volume *volume, const char *message, FILE *replies)
{
	struct dm_task *task = new_task(DM_DEVICE_TARGET_MSG, volume->kernel_name);
	const char *reply;
	int r;

	if (task && !dm_task_set_message(task, message))
		return finish(task, LIBRARY_REFUSED);
	r = run(task);
	reply = r ? NULL : dm_task_get_message_response(task);
	if (reply && *reply)
		fprintf(replies, "%s%s", reply, reply[strlen(reply) - 1] == '\n' ? "" : "\n");
	return finish(task, r);
}

static struct dm_task *new_table_task(int type, const char *name, const struct table *table)
{
	struct dm_task *task = new_task(type, name);

	if (!task)
		return NULL;
	dm_task_secure_data(task);
	if (table->read_only)
		dm_task_set_ro(task);
	for (unsigned int i = 0; i < table->count; i++) {
		const struct target *t = &table->targets[i];

		if (!dm_task_add_target(task, t->start, t->sectors, t->type, t->args)) {
			dm_task_destroy(task);
			return NULL;
		}
	}
	return task;
}

static int run_simple(int type, const char *name)
{
	struct dm_task *task = new_task(type, name);

	return finish(task, run(task));
}

static int load(const char *name, const struct table *table)
{
	struct dm_task *task = new_table_task(DM_DEVICE_RELOAD, name, table);

	return finish(task, run(task));
}

/*
 * With a table loaded, the kernel suspends, swaps and resumes within this one call. So nothing
 * that happens to the tool, such as a page fault on this very device, leaves it suspended.
 */
static int resume(const char *name, u16 udev_flags, bool freeze)
{
	struct dm_task *task = new_task(DM_DEVICE_RESUME, name);

	if (task && !freeze)
		dm_task_skip_lockfs(task);
	return finish(task, run_and_settle(task, udev_flags));
}

static int remove_name(const char *name)
{
	struct dm_task *task = new_task(DM_DEVICE_REMOVE, name);

	/* udev opens a device for a moment after each change. */
	if (task)
		dm_task_retry_remove(task);
	return finish(task, run_and_settle(task, 0));
}

/* The library can also load and resume in this step, but then loses the errno of a refused table. */
static int create(const char *name, const char *uuid, struct volume *volume)
{
	struct dm_task *task = new_task(DM_DEVICE_CREATE, name);

	if (task && uuid && !dm_task_set_uuid(task, uuid))
		return finish(task, LIBRARY_REFUSED);
	return finish(task, run(task) ?: describe(task, volume));
}

int mapper_create(const char *name, const char *uuid, struct volume *volume)
{
	int r;

	dm_set_name_mangling_mode(DM_STRING_MANGLING_AUTO);
	r = create(name, uuid, volume);
	dm_set_name_mangling_mode(DM_STRING_MANGLING_NONE);
	/* The answer has the name as it was given, not as the kernel has it. */
	return r ?: mapper_find_dev(volume->dev, volume);
}

int mapper_set_uuid(const struct volume *volume, const char *uuid)
{
	struct dm_task *task = new_task(DM_DEVICE_RENAME, volume->kernel_name);

	if (task && !dm_task_set_newuuid(task, uuid))
		return finish(task, LIBRARY_REFUSED);
	return finish(task, run_and_settle(task, 0));
}

int mapper_activate(const struct volume *volume, const struct table *table)
{
	return load(volume->kernel_name, table) ?: resume(volume->kernel_name, 0, false);
}

int mapper_create_hidden(const char *kernel_name, const char *uuid, const struct table *table,
			 struct volume *volume)
{
	int r = create(kernel_name, uuid, volume);

	if (r)
		return r;
	r = load(kernel_name, table) ?: resume(kernel_name, UDEV_HIDDEN, false);
	if (r)
		remove_name(kernel_name);
	return r;
}

int mapper_remove_when_closed(const struct volume *volume)
{
	struct dm_task *task = new_task(DM_DEVICE_REMOVE, volume->kernel_name);
	int r;

	if (task)
		dm_task_deferred_remove(task);
	r = finish(task, run(task));
	dm_task_update_nodes();
	return r;
}

int mapper_remove(const struct volume *volume)
{
	return remove_name(volume->kernel_name);
}

int mapper_replace(const struct volume *volume, const struct table *old, const struct table *next,
		   unsigned int how)
{
	u16 udev_flags = how & REPLACE_HIDDEN ? UDEV_HIDDEN : 0;
	const char *name = volume->kernel_name;
	int r = load(name, next);

	if (r)
		return r;
	r = resume(name, udev_flags, how & REPLACE_FREEZE);
	if (!r)
		return 0;

	/* Either table may be live by now, and the device may be suspended. */
	if (load(name, old) || resume(name, udev_flags, false)) {
		run_simple(DM_DEVICE_CLEAR, name);
		resume(name, udev_flags, false);
	}
	return r;
}

/* SPDX-License-Identifier: GPL-2.0 */
/* Directories in sysfs: a parent has one child at most, and a directory one reference. */
#ifndef HOST_LINUX_KOBJECT_H
#define HOST_LINUX_KOBJECT_H

#include <linux/mm.h>

typedef unsigned short umode_t;

struct attribute {
	const char *name;
	umode_t mode;
};

struct attribute_group {
	const char *name;
	struct attribute **attrs;
};

/* Under the one lock of sysfs. */
struct kobject {
	const struct kobj_type *ktype;
	struct kobject *parent, *child;
	char name[16];
	int users; /* of its files */
};

struct sysfs_ops {
	ssize_t (*show)(struct kobject *kobj, struct attribute *file, char *text);
	ssize_t (*store)(struct kobject *kobj, struct attribute *file, const char *text,
			 size_t count);
};

struct kobj_type {
	void (*release)(struct kobject *kobj);
	const struct sysfs_ops *sysfs_ops;
	const struct attribute_group **default_groups;
};

struct device {
	struct kobject kobj;
};

#define sysfs_attr_init(file) ((void)(file))
#define sysfs_emit(text, ...) scnprintf(text, PAGE_SIZE, __VA_ARGS__)

__printf(4, 5) int kobject_init_and_add(struct kobject *kobj, const struct kobj_type *type,
					struct kobject *parent, const char *name, ...);
void kobject_del(struct kobject *kobj);
void kobject_put(struct kobject *kobj);

#endif

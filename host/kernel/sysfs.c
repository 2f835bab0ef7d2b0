// SPDX-License-Identifier: GPL-2.0
#include "internal.h"

/* Covers the links between kobjects, and their users. */
static DEFINE_SPINLOCK(lock);
static DECLARE_WAIT_QUEUE_HEAD(user_left);

int kobject_init_and_add(struct kobject *kobj, const struct kobj_type *type, struct kobject *parent,
			 const char *name, ...)
{
	va_list args;

	*kobj = (struct kobject){ .ktype = type };
	va_start(args, name);
	vsnprintf(kobj->name, sizeof(kobj->name), name, args);
	va_end(args);
	if (host_allocation_fails(GFP_KERNEL))
		return -ENOMEM;

	spin_lock(&lock);
	if (parent->child)
		host_bug("sysfs already has a directory %s", kobj->name);
	parent->child = kobj;
	kobj->parent = parent;
	spin_unlock(&lock);
	return 0;
}

static int add_users(struct kobject *kobj, int count)
{
	int users;

	spin_lock(&lock);
	kobj->users += count;
	users = kobj->users;
	spin_unlock(&lock);
	return users;
}

void kobject_del(struct kobject *kobj)
{
	if (!kobj)
		return;
	spin_lock(&lock);
	if (kobj->parent)
		kobj->parent->child = NULL;
	kobj->parent = NULL;
	spin_unlock(&lock);
	wait_event(user_left, !add_users(kobj, 0));
}

void kobject_put(struct kobject *kobj)
{
	kobject_del(kobj);
	if (kobj)
		kobj->ktype->release(kobj);
}

/* What follows "@directory/" in @path, or NULL. */
static const char *below(const char *path, const char *directory)
{
	size_t length = strlen(directory);

	return !strncmp(path, directory, length) && path[length] == '/' ? path + length + 1 : NULL;
}

static struct attribute *find(const struct kobject *kobj, const char *path)
{
	const struct attribute_group **group = kobj->ktype->default_groups;
	struct attribute **file;

	for (path = below(path, kobj->name); path && *group; group++) {
		const char *name = (*group)->name ? below(path, (*group)->name) : path;

		for (file = (*group)->attrs; name && *file; file++)
			if (!strcmp((*file)->name, name))
				return *file;
	}
	return NULL;
}

static ssize_t use(struct gendisk *disk, const char *path, char *to, const char *from)
{
	struct attribute *file;
	struct kobject *kobj;
	ssize_t r;

	spin_lock(&lock);
	kobj = disk->dev.kobj.child;
	file = kobj ? find(kobj, path) : NULL;
	if (file)
		kobj->users++;
	spin_unlock(&lock);
	if (!file)
		return -ENOENT;

	if (to)
		r = kobj->ktype->sysfs_ops->show(kobj, file, to);
	else if (file->mode & 0200)
		r = kobj->ktype->sysfs_ops->store(kobj, file, from, strlen(from));
	else
		r = -EACCES;
	add_users(kobj, -1);
	wake_up_all(&user_left);
	return r;
}

ssize_t host_sysfs_read(struct gendisk *disk, const char *path, char text[PAGE_SIZE])
{
	return use(disk, path, text, NULL);
}

ssize_t host_sysfs_write(struct gendisk *disk, const char *path, const char *text)
{
	return use(disk, path, NULL, text);
}

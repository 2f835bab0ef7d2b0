// SPDX-License-Identifier: GPL-2.0
#include <sys/sysmacros.h>

#include "contents.h"
#include "system/blockdev.h"
#include "util/text.h"

/* Returns 0 or an errno. The caller frees the reply in any case. */
static int ask_for_blocks(const struct cache *cache, u64 cursor, char **reply)
{
	size_t len;
	FILE *replies = must(open_memstream(reply, &len));
	char message[48];
	int r;

	snprintf(message, sizeof(message), "list_blocks %llu", cursor);
	r = mapper_message(&cache->volume, message, replies);
	must(fclose(replies) ? NULL : *reply);
	return r;
}

int contents_visit(const struct cache *cache, void (*visit)(void *data, struct hot_extent block),
		   void *data)
{
	const char *name = cache->volume.name;
	u64 cursor = 0;
	int r;

	do {
		char *reply, *rest;

		r = ask_for_blocks(cache, cursor, &reply);
		cursor = strtoull(reply, &rest, 10);
		while (!r && *rest == '\n' && rest[1]) {
			u64 start = strtoull(rest, &rest, 10), sectors = strtoull(rest, &rest, 10);
			bool hot = strtoull(rest, &rest, 10);

			if (!sectors)
				r = EPROTO;
			else if (start <= HOT_MAX_START)
				visit(data, (struct hot_extent){ sectors, hot, start });
		}
		free(reply);
	} while (!r && cursor);

	if (r == EINVAL)
		return fail("the dm-mmclock module that is loaded is too old to list %s", name);
	return r ? fail("cannot list the blocks of %s: %s", name, mapper_strerror(r)) : 0;
}

/* The first of these files that a disk has, or else the kernel's name for it. */
static struct phrase name_disk(dev_t dev)
{
	static const char *const files[] = {
		"dm/uuid",     "dm/name", "md/uuid",	   "wwid",
		"device/wwid", "serial",  "device/serial", "loop/backing_file",
	};

	for (unsigned int i = 0; i < ARRAY_SIZE(files); i++) {
		struct phrase name = blockdev_read_text(dev, files[i]);

		if (*name.text)
			return name;
	}
	return blockdev_path(dev);
}

int contents_origin(const struct cache *cache, struct hot_origin *origin)
{
	dev_t disk = cache->below;
	unsigned int maj, min;
	struct volume hidden;
	struct table table;
	struct phrase name;
	int r = mapper_table(&cache->volume, &table);

	*origin = (struct hot_origin){ .sectors = cache->sectors };
	if (!r && (!table.count || sscanf(table.targets[0].args, "%*s %llu", &origin->offset) != 1))
		r = EMEDIUMTYPE;
	table_free(&table);
	if (r)
		return fail("cannot read the table of %s: %s", cache->volume.name,
			    mapper_strerror(r));

	if (cache_find_hidden(cache, &hidden)) {
		disk = cache->volume.dev;
	} else if (blockdev_read_number(disk, "partition") &&
		   sscanf(blockdev_read_text(disk, "../dev").text, "%u:%u", &maj, &min) == 2) {
		origin->offset += blockdev_read_number(disk, "start");
		disk = makedev(maj, min);
	}
	name = name_disk(disk);
	for (size_t i = 0; i < HOT_DEVICE_LEN - 1 && name.text[i]; i++)
		origin->device[i] = (u8)name.text[i] < ' ' ? '?' : name.text[i];
	return 0;
}

static void add_block(void *set, struct hot_extent block)
{
	hot_set_add(set, block);
}

int contents_list(const struct cache *cache, struct hot_set *set)
{
	int r = contents_visit(cache, add_block, set);

	hot_set_tidy(set);
	return r;
}

int contents_save(const struct cache *cache, const char *path)
{
	struct hot_set set = {};
	int r = contents_origin(cache, &set.origin) ?: contents_list(cache, &set);

	r = r ?: hot_file_write(path, &set);
	if (!r)
		printf("%s: saved the block numbers of %s, of which %s is hot\n",
		       cache->volume.name, pretty_size(hot_set_bytes(&set, false)).text,
		       pretty_size(hot_set_bytes(&set, true)).text);
	free(set.extents);
	return r;
}

// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "cache.h"
#include "system/blockdev.h"
#include "util/text.h"

int volume_find(const char *name, struct volume *volume)
{
	struct stat st;
	int r;

	if (!strchr(name, '/'))
		r = mapper_find(name, volume);
	else if (!stat(name, &st) && S_ISBLK(st.st_mode))
		r = mapper_find_dev(st.st_rdev, volume);
	else
		r = ENXIO;

	if (r == ENXIO)
		return fail("no device-mapper device is named %s; see \"mmclockctl list\"", name);
	return r ? fail("cannot look up %s: %s", name, mapper_strerror(r)) : 0;
}

int volume_check_settled(const struct volume *volume)
{
	if (volume->suspended)
		return fail("%s is suspended; run \"dmsetup resume\" first", volume->name);
	if (volume->has_inactive_table)
		return fail("%s has a table waiting; run \"dmsetup resume\" or \"dmsetup clear\"",
			    volume->name);
	return 0;
}

bool volume_is_hidden(const struct volume *volume)
{
	return !strncmp(volume->uuid, HIDDEN_UUID, strlen(HIDDEN_UUID));
}

static bool is_cache(const struct table *table)
{
	return table->count == 1 && !strcmp(table->targets[0].type, TARGET_NAME);
}

static void parse_fields(struct cache *cache, char *status)
{
	char *word;

	while ((word = strsep(&status, " ")) && cache->nr_fields < ARRAY_SIZE(cache->fields)) {
		struct field *field = &cache->fields[cache->nr_fields];

		if (sscanf(word, "%47[^=]=%31s", field->name, field->value) == 2)
			cache->nr_fields++;
	}
}

int cache_read(const struct volume *volume, struct cache *cache)
{
	struct table status, table = {};
	unsigned int maj, min;
	u64 offset;
	int r;

	r = mapper_status(volume, &status);
	if (!r && is_cache(&status))
		r = mapper_table(volume, &table);
	if (!r && (!is_cache(&table) ||
		   sscanf(table.targets[0].args, "%u:%u %llu", &maj, &min, &offset) != 3))
		r = EMEDIUMTYPE;
	if (!r) {
		*cache = (struct cache){
			.volume = *volume,
			.sectors = table_sectors(&table),
			.below = makedev(maj, min),
			.offset = offset,
		};
		parse_fields(cache, status.targets[0].args);
	}
	table_free(&status);
	table_free(&table);
	return r;
}

int cache_find(const char *name, struct cache *cache)
{
	struct volume volume;
	int r;

	if (volume_find(name, &volume))
		return EXIT_FAILURE;
	r = cache_read(&volume, cache);
	if (r == EMEDIUMTYPE)
		return fail("%s is not an mmclock cache; see \"mmclockctl list\"", name);
	return r ? fail("cannot read the status of %s: %s", name, mapper_strerror(r)) : 0;
}

bool cache_is_running(const char *name, struct cache *cache)
{
	struct volume volume;

	return !mapper_find(name, &volume) && !cache_read(&volume, cache);
}

int cache_list(struct cache **caches, unsigned int *count)
{
	struct volume *volumes;
	unsigned int nr_volumes;
	int r = mapper_list(&volumes, &nr_volumes);

	if (r) {
		free(volumes);
		return fail("cannot list devices: %s", mapper_strerror(r));
	}
	*caches = must(calloc(nr_volumes + 1, sizeof(**caches)));
	*count = 0;
	for (unsigned int i = 0; i < nr_volumes; i++)
		if (!cache_read(&volumes[i], &(*caches)[*count]))
			++*count;
	free(volumes);
	return 0;
}

bool cache_find_hidden(const struct cache *cache, struct volume *hidden)
{
	return !mapper_find_dev(cache->below, hidden) && volume_is_hidden(hidden);
}

bool cache_device_is_gone(const struct cache *cache)
{
	return !*blockdev_read_text(cache->below, "dev").text;
}

u64 cache_room(const struct cache *cache)
{
	u64 sectors = blockdev_read_number(cache->below, "size");

	return sectors > cache->offset ? sectors - cache->offset : 0;
}

bool cache_is_writeback(const struct cache *cache)
{
	return !strcmp(cache_text(cache, "mode"), "writeback");
}

const char *cache_text(const struct cache *cache, const char *name)
{
	for (unsigned int i = 0; i < cache->nr_fields; i++)
		if (!strcmp(name, cache->fields[i].name))
			return cache->fields[i].value;
	return "";
}

u64 cache_number(const struct cache *cache, const char *name)
{
	return strtoull(cache_text(cache, name), NULL, 10);
}

u64 cache_hits(const struct cache *cache)
{
	return cache_number(cache, "read_hits") + cache_number(cache, "write_hits");
}

u64 cache_accesses(const struct cache *cache)
{
	return cache_hits(cache) + cache_number(cache, "read_misses") +
	       cache_number(cache, "write_misses") + cache_number(cache, "bypassed");
}

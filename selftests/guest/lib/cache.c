// SPDX-License-Identifier: GPL-2.0
#include "cache.h"

#include <dirent.h>

const char *const modes[NR_MODES] = { "writeback", "writethrough", "writearound", "passthrough" };

void load_module(void)
{
	if (exists("/sys/module/dm_mmclock"))
		return;
	if (getenv("MMC_MODULE"))
		MUST(shell("modprobe dm-mod && insmod \"$MMC_MODULE\""));
	else
		MUST(shell("modprobe dm-mmclock"));
}

const char *cache_table_at(struct dev *below, long offset, long size, const char *args)
{
	int size_len = strcspn(args, " "), words = 0;

	/* An emulated disk is slow whenever the host is busy, and tests count blocks. */
	if (!strstr(args, " compress "))
		args = str("%s compress off", args);
	for (const char *p = args; *p; p++)
		words += p[0] == ' ' && p[1] != ' ' && p[1];
	return str("0 %ld mmclock %s %ld %.*s %d%s", size / SECTOR, below->id, offset / SECTOR,
		   size_len, args, words, args + size_len);
}

const char *cache_table(struct dev *below, const char *args)
{
	return cache_table_at(below, 0, below->size, args);
}

struct dev *cache_create_at(struct dev *below, long offset, long size, const char *args)
{
	const char *table = cache_table_at(below, offset, size, args);
	static int made;
	struct dev *cache = dm_create(str("cache%d", made++), table);

	cache->below = below;
	cache->origin = below->origin + offset;
	return cache;
}

struct dev *cache_create(struct dev *below, const char *args)
{
	return cache_create_at(below, 0, below->size, args);
}

int try_table(const char *table)
{
	struct dev *dev = dm_create_empty("try");
	int r;

	klog_mark();
	r = dm_load(dev, table, 0);
	dm_remove(dev);
	free(dev);
	return r;
}

long counter(struct dev *cache, const char *name)
{
	return read_number(str("%s/mmclock/stats/%s", cache->sys, name));
}

const char *knob_read(struct dev *cache, const char *name)
{
	return read_text(str("%s/mmclock/%s", cache->sys, name));
}

int knob_write(struct dev *cache, const char *name, const char *value)
{
	return write_text(str("%s/mmclock/%s", cache->sys, name), str("%s\n", value));
}

/* A bad value is refused with "give one of A B", "give 0 to 9" or "give A, or 0 to 9". */
void knob_describe(struct dev *below, const char *name, struct knob *knob)
{
	const char *advice;
	int used;

	*knob = (struct knob){};
	snprintf(knob->name, sizeof(knob->name), "%s", name);
	advice = try_table(cache_table(below, str("1M %s ?", name))) ? klog_find(": give ") : NULL;
	if (!advice)
		fatal("the module does not say what %s takes", name);
	if (!strncmp(advice, "one of ", 7)) {
		for (advice += 7; knob->nr_words < (int)ARRAY_SIZE(knob->words); advice += used) {
			if (sscanf(advice, " %31[^ (]%n", knob->words[knob->nr_words], &used) != 1)
				break;
			knob->nr_words++;
		}
		return;
	}
	knob->has_range = true;
	if (sscanf(advice, "%31[a-z], or %ld to %ld", knob->words[0], &knob->min, &knob->max) == 3)
		knob->nr_words = 1;
	else if (sscanf(advice, "%ld to %ld", &knob->min, &knob->max) != 2)
		fatal("cannot tell what %s takes from \"%s\"", name, advice);
}

static int is_knob(const struct dirent *entry)
{
	return entry->d_type == DT_REG && !strstr(entry->d_name, "cache_size");
}

int knobs_describe(struct dev *cache, struct dev *unused, struct knob **knobs)
{
	struct dirent **files;
	int count = scandir(str("%s/mmclock", cache->sys), &files, is_knob, alphasort);

	if (count <= 0)
		fatal("%s has no knobs", cache->sys);
	*knobs = alloc(count * sizeof(**knobs));
	for (int i = 0; i < count; i++) {
		knob_describe(unused, files[i]->d_name, &(*knobs)[i]);
		free(files[i]);
	}
	free(files);
	return count;
}

void start_writeback(struct dev *cache, struct dev *gate)
{
	MUST(dm_message(cache, "max_dirty_percent 0"));
	if (!EVENTUALLY(gate_held(gate, WRITES)))
		fatal("no write-back began");
	MUST(dm_message(cache, "max_dirty_percent 100"));
}

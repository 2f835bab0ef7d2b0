// SPDX-License-Identifier: GPL-2.0
/*
 * The kernel drops the flushes and the FUA bits that are sent to a device with no write cache. A
 * device-mapper device inherits its write cache from those below, but only as it takes a new table,
 * and sysfs can take one away but not give one. So when a volume over a disk with none gains a
 * cache, each such device above has to be reloaded, the lowest first.
 *
 * md, loop, bcache, DRBD and thin volumes always declare a write cache, and the kernel's filesystems
 * ask at each flush or not at all. A few other users ask once and remember; nothing can cure those.
 */
#include <stdlib.h>

#include "flushes.h"
#include "system/kmsg.h"
#include "system/mounts.h"
#include "system/stack.h"
#include "util/text.h"

struct survey {
	struct stack stack;
	/* The volume's write cache may be newer than its users. */
	bool late;
	/* It has no cache yet. */
	bool planned;
};

bool flushes_end_at(dev_t dev)
{
	return !strcmp(blockdev_read_text(dev, "queue/write_cache").text, "write through");
}

static void begin_survey(const struct cache *cache, struct survey *survey)
{
	struct volume hidden;

	*survey = (struct survey){
		.late = cache_find_hidden(cache, &hidden) && flushes_end_at(cache->below),
	};
	stack_above(cache->volume.dev, &survey->stack);
}

/* A pool flushes its metadata device directly, bypassing its own queue. */
static bool is_pool_on_metadata(const struct survey *survey, const struct layer *layer)
{
	bool found = true;
	struct table table;
	char data[32];

	if (!layer_has_target(layer, "thin-pool"))
		return false;
	if (mapper_table(&layer->volume, &table) || !table.count ||
	    sscanf(table.targets[0].args, "%*s %31s", data) != 1)
		found = false;
	for_each_layer(other, &survey->stack)
		found = found && strcmp(data, blockdev_number(other->dev).text);
	table_free(&table);
	return found;
}

static bool is_read_only_loop(dev_t dev)
{
	return *blockdev_read_text(dev, "loop/backing_file").text &&
	       blockdev_read_number(dev, "ro");
}

static bool drops_flushes(const struct survey *survey, const struct layer *layer)
{
	if (survey->planned && layer == survey->stack.layers)
		return false;
	/* It needs a new table before it can write, and inherits the write cache then. */
	if (layer->volume.dev && (layer->volume.read_only || !layer->status.count))
		return false;
	return flushes_end_at(layer->dev) && !is_read_only_loop(layer->dev) &&
	       !is_pool_on_metadata(survey, layer);
}

/* The cache's own table would be no help: only a write to sysfs hides its write cache. */
static bool needs_reload(const struct survey *survey, const struct layer *layer)
{
	return layer != survey->stack.layers && layer->volume.dev && drops_flushes(survey, layer);
}

/* Might it have declared no write cache until the attach? */
static bool is_late(const struct survey *survey, const struct layer *layer)
{
	for (; layer != survey->stack.layers; layer = &survey->stack.layers[layer->parent])
		if (!layer->volume.dev || layer_has_target(layer, "thin"))
			return false;
	return survey->late;
}

static bool is_array_with_log(dev_t dev)
{
	struct phrase policy = blockdev_read_text(dev, "md/consistency_policy");

	return !strcmp(policy.text, "ppl") || !strcmp(policy.text, "journal");
}

/* A user of @dev that asks for its write cache only once, or NULL. */
static const char *find_one_time_asker(dev_t dev)
{
	dev_t *holders = blockdev_related(dev, "holders/*/dev");
	const char *user = NULL;

	for (const dev_t *holder = holders; *holder; holder++)
		if (is_array_with_log(*holder))
			user = "an md array with a journal or PPL";
	free(holders);
	/* These tell their clients, which then send no flushes. */
	if (blockdev_is_named_in(dev,
				 "/sys/kernel/config/nvmet/subsystems/*/namespaces/*/device_path"))
		user = "an NVMe target";
	if (blockdev_is_named_in(dev, "/sys/kernel/config/target/core/iblock_*/*/udev_path"))
		user = "a SCSI target";
	if (blockdev_is_named_in(dev, "/sys/bus/xen-backend/devices/vbd-*/params"))
		user = "a Xen guest";
	return user;
}

/* Of the faults that no reload cures. */
static bool find_lasting_fault(const struct survey *survey, const struct layer *layer,
			       struct phrase *why)
{
	const char *user = is_late(survey, layer) ? find_one_time_asker(layer->dev) : NULL;
	struct phrase path = blockdev_path(layer->dev);
	struct mount mount;

	if (drops_flushes(survey, layer) && !needs_reload(survey, layer))
		say(why,
		    "%.160s drops flushes; write \"write back\" to /sys/dev/block/%.32s/queue/write_cache",
		    path.text, blockdev_number(layer->dev).text);
	else if (mount_find(layer->dev, 0, &mount) && mount.no_barriers)
		say(why,
		    "%.160s drops flushes: it is mounted on %.200s without barriers; remount it with them",
		    path.text, mount.dir);
	else if (user)
		say(why,
		    "%.160s is used by %s, which drops flushes if it started before the attach; stop that until the cache is in writeback mode",
		    path.text, user);
	else
		return false;
	return true;
}

unsigned int flushes_find_droppers(const struct cache *cache, struct dropper **droppers)
{
	struct survey survey;
	struct dropper *next;

	begin_survey(cache, &survey);
	*droppers = must(calloc(survey.stack.count, sizeof(**droppers)));
	next = *droppers;
	for_each_layer(layer, &survey.stack) {
		if (needs_reload(&survey, layer))
			say(&next->why,
			    "%.160s drops flushes; \"mmclockctl set %s mode writeback\" reloads it, or says why it cannot",
			    blockdev_path(layer->dev).text, cache->volume.name);
		else if (!find_lasting_fault(&survey, layer, &next->why))
			continue;
		next++->dev = layer->dev;
	}
	stack_free(&survey.stack);
	return next - *droppers;
}

/* "CIPHER KEY ...", where a key in the keyring is ":SIZE:TYPE:NAME". */
static bool has_key_in_keyring(const struct target *target)
{
	const char *key = strchr(target->args, ' ');

	return !strcmp(target->type, "crypt") && key && key[1] == ':';
}

/* Reads the table of a device that drops flushes. Fails unless it is safe to load again. */
static int read_reloadable(const struct volume *volume, struct table *table)
{
	int r = mapper_table(volume, table);

	if (r)
		return fail("cannot read the table of %s: %s", volume->name, mapper_strerror(r));
	for (unsigned int i = 0; i < table->count; i++) {
		const char *type = table->targets[i].type;

		/* The key has usually gone, and one that has its name by now may be another. */
		if (has_key_in_keyring(&table->targets[i]))
			return fail(
				"%s drops flushes, and only cryptsetup has the key to reload it; with the cache in writethrough mode, run \"cryptsetup refresh %s\"",
				volume->name, volume->name);
		/* Others have state that a table does not show, or that it would start afresh. */
		if (!target_is_stateless(type) && strcmp(type, "thin-pool"))
			return fail(
				"%s drops flushes, and its %s target is not ours to reload; with the cache in writethrough mode, deactivate and activate it",
				volume->name, type);
	}
	return 0;
}

static int check_reloadable(const struct volume *volume)
{
	struct table table = {};
	int r = volume_check_settled(volume) ?: read_reloadable(volume, &table);

	table_free(&table);
	return r;
}

/* Such as ZFS, which has no holder to show. The claim is tested last, since that takes it. */
static bool has_unknown_user(dev_t dev)
{
	struct phrase use;

	return !blockdev_find_user(dev, &use) && !mount_exists(dev) && blockdev_is_claimed(dev);
}

/* Tells all that is in the way. */
static int check(const struct survey *survey)
{
	bool reloads = false;
	struct phrase why;
	int r = 0;

	for_each_layer(layer, &survey->stack)
		reloads |= needs_reload(survey, layer);
	for_each_layer(layer, &survey->stack) {
		/* A reload waits for I/O, which any suspended device could hold up for ever. */
		if (needs_reload(survey, layer))
			r |= check_reloadable(&layer->volume);
		else if (reloads && layer->volume.suspended)
			r |= volume_check_settled(&layer->volume);

		if (find_lasting_fault(survey, layer, &why))
			r = fail("%s", why.text);
		else if (is_late(survey, layer) && has_unknown_user(layer->dev))
			r = fail(
				"%s has an unknown user, which may never notice a write cache; stop that until the cache is in writeback mode",
				blockdev_path(layer->dev).text);
	}
	return r;
}

int flushes_check_attach(const struct volume *volume)
{
	struct survey survey = { .late = flushes_end_at(volume->dev), .planned = true };
	int r;

	stack_above(volume->dev, &survey.stack);
	r = check(&survey);
	stack_free(&survey.stack);
	return r;
}

static int reload(const struct layer *layer, unsigned int how)
{
	struct table table = {};
	struct volume now;
	int r = mapper_find_dev(layer->dev, &now);

	/* One that has gone drops nothing. */
	if (r == ENXIO)
		return 0;
	if (r)
		return fail("cannot look up %s: %s", layer->volume.name, mapper_strerror(r));
	r = volume_check_settled(&now) ?: read_reloadable(&now, &table);
	if (!r) {
		kmsg_mark();
		how |= layer_has_target(layer, "thin-pool") ? REPLACE_HIDDEN : 0;
		r = mapper_replace(&now, &table, &table, how);
		if (r)
			r = kmsg_tell_refusal("reload", now.name, r);
	}
	table_free(&table);
	return r;
}

/*
 * A write that arrives during a reload has lost its FUA bit already, and waits for the resume. The
 * freeze keeps a filesystem from sending any. For other writers there is a second round, from the
 * top down, whose suspends wait for such writes to end while the cache still lets them through.
 */
static int reload_all(const struct survey *survey)
{
	const struct stack *stack = &survey->stack;
	bool *reloaded = must(calloc(stack->count, sizeof(*reloaded)));
	int r = 0;

	for (unsigned int i = 0; !r && i < stack->count; i++) {
		reloaded[i] = needs_reload(survey, &stack->layers[i]);
		if (reloaded[i])
			r = reload(&stack->layers[i], REPLACE_FREEZE);
	}
	for (unsigned int i = stack->count; !r && i--;)
		if (reloaded[i])
			r = reload(&stack->layers[i], 0);
	free(reloaded);
	return r;
}

int flushes_restore(const struct cache *cache)
{
	struct dropper *droppers;
	struct survey survey;
	unsigned int count;
	int r;

	begin_survey(cache, &survey);
	r = check(&survey) ?: reload_all(&survey);
	stack_free(&survey.stack);
	if (r)
		return r;

	/* Only the kernel's word counts: a udev rule may have taken the write cache away again. */
	count = flushes_find_droppers(cache, &droppers);
	for (unsigned int i = 0; i < count; i++)
		r = fail("%s still drops flushes; does a udev rule set its queue/write_cache?",
			 blockdev_path(droppers[i].dev).text);
	free(droppers);
	return r;
}

// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "compression.h"
#include "system/stack.h"
#include "trouble.h"
#include "util/text.h"
#include "warnings.h"

static struct phrase *add(struct warnings *warnings)
{
	warnings->sentences =
		must(reallocarray(warnings->sentences, warnings->count + 1, sizeof(struct phrase)));
	return &warnings->sentences[warnings->count++];
}

void warnings_find(const struct cache *cache, struct warnings *warnings)
{
	dev_t rival = blockdev_find_holder(cache->below, cache->volume.dev);
	struct phrase warning;

	*warnings = (struct warnings){};
	for (enum trouble trouble = 0; trouble < NR_TROUBLES; trouble++)
		if (trouble_find(cache, trouble, &warning))
			*add(warnings) = warning;
	if (rival)
		say(add(warnings), "%.256s also uses the device, bypassing the cache",
		    blockdev_path(rival).text);
	if (cache_number(cache, "ignore_flush"))
		say(add(warnings), "ignore_flush is on, so a crash loses synced data too");
	if (!strcmp(cache_text(cache, "compress"), "on") &&
	    compression_state(cache) == COMPRESSION_NO_CODEC)
		say(add(warnings),
		    "compress is on, but the kernel has no lz4 codec, so the cache runs plain; try \"modprobe lz4\"");

	warnings->nr_droppers = flushes_find_droppers(cache, &warnings->droppers);
	for (unsigned int i = 0; i < warnings->nr_droppers; i++)
		*add(warnings) = warnings->droppers[i].why;
	if (warnings->nr_droppers && cache_is_writeback(cache))
		say(add(warnings),
		    "until flushes arrive, a crash loses synced data too; \"mmclockctl set %s mode writethrough\" is safe",
		    cache->volume.name);
}

void warnings_free(struct warnings *warnings)
{
	free(warnings->sentences);
	free(warnings->droppers);
}

void warn_if_thin(dev_t below)
{
	struct stack stack;

	stack_below(below, &stack);
	for_each_layer(layer, &stack) {
		if (layer_has_target(layer, "thin") || layer_has_target(layer, "vdo")) {
			tell("warning: %s is a thin volume: if its pool runs full, writes that the cache has taken cannot be stored, and every fsync fails; watch the pool, or use mode writethrough",
			     layer->volume.name);
			break;
		}
	}
	stack_free(&stack);
}

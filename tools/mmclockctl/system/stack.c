// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "blockdev.h"
#include "mounts.h"
#include "stack.h"
#include "util/text.h"

static void add(struct stack *stack, dev_t dev, unsigned int parent)
{
	struct layer layer = { dev, parent };

	for_each_layer(known, stack)
		if (known->dev == dev)
			return;
	if (!mapper_find_dev(dev, &layer.volume))
		mapper_status(&layer.volume, &layer.status);
	stack->layers = must(reallocarray(stack->layers, stack->count + 1, sizeof(layer)));
	stack->layers[stack->count++] = layer;
}

/* Adds the devices whose "dev" files match @pattern, in the parent's directory in sysfs. */
static void add_related(struct stack *stack, unsigned int parent, const char *pattern)
{
	dev_t *devs = blockdev_related(stack->layers[parent].dev, pattern);

	for (const dev_t *dev = devs; *dev; dev++)
		add(stack, *dev, parent);
	free(devs);
}

/* The device that a loop device is on, or that its file is on; 0 for any other device. */
static dev_t loop_backing(dev_t dev)
{
	struct phrase file = blockdev_read_text(dev, "loop/backing_file");
	struct statx st;

	/* The file may be on a server that does not answer. */
	if (!*file.text ||
	    statx(AT_FDCWD, file.text, AT_STATX_DONT_SYNC, STATX_TYPE | STATX_MNT_ID, &st))
		return 0;
	if (S_ISBLK(st.stx_mode))
		return makedev(st.stx_rdev_major, st.stx_rdev_minor);
	return st.stx_dev_major ? makedev(st.stx_dev_major, st.stx_dev_minor) :
				  mount_source(st.stx_mnt_id);
}

void stack_above(dev_t dev, struct stack *stack)
{
	dev_t *loops = blockdev_glob("/sys/block/loop*/dev");

	*stack = (struct stack){};
	add(stack, dev, 0);
	for (unsigned int i = 0; i < stack->count; i++) {
		add_related(stack, i, "holders/*/dev");
		add_related(stack, i, "*[0-9]/dev");
		for (const dev_t *loop = loops; *loop; loop++)
			if (loop_backing(*loop) == stack->layers[i].dev)
				add(stack, *loop, i);
	}
	free(loops);
}

void stack_below(dev_t dev, struct stack *stack)
{
	*stack = (struct stack){};
	add(stack, dev, 0);
	for (unsigned int i = 0; i < stack->count; i++) {
		dev_t backing = loop_backing(stack->layers[i].dev);

		add_related(stack, i, "slaves/*/dev");
		if (blockdev_read_number(stack->layers[i].dev, "partition"))
			add_related(stack, i, "../dev");
		if (backing)
			add(stack, backing, i);
	}
}

void stack_free(struct stack *stack)
{
	for (unsigned int i = 0; i < stack->count; i++)
		table_free(&stack->layers[i].status);
	free(stack->layers);
}

bool layer_has_target(const struct layer *layer, const char *type)
{
	for (unsigned int i = 0; i < layer->status.count; i++)
		if (!strcmp(layer->status.targets[i].type, type))
			return true;
	return false;
}

/* SPDX-License-Identifier: GPL-2.0 */
/* The block devices that are stacked on a device, or that it is stacked on, at any depth. */
#ifndef MMCLOCKCTL_STACK_H
#define MMCLOCKCTL_STACK_H

#include "mapper.h"

struct layer {
	dev_t dev;
	unsigned int parent; /* the layer that it was found from */
	/* These two are empty unless it is a device-mapper device. */
	struct volume volume;
	struct table status;
};

/* The first layer is the device itself, and each other one comes after its parent. */
struct stack {
	struct layer *layers;
	unsigned int count;
};

#define for_each_layer(pos, stack)                                                              \
	for (const struct layer *pos = (stack)->layers; pos < (stack)->layers + (stack)->count; \
	     pos++)

/* Both go through partitions, loop devices, and the filesystems that those have their files in. */
void stack_above(dev_t dev, struct stack *stack);
void stack_below(dev_t dev, struct stack *stack);
void stack_free(struct stack *stack);

bool layer_has_target(const struct layer *layer, const char *type);

#endif

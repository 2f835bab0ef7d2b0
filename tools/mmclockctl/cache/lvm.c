// SPDX-License-Identifier: GPL-2.0
/*
 * LVM suspends a volume's devices from the top down, and stops at any that is not of the volume
 * group. So it can drop a cache that is over physical volumes, but the hidden device would cut it
 * off from devices of its own, and it then gives up half-way, with the volume suspended.
 */
#include "lvm.h"
#include "system/stack.h"
#include "util/text.h"

/* A UUID is "LVM-", 32 characters for the volume group, and the volume's own part. */
#define LVM_UUID "LVM-"
#define GROUP_UUID_LEN (sizeof(LVM_UUID) - 1 + 32)

static bool is_neighbour_in_group(const struct stack *stack, const struct layer *layer)
{
	return layer != stack->layers && !layer->parent &&
	       !strncmp(layer->volume.uuid, stack->layers->volume.uuid, GROUP_UUID_LEN);
}

static int check_below(const struct volume *volume)
{
	struct stack below;
	int r = 0;

	stack_below(volume->dev, &below);
	for_each_layer(layer, &below) {
		if (r || !is_neighbour_in_group(&below, layer))
			continue;
		if (strstr(layer->volume.name, "-pvmove"))
			r = fail("pvmove is moving %s; let it finish, or run \"pvmove --abort\"",
				 volume->name);
		else
			r = fail("LVM has put %s on %s, and could not change that under a cache",
				 volume->name, layer->volume.name);
	}
	stack_free(&below);
	return r;
}

/* A thin pool's parts stay put. Those of snapshots, mirrors and the like come and go. */
static int check_above(const struct volume *volume)
{
	struct stack above;
	int r = 0;

	stack_above(volume->dev, &above);
	for_each_layer(layer, &above)
		if (!r && is_neighbour_in_group(&above, layer) &&
		    !layer_has_target(layer, "thin-pool"))
			r = fail(
				"%s is LVM's own part of %s; use create on top of the whole volume",
				volume->name, layer->volume.name);
	stack_free(&above);
	return r;
}

int lvm_check_attach(const struct volume *volume)
{
	if (strncmp(volume->uuid, LVM_UUID, strlen(LVM_UUID)))
		return 0;
	return check_below(volume) ?: check_above(volume);
}

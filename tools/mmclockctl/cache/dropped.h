/* SPDX-License-Identifier: GPL-2.0 */
/* Attached caches that were lost when something, as a rule LVM, reloaded or removed the volume. */
#ifndef MMCLOCKCTL_DROPPED_H
#define MMCLOCKCTL_DROPPED_H

#include "system/mapper.h"

#define DROPPED_ADVICE \
	"lost its attached cache when the volume was reloaded or removed, as LVM does; attach it again, or detach it to clear this"

/* For attach and detach, during which a hidden device has no cache and yet is no leftover. */
void dropped_hold_off(void);

/* The volumes' names, and then NULL; for state_list_free(). */
char **dropped_list(void);
bool dropped_has(const char *name);
/* Returns whether it was noted as dropped. */
bool dropped_clear(const char *name);

/* Logs and notes each of them, and removes the hidden device that it left. */
int dropped_tidy(void);

#endif

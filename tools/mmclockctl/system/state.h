/* SPDX-License-Identifier: GPL-2.0 */
/* Notes that last until the next boot: /run/mmclock/KIND/NAME, each of one line. */
#ifndef MMCLOCKCTL_STATE_H
#define MMCLOCKCTL_STATE_H

#include "blockdev.h"

#define STATE_DIR "/run/mmclock"

/* Of several writers only one succeeds. Returns false if there is such a note, or cannot be. */
bool state_add(const char *kind, const char *name, const char *text);
/* @text may be NULL. */
bool state_read(const char *kind, const char *name, struct phrase *text);
/* Returns whether there was one. */
bool state_remove(const char *kind, const char *name);
/* The names of one kind, sorted, and then NULL. */
char **state_list(const char *kind);
void state_list_free(char **names);

/* Returns a descriptor that holds the lock, or -1: without @wait, also if another process has it. */
int state_lock(const char *name, bool wait);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* Lines of mmclocktab that are well formed, and yet unlikely to do what was meant. */
#ifndef MMCLOCKCTL_SUSPECTS_H
#define MMCLOCKCTL_SUSPECTS_H

#include "tab.h"

/* Warns of each. @path is the file's name, for the messages. */
void suspects_tell(const struct tab *tab, const char *path);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Paths for writing, which no other user can redirect. Root follows only its own symbolic links,
 * in every component; others also follow any that is not in a world-writable directory. The
 * fs.protected_* sysctls would not do: they may be off, and check only the last component.
 *
 * These fail as the C library's functions do, with errno set.
 */
#ifndef TOOLS_SAFE_PATH_H
#define TOOLS_SAFE_PATH_H

#include <limits.h>
#include <stdio.h>
#include <sys/types.h>

/* Opens the directory that @path leads into, as O_PATH. The @name in it need not exist. */
int safe_open_parent(const char *path, char name[NAME_MAX + 1]);
/* @mode is "w" or "a". This also refuses a file that another user may have left for us. */
FILE *safe_fopen(const char *path, const char *mode);
int safe_mkdir(const char *path, mode_t mode);

/* As strerror(), and knows the refusals above. */
const char *safe_strerror(int error);

#endif

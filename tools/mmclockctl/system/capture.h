/* SPDX-License-Identifier: GPL-2.0 */
/* Asking another program a question. */
#ifndef MMCLOCKCTL_CAPTURE_H
#define MMCLOCKCTL_CAPTURE_H

#include <stdbool.h>

/*
 * Runs @command, and returns whether it succeeded within @seconds. *@output is what it printed on
 * standard output, also after a failure, and the caller frees it. Its standard error is discarded.
 */
bool capture_output(char *const *command, unsigned int seconds, char **output);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* What mmclockctl and mmclock-advise both do as they start and end. */
#ifndef MMCLOCKCTL_PROGRAM_H
#define MMCLOCKCTL_PROGRAM_H

/* Calls @run with the arguments after the program's name, and returns the exit status. */
int program_main(int argc, char **argv, int (*run)(char **argv));
/* Opens device-mapper. */
int begin_reading(void);
/* Becomes the program argv[0], which is in this one's directory. Returns only if that fails. */
int program_exec_sibling(const char *const argv[]);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* An ioctl returns only a number. The reason for it is in the kernel's log. */
#ifndef MMCLOCKCTL_KMSG_H
#define MMCLOCKCTL_KMSG_H

#include <sys/types.h>

/* Skips all that has been logged so far. */
void kmsg_mark(void);
/* The same, and from then on also the lines that name a device other than @dev. */
void kmsg_mark_for(dev_t dev);
/* Tells the warnings and errors that device-mapper has logged since the mark. */
void kmsg_tell(void);
/* Tells that device-mapper refused with @error, and then those lines. Always fails. */
int kmsg_tell_refusal(const char *what, const char *name, int error);

#endif

/* SPDX-License-Identifier: GPL-2.0 */
/* The one look inside the module that the seeded test takes. */
#ifndef ENGINE_INSPECT_H
#define ENGINE_INSPECT_H

#include "host.h"

/* With no caller and no administrator at work: lets the cache's I/O end, and audits its store. */
void inspect(struct mapped_device *md);

#endif

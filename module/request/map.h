/* SPDX-License-Identifier: GPL-2.0 */
/* Where the callers' bios come in. */
#ifndef MMCLOCK_MAP_H
#define MMCLOCK_MAP_H

#include "request.h"

/* The gate starts out shut. The next two follow in turn, also after a failure. */
int mmck_front_init(struct mmck_front *front);
/* With no request left: ends the threads, which may still have been on their way out. */
void mmck_front_stop(struct mmck_front *front);
void mmck_front_exit(struct mmck_front *front);
void mmck_front_map(struct mmck_front *front, struct bio *bio);
/* For write-back, which has kept the bio of a request. */
void mmck_front_resume(struct bio *bio);

#endif

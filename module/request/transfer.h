/* SPDX-License-Identifier: GPL-2.0 */
/* The steps of a read and of a write that are no plain hit. */
#ifndef MMCLOCK_TRANSFER_H
#define MMCLOCK_TRANSFER_H

#include "request.h"

enum mmck_step mmck_read_step(struct mmck_request *request);
enum mmck_step mmck_write_step(struct mmck_request *request);

#endif

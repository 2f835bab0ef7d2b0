/* SPDX-License-Identifier: GPL-2.0 */
/* What can be told of LVM's doings from its devices alone. */
#ifndef MMCLOCKCTL_LVM_H
#define MMCLOCKCTL_LVM_H

#include "system/mapper.h"

/* Fails if LVM could not cope with a cache in @volume, as it is now. */
int lvm_check_attach(const struct volume *volume);

#endif

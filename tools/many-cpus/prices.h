/* SPDX-License-Identifier: GPL-2.0 */
/* What takes time on the modelled machine, in ns. Beyond this, each load or store takes 1. */
#ifndef MANY_CPUS_PRICES_H
#define MANY_CPUS_PRICES_H

#include "host.h"

/* options.c has their defaults, and says what each is for. */
extern struct prices {
	u64 line, keep, pause, copy;
	u64 caller, submit, irq, wake;
	u64 read, write;
} price;

#endif

/* SPDX-License-Identifier: GPL-2.0 */
#ifndef MMCLOCK_RELEASE_H
#define MMCLOCK_RELEASE_H

/* The same as in debian/changelog, which a DKMS build does not have; make lint compares them. */
#define MMCK_RELEASE "0.3.0"

#endif

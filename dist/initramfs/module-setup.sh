#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# For dracut: add the caches whose devices it would otherwise use bare.
# shellcheck disable=SC2154

# A bad line is no reason to leave the machine without an initramfs.
mmclock_lines() {
	@SBINDIR@/mmclockctl check --initramfs 2>/dev/null || true
}

# Is it a cache, a stand-in for one, or a partition on either?
mmclock_is_ours() {
	local dir=/sys/class/block/${1##*/}

	[ -d "$dir/mmclock" ] || grep -Eqs '^(part[0-9]+-)?mmclock-' "$dir/dm/uuid"
}

check() {
	local dev

	# dracut would wait for such as /boot by its name in /dev/mapper, which a boot without the
	# cache lacks.  The UUID leads to the cache, or else to the bare device.
	for dev in "${host_devs[@]}"; do
		! mmclock_is_ours "$(readlink -f "$dev")" || : "${persistent_policy:=by-uuid}"
	done
	[ "$(mmclock_lines)" ]
}

depends() {
	echo dm
}

# If DKMS could not build it for this kernel, the caches fall back on their bare devices.
installkernel() {
	hostonly='' instmods dm-mmclock || true
	# The codec.  A kernel may have it built in, or lack it: the caches then run plain.
	hostonly='' instmods lz4 || true
}

install() {
	local rules

	mmclock_lines >"$initdir/etc/mmclocktab"
	: >"$initdir/etc/mmclock-initramfs"
	inst_binary @SBINDIR@/mmclockctl
	for rules in 61-mmclock.rules 63-mmclock-below.rules; do
		inst_simple "@UDEV_DIR@/rules.d/$rules" "/etc/udev/rules.d/$rules"
	done
}

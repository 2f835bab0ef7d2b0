#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A cache over a filesystem, with udev running: the links, and the claim on the device below.
# shellcheck source=selftests/guest/ctl-udev-lib.sh
. "$(dirname "$0")/ctl-udev-lib.sh"

UUID=6d6d636c-6f63-4b00-8000-000000000001

# expect_links DEVICE
expect_links() {
	expect_eq "$(realpath /dev/disk/by-uuid/$UUID)" "$(realpath "$1")" by-uuid
	expect_eq "$(realpath "/dev/disk/by-label/$PREFIX")" "$(realpath "$1")" by-label
}

# make_filesystem DEVICE
make_filesystem() {
	mount_new "$1" -U $UUID -L "$PREFIX"
	umount "$TMP/mnt"
	announce "$1"
}

links_point_at_the_cache() {
	start_udev
	make_filesystem "$MMC_SCRATCH"
	mmclockctl create "$NAME" UUID=$UUID --size 4M
	[ -L "$DEV" ]
	expect_links "$DEV"
	announce "$MMC_SCRATCH"
	expect_links "$DEV"
	refused mount "$MMC_SCRATCH" "$TMP/mnt"
	mmclockctl remove "$NAME"
	[ ! -L "$DEV" ]
	expect_links "$MMC_SCRATCH"

	cache_create "$MMC_SCRATCH" "$SECTORS" 4M
	announce "$MMC_SCRATCH"
	expect_links "$DEV"
}

# The filesystem is made through the cache, so udev has never seen it on the volume below.
links_return_to_a_volume() {
	start_udev
	below_is linear "$MMC_SCRATCH" 65536
	dd if=/dev/zero of="$MMC_SCRATCH" bs=1M count=33 oflag=direct status=none
	announce "$MMC_SCRATCH"
	announce "$BELOW_DEV"
	mmclockctl create "$NAME" "$BELOW_DEV" --size 4M
	make_filesystem "$DEV"
	expect_links "$DEV"
	mmclockctl remove "$NAME"
	udevadm settle
	expect_links "$BELOW_DEV"

	mmclockctl attach "$BELOW" --size 4M
	announce "$BELOW_DEV-uncached"
	expect_links "$BELOW_DEV"
	[[ $(udevadm info --query=symlink "$BELOW_DEV-uncached") != *disk/* ]]
	mmclockctl detach "$BELOW"
	expect_links "$BELOW_DEV"
}

# No filter is written by hand, and the physical volume is made only once the cache runs.
lvm_keeps_off_the_device_below() {
	need lvm
	start_udev
	mmclockctl create "$NAME" "$MMC_SCRATCH" --size 4M
	contains "$(udevadm info "$MMC_SCRATCH")" ID_FS_TYPE=mmclock_member
	lvm pvcreate -ff -y "$DEV"
	announce "$DEV"
	expect_eq "$(lvm pvs --noheadings -o name 2>&1)" "  $DEV"
	mmclockctl remove "$NAME"
	expect_eq "$(lvm pvs --noheadings -o name 2>&1)" "  $(realpath "$MMC_SCRATCH")"
	wipefs -a "$MMC_SCRATCH"
}

# A VM's disk may hold a physical volume, which LVM would activate behind the cache.
lvm_keeps_off_the_hidden_device() {
	need lvm
	start_udev
	below_is linear "$MMC_SCRATCH" 262144
	lvm pvcreate -ff -y "$BELOW_DEV"
	use_own_etc
	mkdir "$TMP/etc/lvm"
	mmclockctl attach "$BELOW" --size 4M
	udevadm settle
	expect_eq "$(LVM_SYSTEM_DIR=$TMP/etc/lvm lvm pvs --noheadings -o name 2>&1)" "  $BELOW_DEV"
	# With no filter it sees both.
	contains "$(LVM_SYSTEM_DIR=$TMP/etc lvm pvs 2>&1)" "Not using device"
	mmclockctl detach "$BELOW"
	wipefs -a "$BELOW_DEV"
}

# To reload or remove the volume is what LVM does.
a_dropped_cache_is_told_and_cleared() {
	start_udev
	below_is linear "$MMC_SCRATCH" 0
	mmclockctl attach "$BELOW" --size 4M "${LAZY[@]}"
	announce "$BELOW_DEV"
	[[ $(mmclockctl list) != *dropped* ]]
	write_data "$BELOW_DEV"
	below_is linear "$MMC_SCRATCH" 0
	udevadm settle
	refused dmsetup info "$BELOW-uncached"
	expect_data "$MMC_SCRATCH"
	dmesg | grep "mmclockctl: $BELOW lost its attached cache"
	contains "$(mmclockctl list)" "$BELOW * dropped"
	contains "$(mmclockctl status --prometheus)" "mmclock_dropped{name=\"$BELOW\"} 1"
	fails_with "lost its attached cache" status "$BELOW"

	mmclockctl attach "$BELOW" --size 4M
	[[ $(mmclockctl list) != *dropped* ]]
	dmsetup remove --retry "$BELOW"
	udevadm settle
	refused dmsetup info "$BELOW-uncached"
	contains "$(mmclockctl status)" "Warning: $BELOW lost"
	mmclockctl detach "$BELOW"
	[[ $(mmclockctl list) != *dropped* ]]
}

run_cases links_point_at_the_cache links_return_to_a_volume lvm_keeps_off_the_device_below \
	lvm_keeps_off_the_hidden_device a_dropped_cache_is_told_and_cleared

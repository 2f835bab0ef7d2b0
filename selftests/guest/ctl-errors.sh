#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What mmclockctl refuses, what it says then, and that nothing is left behind.
# shellcheck source=selftests/guest/ctl-lib.sh
. "$(dirname "$0")/ctl-lib.sh"

# create_fails PATTERN DEVICE [SIZE]
create_fails() {
	fails_with "$1" create "$NAME" "$2" --size "${3:-1M}"
	refused dmsetup info "$NAME"
	[ ! -e "$DEV" ]
}

not_root() {
	local tool

	# Through a descriptor, since the path may be closed to others.
	exec {tool}<"$(command -v mmclockctl)"
	mmclockctl() {
		setpriv --reuid 65534 "/dev/fd/$tool" "$@"
	}
	fails_with "only root*sudo" list
}

module_missing() {
	if modinfo dm-mmclock &>/dev/null; then
		skip "the module is installed, so the kernel would load it"
	fi
	rmmod dm-mmclock
	trap load_module EXIT
	create_fails "module is missing*modprobe" "$MMC_SCRATCH"
}

wrong_device_or_name() {
	create_fails "cannot find /dev/none" /dev/none
	create_fails "cannot find /dev/disk/by-label/$PREFIX" "LABEL=$PREFIX"
	create_fails "not a block device" /dev/null
	fails_with "too long" create "$PREFIX$(printf %0128d 0)" "$MMC_SCRATCH" --size 1M
	fails_with "no device-mapper device is named $NAME" status "$NAME"
	fails_with "no device-mapper device is named" flush "$MMC_SCRATCH"
	below_is zero
	fails_with "not an mmclock cache" remove "$BELOW"
	fails_with "exists already" create "$BELOW" "$MMC_SCRATCH" --size 1M
	mmclockctl create "$NAME" "$BELOW_DEV" --size 1M
	fails_with "is the cache $NAME" create "$PREFIX-second" "$DEV" --size 1M
}

device_in_use() {
	mount_new "$MMC_SCRATCH"
	create_fails "is mounted on $TMP/mnt; unmount" "$MMC_SCRATCH"
	# Now only the kernel knows of the mount.
	exec 3<"$TMP/mnt"
	umount -l "$TMP/mnt"
	create_fails "is in use" "$MMC_SCRATCH"
	exec 3<&-

	below_is linear "$MMC_SCRATCH" 0
	create_fails "is held by $BELOW_DEV" "$MMC_SCRATCH"
	mkswap -q "$BELOW_DEV"
	swapon "$BELOW_DEV"
	trap 'swapoff "$BELOW_DEV"' EXIT
	create_fails "swapoff" "$BELOW_DEV"
}

# As a VM has its disk: with no claim.
device_open_for_writing() {
	exec 3<>"$MMC_SCRATCH"
	create_fails "is open for writing in * (PID +([0-9])); stop" "$MMC_SCRATCH"
	exec 3<"$MMC_SCRATCH"
	mmclockctl create "$NAME" "$MMC_SCRATCH" --size 1M
}

partition_in_use() {
	local partition

	addpart "$MMC_SCRATCH" 1 2048 "$SECTORS"
	partition=/dev/$(lsblk -nro KNAME "$MMC_SCRATCH" | tail -n 1)
	trap 'clean_up; delpart "$MMC_SCRATCH" 1' EXIT
	create_fails "is open for writing" "$MMC_SCRATCH" 3<>"$partition"
	below_is linear "$partition" 0
	create_fails "has a partition, $partition, that is held by" "$MMC_SCRATCH"
}

not_enough_ram() {
	create_fails "kernel: mmclock: *not enough RAM for a cache of 7.0 TiB*smaller" \
		"$MMC_SCRATCH" 7T
	mmclockctl create "$NAME" "$MMC_SCRATCH" --size 1M
	fails_with "not enough RAM" resize "$NAME" 7T
	expect_eq "$(knob cache_size)" 2048
}

# The tool has no check of its own for this.
kernel_refuses() {
	local disk=/sys/kernel/config/nullb/$PREFIX

	modprobe null_blk nr_devices=0 || skip "there is no null_blk"
	mkdir "$disk"
	trap 'rmdir /sys/kernel/config/nullb/$PREFIX' EXIT
	echo 1 >"$disk/zoned"
	echo 1 >"$disk/power" || skip "the kernel has no zoned devices"
	create_fails "cannot create*kernel: *[Zz]oned" "/dev/$PREFIX"
}

remove_in_use() {
	mmclockctl create "$NAME" "$MMC_SCRATCH" --size 8M
	mount_new "$DEV"
	fails_with "is mounted on $TMP/mnt" remove "$NAME" --force
	umount "$TMP/mnt"
	exec 3<"$DEV"
	fails_with "is in use" remove "$NAME"
	expect_eq "$(knob mode)" writeback
	fails_with 'not made by attach; use "mmclockctl remove"' detach "$NAME"
	dmsetup suspend "$NAME"
	fails_with "is suspended" flush "$NAME"
	dmsetup resume "$NAME"
}

dirty_over_a_dead_device() {
	below_is linear "$MMC_SCRATCH" 0
	mmclockctl create "$NAME" "$BELOW_DEV" --size 8M "${LAZY[@]}"
	write_data "$DEV"
	below_is error
}

remove_keeps_what_it_cannot_write() {
	dirty_over_a_dead_device
	fails_with "writing to $BELOW_DEV failed, and 1.0 MiB is still dirty" flush "$NAME"
	contains "$(mmclockctl status "$NAME")" "Warning: 1.0 MiB could not be written"
	fails_with "is kept*--force" remove "$NAME"
	expect_eq "$(knob mode)" writeback
	below_is linear "$MMC_SCRATCH" 0
	mmclockctl remove "$NAME"
	expect_data "$MMC_SCRATCH"
}

forced_remove_tells_the_loss() {
	dirty_over_a_dead_device
	mmclockctl remove "$NAME" --force 2>"$TMP/error"
	contains "$(<"$TMP/error")" "lost 256 dirty blocks"
	[ ! -e "$DEV" ]
}

run_cases not_root module_missing wrong_device_or_name device_in_use device_open_for_writing \
	partition_in_use not_enough_ram kernel_refuses remove_in_use \
	remove_keeps_what_it_cannot_write forced_remove_tells_the_loss

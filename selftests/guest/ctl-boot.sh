#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Partitions on a cache, and what a cache's service does when the cache cannot start.  Real boots
# are in selftests/system.
# shellcheck source=selftests/guest/ctl-lib.sh
. "$(dirname "$0")/ctl-lib.sh"

# partition DEVICE LINE...: sfdisk's lines.  The kernel is not told.
partition() {
	need sfdisk
	printf '%s\n' "${@:2}" | sfdisk -q --force --no-reread --no-tell-kernel --wipe always "$1"
}

wipe() {
	clean_up
	dd if=/dev/zero of="$MMC_SCRATCH" bs=1M count=2 oflag=direct status=none
	blockdev --rereadpt "$MMC_SCRATCH"
}

two_partitions() {
	trap wipe EXIT
	partition "$MMC_SCRATCH" 2048,65536 133120,20480,E 135168,8192
	blockdev --rereadpt "$MMC_SCRATCH"
	FIRST=/dev/$(lsblk -nro KNAME -x KNAME "$MMC_SCRATCH" | sed -n 2p)
}

mapped() {
	dmsetup table | sed -n "s/^$NAME-part\([0-9]*\): 0 \([0-9]*\) linear .* /\1:\2@/p" | sort | xargs
}

partitions_appear_and_follow_the_table() {
	two_partitions
	mmclockctl create "$NAME" "$MMC_SCRATCH" --size 8M "${LAZY[@]}"
	expect_eq "$(mapped)" "1:65536@2048 5:8192@135168"
	write_data "$DEV-part5"
	expect_eq "$(counter dirty_blocks)" 256
	mount_new "$DEV-part1"
	fails_with "has a partition, $DEV-part1, that is mounted" remove "$NAME"
	partition "$DEV" 4096,65536 135168,8192
	fails_with "part1 has moved or shrunk, but is mounted" grow "$NAME"
	partition "$DEV" 2048,131072 135168,8192
	mmclockctl grow "$NAME"
	expect_eq "$(mapped)" "1:131072@2048 2:8192@135168"
	umount "$TMP/mnt"
	mmclockctl remove "$NAME"
	expect_eq "$(mapped)" ""
	expect_eq "$(blockdev --getsz "$FIRST")" 131072 "the kernel's first partition"
	expect_data "${FIRST%1}2"
}

a_vms_partitions_stay_out_of_sight() {
	two_partitions
	mmclockctl create "$NAME" "$MMC_SCRATCH" --size 1M --no-partitions
	expect_eq "$(mapped)" ""
	mmclockctl remove "$NAME"
	SECTORS=262144 below_is linear "$MMC_SCRATCH" 0
	mmclockctl create "$NAME" "$BELOW_DEV" --size 1M
	expect_eq "$(mapped)" ""
}

# Any device on the cache claims it, so the most that the tool can do is to say so.
a_partitioned_disk_can_be_overwritten() {
	need mkfs.ext4
	two_partitions
	contains "$(mmclockctl create "$NAME" "$MMC_SCRATCH" --size 1M 2>&1)" "open*--no-partitions"
	refused mkfs.ext4 -qF "$DEV" 16M
	refused dmsetup remove "$NAME"
	mmclockctl remove "$NAME"
	expect_eq "$(mmclockctl create "$NAME" "$MMC_SCRATCH" --size 1M --no-partitions 2>&1)" ""
	mkfs.ext4 -qF "$DEV" 16M
	dmsetup remove "$NAME"
}

a_stand_in_takes_the_name() {
	two_partitions
	use_own_etc
	echo "$NAME $MMC_SCRATCH 7T" >"$TMP/etc/mmclocktab"
	fails_with "not enough RAM*is used without the cache" start --service "$NAME"
	[ ! -e "$DEV" ]
	echo "$DEV-part1 /srv ext4 defaults 0 0" >"$TMP/etc/fstab"
	fails_with "not enough RAM*leads straight to" start --service "$NAME"
	write_data "$DEV-part1"
	expect_data "$FIRST"
	echo "$NAME $MMC_SCRATCH 1M" >"$TMP/etc/mmclocktab"
	fails_with "runs with no cache*mmclockctl stop" start "$NAME"
	mmclockctl stop "$NAME"
	mmclockctl start --service "$NAME"
	expect_data "$DEV-part1"
	expect_eq "$(knob cache_size)" 2048
}

# stays_out FILE LINE PATTERN
stays_out() {
	echo "$2" >"$TMP/etc/$1"
	contains "$(mmclockctl check 2>&1)" "will leave this cache out: $3"
	fails_with "is not started: $3" start --service "$NAME"
	[ ! -e "$DEV" ]
	rm "$TMP/etc/$1"
}

no_cache_starts_that_would_stop_the_boot() {
	need lvm
	two_partitions
	mount_new "$FIRST" -L "$PREFIX"
	umount "$TMP/mnt"
	use_own_etc
	echo "$NAME $MMC_SCRATCH 1M nopartitions" >"$TMP/etc/mmclocktab"
	stays_out fstab "$MMC_SCRATCH /srv ext4 defaults 0 0" "/etc/fstab has $MMC_SCRATCH"
	stays_out crypttab "secret $FIRST" "/etc/crypttab has $FIRST"
	stays_out fstab "LABEL=$PREFIX /srv ext4 defaults 0 0" "*take nopartitions out"

	echo "$NAME $MMC_SCRATCH 1M" >"$TMP/etc/mmclocktab"
	mkdir -p "$TMP/etc/lvm/devices"
	lvm pvcreate -ff -y --devices "${FIRST%1}5" "${FIRST%1}5"
	trap 'clean_up; wipefs -a "${FIRST%1}5"; wipe' EXIT
	echo 'devices { use_devicesfile = 1 }' >"$TMP/etc/lvm/lvm.conf"
	stays_out lvm/devices/system.devices "IDTYPE=devname IDNAME=${FIRST%1}5 PART=5" \
		"LVM would not find"
	printf '%s /srv ext4 %s 0 0\n' "LABEL=$PREFIX" defaults "$FIRST" noauto >"$TMP/etc/fstab"
	mmclockctl start --service "$NAME"
	[ -b "$DEV-part1" ]
	grep -F 'r|^/dev/mmclock/|' "$TMP/etc/lvm/lvmlocal.conf"
}

# The kernel could not open the bare device, and the hibernated session would be lost.
no_cache_starts_that_would_stop_a_resume() {
	use_own_etc
	echo "$NAME $MMC_SCRATCH 1M" >"$TMP/etc/mmclocktab"
	mmclockctl() {
		# shellcheck disable=SC2016
		unshare -m sh -c 'mount --bind "$0" /etc && mount --bind /etc/cmdline /proc/cmdline &&
			exec mmclockctl "$@"' "$TMP/etc" "$@"
	}
	echo "quiet resume=$MMC_SCRATCH" >"$TMP/etc/cmdline"
	contains "$(mmclockctl check 2>&1)" "will leave this cache out: /proc/cmdline has $MMC_SCRATCH"
	fails_with "is not started: /proc/cmdline has" start --service "$NAME"
	echo "quiet resume=$DEV" >"$TMP/etc/cmdline"
	mmclockctl start --service "$NAME"
	expect_eq "$(knob cache_size)" 2048
}

the_filter_joins_lvms_own() {
	need lvm
	use_own_etc
	mkdir "$TMP/etc/lvm"
	echo 'devices { filter = [ "r|/dev/cdrom|" ] }' >"$TMP/etc/lvm/lvm.conf"
	echo 'devices { global_filter = [ "r|/dev/fd0|" ] }' >"$TMP/etc/lvm/lvmlocal.conf"
	mmclockctl lvm-filter
	mmclockctl lvm-filter
	expect_eq "$(LVM_SYSTEM_DIR=$TMP/etc/lvm lvm lvmconfig devices/{,global_}filter 2>&1)" \
		$'filter=["r|^/dev/mmclock/|","r|/dev/cdrom|"]\nglobal_filter="r|/dev/fd0|"'
	cp "$TMP/etc/lvm/lvm.conf" "$TMP/etc/lvm/lvmlocal.conf"
	fails_with "has a filter of its own" lvm-filter
	cmp "$TMP/etc/lvm/lvm.conf" "$TMP/etc/lvm/lvmlocal.conf"
}

run_cases partitions_appear_and_follow_the_table a_vms_partitions_stay_out_of_sight \
	a_partitioned_disk_can_be_overwritten a_stand_in_takes_the_name \
	no_cache_starts_that_would_stop_the_boot no_cache_starts_that_would_stop_a_resume \
	the_filter_joins_lvms_own

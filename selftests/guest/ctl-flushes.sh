#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Stacks in which write-back is a risk.  Over a disk with no write cache, the devices above a volume
# drop flushes until they are reloaded; a thin volume can run out of space after a write has ended.
# shellcheck source=selftests/guest/ctl-lib.sh
. "$(dirname "$0")/ctl-lib.sh"

RAM_DISK=/dev/ram0
MIDDLE=$PREFIX-middle TOP=$PREFIX-top
TOP_DEV=/dev/mapper/$TOP

make_volume() {
	[ ! -d /sys/module/brd ] || rmmod brd || skip "brd is in use"
	modprobe brd rd_nr=1 rd_size=$((SECTORS / 2)) || skip "there is no brd"
	dmsetup create "$NAME" --table "0 $SECTORS linear $RAM_DISK 0"
	remember_table
}

# Two deep, as a volume in a partition of a volume.  Sector 0 is the same in all.
stack_linear() {
	dmsetup create "$MIDDLE" --table "0 $SECTORS linear $DEV 0"
	dmsetup create "$TOP" --table "0 $SECTORS linear /dev/mapper/$MIDDLE 0"
}

# open_luks VERSION
open_luks() {
	need cryptsetup
	echo secret >"$TMP/key"
	cryptsetup luksFormat -q --type "luks$1" --pbkdf pbkdf2 --pbkdf-force-iterations 1000 \
		"$DEV" "$TMP/key"
	cryptsetup open -d "$TMP/key" "$DEV" "$TOP"
}

# expect_flushes_arrive FILE-OR-DEVICE
expect_flushes_arrive() {
	write_data "$1"
	[ "$(counter dirty_blocks)" -ge 256 ] || fail "the cache does not write back"
	sync "$1"
	expect_eq "$(counter dirty_blocks)" 0 "the dirty blocks after an fsync"
	[[ $(mmclockctl status "$NAME") != *Warning* ]]
}

through_two_devices() {
	make_volume
	stack_linear
	mmclockctl attach "$NAME" --size 4M "${LAZY[@]}"
	expect_flushes_arrive "$TOP_DEV"
	expect_data "$RAM_DISK"
	dd if=/dev/urandom of="$TOP_DEV" bs=4k count=1 oflag=direct,dsync status=none
	expect_eq "$(counter dirty_blocks)" 0 "the dirty blocks after an O_DSYNC write"
}

through_mounted_luks() {
	make_volume
	open_luks 1
	mount_new "$TOP_DEV"
	mmclockctl attach "$NAME" --size 4M "${LAZY[@]}"
	write_data "$TMP/mnt/file"
	sync "$TMP/mnt/file"
	expect_flushes_arrive "$TMP/mnt/file"
}

# Only cryptsetup has the key.  The way that the refusal names must work.
luks2_is_refused_until_refreshed() {
	make_volume
	open_luks 2
	[[ $(dmsetup table "$TOP") == *:logon:* ]] || skip "dm-crypt does not use the keyring"
	fails_with "cryptsetup refresh $TOP*--mode writethrough" attach "$NAME" --size 4M
	expect_as_before
	mmclockctl attach "$NAME" --size 4M "${LAZY[@]}" --mode writethrough
	fails_with "is not put in writeback mode" set "$NAME" mode writeback
	expect_eq "$(knob mode)" writethrough
	cryptsetup refresh -d "$TMP/key" "$TOP"
	mmclockctl set "$NAME" mode writeback
	expect_flushes_arrive "$TOP_DEV"
}

other_targets_are_refused() {
	make_volume
	dmsetup create "$TOP" --table "0 $SECTORS delay $DEV 0 0"
	fails_with "$TOP drops flushes, and its delay target" attach "$NAME" --size 4M
	expect_as_before
}

status_names_each_dropper() {
	need jq
	make_volume
	stack_linear
	dmsetup reload "$NAME" --table "$(cache_table "$RAM_DISK" $SECTORS 4M early_writeback 0 \
		max_dirty_percent 100 max_dirty_age_ms 0 sequential_cutoff_kb 0)"
	dmsetup resume "$NAME"
	contains "$(mmclockctl status "$NAME")" "Warning: *$MIDDLE drops*Warning: *$TOP drops"
	expect_eq "$(mmclockctl status "$NAME" --json | jq -r '.flush_droppers[1]')" "$TOP_DEV"
	contains "$(mmclockctl status --prometheus)" "mmclock_flush_droppers{name=\"$NAME\"} 2"
	mmclockctl set "$NAME" mode writeback
	expect_flushes_arrive "$TOP_DEV"

	echo "write through" >"$(sysfs_dir)/queue/write_cache"
	contains "$(mmclockctl status "$NAME")" "Warning: $DEV drops flushes"
}

status_names_a_mount_without_barriers() {
	mmclockctl create "$NAME" "$MMC_SCRATCH" --size 4M
	mount_new "$DEV"
	mount -o remount,nobarrier "$TMP/mnt"
	contains "$(mmclockctl status "$NAME")" "Warning: *$TMP/mnt without barriers"
}

warns_of_write_back_on_a_thin_volume() {
	local pool=$PREFIX-pool thin=/dev/mapper/$PREFIX-thin

	dd if=/dev/zero of="$MMC_SCRATCH" bs=4k count=1 oflag=direct status=none
	dmsetup create "$PREFIX-meta" --table "0 8192 linear $MMC_SCRATCH 0"
	dmsetup create "$PREFIX-data" --table "0 8192 linear $MMC_SCRATCH 8192"
	dmsetup create "$pool" --table \
		"0 8192 thin-pool /dev/mapper/$PREFIX-meta /dev/mapper/$PREFIX-data 128 0"
	dmsetup message "$pool" 0 create_thin 0
	dmsetup create "${thin##*/}" --table "0 $SECTORS thin /dev/mapper/$pool 0"
	below_is linear "$thin" 0
	contains "$(mmclockctl create "$NAME" "$BELOW_DEV" --size 1M 2>&1)" "thin is a thin volume"
	expect_eq "$(mmclockctl set "$NAME" mode writethrough 2>&1)" ""
	contains "$(mmclockctl set "$NAME" mode writeback 2>&1)" "is a thin volume"
	mmclockctl remove "$NAME"
	expect_eq "$(mmclockctl create "$NAME" "$BELOW_DEV" --size 1M --mode writearound 2>&1)" ""
	contains "$(mmclockctl remove "$NAME" && mmclockctl attach "$BELOW" --size 1M 2>&1)" \
		"is a thin volume"
}

run_cases through_two_devices through_mounted_luks luks2_is_refused_until_refreshed \
	other_targets_are_refused status_names_each_dropper status_names_a_mount_without_barriers \
	warns_of_write_back_on_a_thin_volume

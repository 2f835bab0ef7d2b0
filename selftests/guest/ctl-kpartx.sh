#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# kpartx on a cache whose partitions mmclockctl has mapped already.
# shellcheck source=selftests/guest/ctl-lib.sh
. "$(dirname "$0")/ctl-lib.sh"

# cache_a_disk [OPTION]...
cache_a_disk() {
	need kpartx sfdisk
	printf '%s\n' ,8M ,8M | sfdisk -q --wipe always --label gpt "$MMC_SCRATCH"
	mmclockctl create "$NAME" "$MMC_SCRATCH" --size 1M "$@"
}

# expect_devices SUFFIX...: those beside the cache itself.
expect_devices() {
	expect_eq "$(dmsetup ls | sed -n "s/^$NAME\(\S\+\).*/\1/p" | sort | paste -sd' ')" "$*"
}

kpartx_adopts_them() {
	cache_a_disk
	kpartx -as "$DEV"
	expect_devices 1 2
	write_data "${DEV}2"
	kpartx -d "$DEV"
	expect_devices
	dmsetup remove "$NAME"
	expect_data "$(lsblk -npro NAME "$MMC_SCRATCH" | sort | tail -n 1)"
}

kpartx_keeps_their_names() {
	cache_a_disk
	kpartx -as -p -part "$DEV"
	expect_devices -part1 -part2
	kpartx -d -p -part "$DEV"
	dmsetup remove "$NAME"
}

the_tool_still_knows_them() {
	cache_a_disk
	kpartx -as "$DEV"
	mmclockctl grow "$NAME"
	expect_devices 1 2
	mmclockctl remove "$NAME"
	expect_devices
}

# These are the devices that release 0.2.0 makes.  What is not such a partition changes nothing.
after_an_upgrade() {
	local add_uuids

	add_uuids=$(dirname "$(realpath "$0")")/add-uuids
	cache_a_disk --no-partitions
	dmsetup create "$NAME-other" --uuid part1-other --table "0 8 linear $DEV 0"
	"$add_uuids"
	expect_eq "$(<"$(sysfs_dir)/dm/uuid")" ""
	dmsetup remove "$NAME-other"
	dmsetup create "$NAME-part1" --uuid "part1-mmclock-$(<"$(sysfs_dir)/dev")" \
		--table "0 16384 linear $DEV 2048"
	"$add_uuids"
	kpartx -as "$DEV"
	expect_devices 1 2
	kpartx -d "$DEV"
	dmsetup remove "$NAME"
}

run_cases kpartx_adopts_them kpartx_keeps_their_names the_tool_still_knows_them after_an_upgrade

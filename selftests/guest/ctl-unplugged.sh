#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What mmclockctl does when a cache's disk has gone.
# shellcheck source=selftests/guest/ctl-lib.sh
. "$(dirname "$0")/ctl-lib.sh"

# A SCSI disk with a write cache, at $PLUGGED.  It comes back as another device.
plug() {
	local disks

	echo 1 >/sys/bus/pseudo/drivers/scsi_debug/add_host
	until disks=(/sys/bus/pseudo/drivers/scsi_debug/adapter*/host*/target*/*/block/*) &&
		[ -b "/dev/${disks[0]##*/}" ] && [ -e "${disks[0]}/holders" ]; do
		sleep 0.1
	done
	PLUGGED=/dev/${disks[0]##*/}
	echo "$NAME $PLUGGED 4M early_writeback=0" >"$TMP/etc/mmclocktab"
}

replug() {
	echo -1 >/sys/bus/pseudo/drivers/scsi_debug/add_host
	plug
}

a_clean_cache_outlives_its_disk() {
	modprobe sd_mod
	modprobe scsi_debug add_host=0 delay=0 || skip "there is no scsi_debug"
	trap 'clean_up; rmmod scsi_debug' EXIT
	use_own_etc
	plug
	mmclockctl start "$NAME"
	write_data "$DEV"
	mmclockctl flush "$NAME"
	replug
	fails_with "nothing is dirty, but * failed a flush" flush "$NAME"
	contains "$(mmclockctl stop "$NAME" 2>&1)" "has gone, but $NAME has no dirty data"
	[ ! -e "$DEV" ]

	# As when it was still mounted at the stop.
	mmclockctl start "$NAME"
	replug
	mmclockctl start --service "$NAME"
	expect_data "$DEV"

	write_data "$DEV"
	replug
	fails_with "still dirty*is kept*unplugged" start --service "$NAME"
	fails_with "still dirty*is kept" stop "$NAME"
	mmclockctl abandon "$NAME"
	mmclockctl start --service "$NAME"

	# Nothing is dirty, but what the disk had not flushed has gone with it.
	mmclockctl set "$NAME" mode passthrough
	write_data "$DEV"
	replug
	fails_with "may be lost*is kept" stop "$NAME"
}

run_cases a_clean_cache_outlives_its_disk

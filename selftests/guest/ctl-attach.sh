#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# mmclockctl attach and detach.
# shellcheck source=selftests/guest/ctl-lib.sh
. "$(dirname "$0")/ctl-lib.sh"

# Two segments, as LVM may have them.
make_volume() {
	below_is linear "$MMC_SCRATCH" 0
	dmsetup create "$NAME" <<-EOF
		0 32768 linear $BELOW_DEV 0
		32768 32768 linear $BELOW_DEV 65536
	EOF
	remember_table
}

while_mounted_and_written() {
	local n=0 pid

	make_volume
	mount_new "$DEV"
	head -c 64k /dev/urandom >"$TMP/piece"
	while [ ! -e "$TMP/stop" ] && [ $((++n)) -le 150 ]; do
		dd if="$TMP/piece" of="$TMP/mnt/$n" bs=4k oflag=direct status=none
	done &
	pid=$!
	trap 'touch "$TMP/stop"; wait' EXIT
	for _ in 1 2 3; do
		mmclockctl attach "$DEV" --size 4M "${LAZY[@]}"
		write_data "$TMP/mnt/data"
		[ "$(counter dirty_blocks)" -gt 0 ]
		mmclockctl detach "$NAME"
		expect_data "$TMP/mnt/data"
	done
	touch "$TMP/stop"
	wait $pid
	expect_as_before
	umount "$TMP/mnt"
	e2fsck -fn "$DEV"
	mount "$DEV" "$TMP/mnt"
	expect_eq "$(cksum "$TMP"/mnt/[0-9]* "$TMP/piece" | cut -d' ' -f1 | uniq | wc -l)" 1 \
		"the number of different contents"
}

encrypted_volume() {
	dmsetup create "$NAME" --table \
		"0 $SECTORS crypt aes-xts-plain64 $(printf %032d%032d 1 2) 0 $MMC_SCRATCH 0"
	remember_table
	mmclockctl attach "$NAME" --size 4M "${LAZY[@]}"
	write_data "$DEV"
	mmclockctl detach "$NAME"
	expect_as_before
	expect_data "$DEV"
}

refusals() {
	make_volume
	fails_with "not enough RAM" attach "$NAME" --size 7T
	expect_as_before

	dmsetup suspend "$NAME"
	fails_with "is suspended" attach "$NAME" --size 1M
	dmsetup resume "$NAME"
	dmsetup reload "$NAME" --table "0 8 zero"
	fails_with "has a table waiting" attach "$NAME" --size 1M
	dmsetup clear "$NAME"
	dmsetup create "$NAME-uncached" --table "0 8 zero"
	fails_with "is in the way" attach "$NAME" --size 1M
	fails_with "has a zero target" attach "$NAME-uncached" --size 1M
	dmsetup remove "$NAME-uncached"
	expect_as_before

	mmclockctl attach "$NAME" --size 1M
	fails_with "cached already" attach "$NAME" --size 1M
	fails_with "hidden part" attach "$NAME-uncached" --size 1M
	fails_with 'use "mmclockctl detach"' remove "$NAME"
}

detach_keeps_what_it_cannot_write() {
	make_volume
	mmclockctl attach "$NAME" --size 4M "${LAZY[@]}"
	write_data "$DEV"
	below_is error
	fails_with "is kept*--force" detach "$NAME"
	expect_eq "$(knob mode)" writeback
	expect_data "$DEV"
	mmclockctl detach "$NAME" --force 2>"$TMP/error"
	contains "$(<"$TMP/error")" "lost 256 dirty blocks"
	expect_as_before
}

# As LVM does, which knows nothing of the cache.
reload_behind_our_back() {
	dmsetup reload "$NAME" <<<"$TABLE"
	dmsetup resume "$NAME"
}

leftover_is_cleared() {
	make_volume
	mmclockctl attach "$NAME" --size 4M "${LAZY[@]}"
	write_data "$DEV"
	reload_behind_our_back
	expect_data "$DEV"
	mmclockctl attach "$NAME" --size 4M
	reload_behind_our_back
	mmclockctl detach "$NAME"
	expect_as_before
}

run_cases while_mounted_and_written encrypted_volume refusals detach_keeps_what_it_cannot_write \
	leftover_is_cleared

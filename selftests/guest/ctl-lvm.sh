#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What LVM's commands do to a volume with a cache attached, as docs/administration.md tells it.
# shellcheck source=selftests/guest/ctl-lib.sh
. "$(dirname "$0")/ctl-lib.sh"

# The volume $LV is the device $NAME.
VG=$PREFIX LV=$PREFIX/cache

# LVM sees only our two disks, and keeps no files.
LVM_OPTIONS=(--devices "$BELOW_DEV,${BELOW_DEV}2"
	--config 'backup { backup = 0 archive = 0 } activation { monitoring = 0 }')

lvm() {
	command lvm "$1" "${LVM_OPTIONS[@]}" "${@:2}"
}

make_volume() {
	type -P lvm || skip "lvm is not installed"
	# The clean-up bypasses LVM, which would have removed its links.
	trap 'rm -rf "/dev/$VG"' EXIT
	below_is linear "$MMC_SCRATCH" 0
	dmsetup create "${BELOW}2" --table "0 $SECTORS linear $MMC_SCRATCH $SECTORS"
	lvm pvcreate -ff -y "$BELOW_DEV" "${BELOW_DEV}2"
	lvm vgcreate "$VG" "$BELOW_DEV" "${BELOW_DEV}2"
	lvm lvcreate -y -n cache -L 8M "$VG" "$BELOW_DEV"
}

attach_and_dirty() {
	mmclockctl attach "$NAME" --size 4M "${LAZY[@]}"
	write_data "$DEV"
}

reports_keep_the_cache() {
	make_volume
	attach_and_dirty
	lvm lvs "$VG"
	lvm vgs "$VG"
	lvm vgchange -ay "$VG"
	lvm lvcreate -y -n other -L 4M "$VG"
	expect_eq "$(counter dirty_blocks)" 256
}

# drops_the_cache ARGUMENT...
drops_the_cache() {
	attach_and_dirty
	lvm "$@"
	[ ! -d "$(sysfs_dir)/mmclock" ] || fail "$* kept the cache"
	contains "$(mmclockctl list)" "$NAME * dropped"
	expect_data "$DEV"
}

reloads_drain_and_drop_it() {
	make_volume
	drops_the_cache lvchange --refresh "$LV"
	drops_the_cache lvextend -L +4M "$LV"
	drops_the_cache lvreduce -f -L -4M "$LV"
	drops_the_cache pvmove -i 1 "$BELOW_DEV"
	drops_the_cache lvcreate -s -n copy -L 4M "$LV"
	expect_data "/dev/mapper/$VG-copy"
	mmclockctl detach "$NAME"
	fails_with "has a snapshot-origin target" attach "$NAME" --size 4M
}

deactivation_drains_it() {
	make_volume
	attach_and_dirty
	lvm lvchange -an "$LV"
	[ ! -e "$DEV" ]
	mmclockctl detach "$NAME"
	[ ! -e "$DEV-uncached" ]
	lvm lvchange -ay "$LV"
	expect_data "$DEV"

	attach_and_dirty
	lvm lvrename "$LV" renamed
	expect_data "/dev/mapper/$VG-renamed"
	[ ! -d "$(sysfs_dir "$VG-renamed")/mmclock" ]
	mmclockctl detach "$NAME"
}

# The copy soon ends, but the volume stays on the mirror until a pvmove polls it.
attach_during_pvmove() {
	make_volume
	write_data "$DEV"
	env lvm pvmove "${LVM_OPTIONS[@]}" -i +1000 "$BELOW_DEV" &
	until [[ $(dmsetup deps -o devname "$NAME") == *pvmove* ]]; do
		kill -0 $!
		sleep 0.5
	done
	# This waits for LVM's lock.
	lvm lvs "$VG"
	kill -KILL $!
	fails_with "pvmove is moving" attach "$NAME" --size 4M
	lvm pvmove -i 1
	expect_running
	expect_data "$DEV"
}

run_cases reports_keep_the_cache reloads_drain_and_drop_it deactivation_drains_it \
	attach_during_pvmove

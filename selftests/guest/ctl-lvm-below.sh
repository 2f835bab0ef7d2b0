#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A cache below LVM, under each kind of configuration: LVM uses the cache alone, or the tool says so.
# shellcheck source=selftests/guest/ctl-udev-lib.sh
. "$(dirname "$0")/ctl-udev-lib.sh"

lvm() {
	LVM_SYSTEM_DIR=$TMP/etc/lvm command lvm "$@"
}

# configure SETTINGS: of the section "devices".
configure() {
	echo "devices { $1 } backup { backup = 0 archive = 0 }" >"$TMP/etc/lvm/lvm.conf"
	: >"$TMP/etc/lvm/lvmlocal.conf"
}

begin() {
	type -P lvm || skip "lvm is not installed"
	start_udev
	use_own_etc
	mkdir "$TMP/etc/lvm"
	configure ""
	wipefs -aq "$MMC_SCRATCH"
	at_exit "clean_up; wipefs -aq $MMC_SCRATCH"
	echo "$NAME $MMC_SCRATCH 1M" >"$TMP/etc/mmclocktab"
}

create() {
	mmclockctl create "$NAME" "$MMC_SCRATCH" --size 1M 2>&1
}

# The VM keeps the cache open, so udev hears nothing of what it writes.
a_vm_makes_a_volume_group_later() {
	begin
	lvm pvcreate "$MMC_SCRATCH"
	dd if="$MMC_SCRATCH" of="$TMP/label" bs=4k count=2 iflag=direct status=none
	wipefs -aq "$MMC_SCRATCH"
	expect_eq "$(create)" ""
	exec 3<>"$DEV"
	dd if="$TMP/label" conv=fsync status=none >&3
	expect_eq "$(lvm pvs --noheadings -o name 2>&1)" "  $DEV"
	exec 3>&-
	mmclockctl remove "$NAME"

	wipefs -aq "$MMC_SCRATCH"
	configure 'filter = [ "a|.*|" ]'
	contains "$(create)" "warning: if a physical volume is made*behind the cache"
}

an_accepted_alias_is_told() {
	begin
	lvm pvcreate "$MMC_SCRATCH"
	announce "$MMC_SCRATCH"
	[[ $(mmclockctl check 2>&1) != *warning* ]]
	configure 'filter = [ "a|.*|" ]'
	contains "$(mmclockctl check 2>&1)" "warning: LVM can use $MMC_SCRATCH behind the cache"
	contains "$(create)" "warning: LVM can use $MMC_SCRATCH behind the cache*global_filter"
	fails_with "behind the cache" lvm-filter
	# The remedy that it names.
	configure 'filter = [ "a|.*|" ] global_filter = [ "r|^/dev/mmclock/|" ]'
	mmclockctl lvm-filter
	expect_eq "$(lvm pvs --noheadings -o name 2>&1)" "  $DEV"
	mmclockctl remove "$NAME"
	[[ $(mmclockctl check 2>&1) != *warning* ]]
}

the_boot_leaves_out_a_cache_that_lvm_rejects() {
	local filter

	begin
	lvm pvcreate "$MMC_SCRATCH"
	for filter in filter global_filter; do
		configure "$filter = [ \"a|^$MMC_SCRATCH\$|\", \"r|.*|\" ]"
		# As when udev has held the device.
		mkdir -p /dev/mmclock
		ln -sf "$MMC_SCRATCH" /dev/mmclock/
		fails_with "filters reject $DEV*is not started*without the cache" start --service "$NAME"
		[ ! -e "$DEV" ]
		udevadm settle
	done
	# A VM's disk, which LVM is to keep off with or without a cache.
	configure 'global_filter = [ "r|.*|" ]'
	[[ $(mmclockctl start --service "$NAME" 2>&1) != *warning* ]]
	[ -b "$DEV" ]
}

is_left_out() {
	[[ $(mmclockctl check 2>&1) == *"will leave this cache out"* ]]
}

a_devices_file_counts_as_it_does_for_lvm() {
	local file=$TMP/etc/lvm/devices/system.devices

	begin
	configure 'use_devicesfile = 1'
	lvm pvcreate "$MMC_SCRATCH"
	echo "IDTYPE=devname IDNAME=${DEV}2 DEVNAME=${DEV}2 PVID=." >>"$file"
	is_left_out
	configure 'use_devicesfile = 0'
	refused is_left_out
	configure 'use_devicesfile = 1'
	contains "$(create)" "behind the cache*--deldev $MMC_SCRATCH*--adddev $DEV"
	sed -i "\|${DEV}2|d" "$file"
	lvm lvmdevices --deldev "$MMC_SCRATCH"
	lvm lvmdevices --adddev "$DEV"
	mmclockctl lvm-filter
	# With a filter beside the file, LVM would complain.
	expect_eq "$(lvm pvs --noheadings -o name 2>&1)" "  $DEV"
	mmclockctl remove "$NAME"
	refused is_left_out
}

run_cases a_vm_makes_a_volume_group_later an_accepted_alias_is_told \
	the_boot_leaves_out_a_cache_that_lvm_rejects a_devices_file_counts_as_it_does_for_lvm

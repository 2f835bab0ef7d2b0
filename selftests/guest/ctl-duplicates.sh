#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# While udev hides the device of a line in mmclocktab, no snapshot, clone or leg gets its names.
# shellcheck source=selftests/guest/ctl-udev-lib.sh
. "$(dirname "$0")/ctl-udev-lib.sh"

LINK=/dev/disk/by-label/$PREFIX
CLONE=/dev/mapper/$PREFIX-clone
UNIT=/run/systemd/generator/mmclock@$NAME.service.d

# waits_for_cache DEVICE: as at boot, when the generator has run and the service has not.
waits_for_cache() {
	if [ ! -d "$UNIT" ]; then
		[ ! -e /etc/mmclocktab ] || skip "this machine has an /etc/mmclocktab"
		mkdir -p "$UNIT"
		at_exit "rm -rf /etc/mmclocktab $UNIT /run/mmclock/*/$NAME"
	fi
	rm -f /run/mmclock/*/"$NAME"
	echo "$NAME $1 4M" >/etc/mmclocktab
}

# leads_to DEVICE [LINK]
leads_to() {
	expect_eq "$(realpath "${2-$LINK}")" "$(realpath "$1")" "the link"
}

is_nobodys() {
	[ ! -L "${1-$LINK}" ] || fail "${1-$LINK} leads to $(lsblk -dno NAME "${1-$LINK}")"
}

# Another path to the same sectors has all the same names.
make_clone() {
	dmsetup create "${CLONE##*/}" --table "0 $SECTORS linear $MMC_SCRATCH 0"
}

make_filesystem() {
	need mkfs.ext4
	mkfs.ext4 -qF -E nodiscard -O ^has_journal -L "$PREFIX" "$1" 2M
}

a_clone_never_gets_the_names() {
	start_udev
	below_is linear "$MMC_SCRATCH" $SECTORS
	make_filesystem "$BELOW_DEV"
	dd if="$BELOW_DEV" of="$MMC_SCRATCH" bs=1M count=2 oflag=direct status=none
	make_clone
	udevadm settle
	waits_for_cache "$BELOW_DEV"
	# The clone and the disk itself have the link already, and have to give it up.
	announce "$BELOW_DEV"
	is_nobodys
	announce "$CLONE"
	is_nobodys
	# The service may be quicker than udev, and be in the middle of making the cache.
	waits_for_cache "$BELOW_DEV"
	dmsetup create "$NAME" --notable
	dmsetup load "$NAME" --table "$(cache_table "$BELOW_DEV" $SECTORS 4M)"
	announce "$BELOW_DEV"
	announce "$CLONE"
	is_nobodys
	# Or the clone's event may be handled after the service has ended, but before the cache's.
	udevadm control --stop-exec-queue
	at_exit "udevadm control --start-exec-queue"
	dmsetup resume --noudevsync "$NAME"
	mmclockctl start --service "$NAME"
	contains "$(ACTION=change MAJOR=$(stat -Lc %Hr "$CLONE") MINOR=$(stat -Lc %Lr "$CLONE") \
		ID_FS_LABEL_ENC=$PREFIX mmclockctl uevent)" MMCLOCK_DUPLICATE=1
	udevadm control --start-exec-queue
	udevadm settle
	leads_to "$DEV"

	announce "$CLONE"
	dmsetup remove --retry "$NAME"
	is_nobodys
	mmclockctl stop "$NAME"
	leads_to "$BELOW_DEV"

	# The clone's event comes first, and the cache does not start.
	waits_for_cache "$BELOW_DEV"
	announce "$CLONE"
	leads_to "$BELOW_DEV"
	announce "$BELOW_DEV"
	mmclockctl release "$NAME"
	udevadm settle
	announce "$CLONE"
	leads_to "$BELOW_DEV"

	dmsetup remove --retry "$BELOW"
	udevadm settle
	[ -L "$LINK" ]
	wipefs -aqf "$CLONE"
}

a_snapshot_never_gets_the_names() {
	local vg=$PREFIX lvm=(--devices "$MMC_SCRATCH"
		--config 'backup { backup = 0 archive = 0 } activation { monitoring = 0 }')

	need lvm
	start_udev
	lvm vgcreate "${lvm[@]}" -y "$vg" "$MMC_SCRATCH"
	at_exit "clean_up; wipefs -aq $MMC_SCRATCH"
	lvm lvcreate "${lvm[@]}" -y -Zn -n lv -L 4M "$vg"
	make_filesystem "/dev/$vg/lv"
	lvm lvcreate "${lvm[@]}" -s -n snap -L 4M "$vg/lv"
	udevadm settle
	for device in "/dev/$vg/lv" "LABEL=$PREFIX"; do
		waits_for_cache "$device"
		announce "/dev/$vg/snap"
		announce "/dev/$vg/lv"
		is_nobodys
		mmclockctl start --service "$NAME"
		leads_to "$DEV"
		expect_eq "$(dmsetup deps -o devname "$NAME" | tr -d '\t')" "1 dependencies: ($vg-lv)"
		mmclockctl stop "$NAME"
	done

	# Nor does a cache on the snapshot, though a cache wins each link that it asks for.
	: >/etc/mmclocktab
	mmclockctl create "$NAME" "/dev/$vg/snap" --size 1M
	leads_to "/dev/$vg/lv"
	mmclockctl remove "$NAME"
	e2label "/dev/$vg/snap" "$PREFIX-own"
	waits_for_cache "/dev/$vg/lv"
	announce "/dev/$vg/snap"
	leads_to "/dev/$vg/snap" "$LINK-own"
}

# The clone's partitions have the same PARTUUIDs, and its physical volume the same UUID.
a_cloned_disk_never_gets_the_names() {
	local first clone link=/dev/disk/by-partuuid/6d6d636c-01

	need lvm sfdisk losetup
	start_udev
	printf '%s\n' "label-id: 0x6d6d636c" 2048,8192 | sfdisk -q --wipe always "$MMC_SCRATCH"
	at_exit "clean_up; wipefs -aq ${MMC_SCRATCH}*1 $MMC_SCRATCH"
	udevadm settle
	first=$(realpath $link)
	lvm pvcreate -ff -y --devices "$first" "$first"
	dd if="$MMC_SCRATCH" of="$TMP/image" bs=1M count=6 iflag=direct status=none
	modprobe loop
	clone=$(losetup -Pf --show "$TMP/image")
	at_exit "losetup -d $clone"
	udevadm settle
	waits_for_cache "$MMC_SCRATCH"
	announce "$MMC_SCRATCH"
	announce "$first"
	is_nobodys $link
	[[ $(udevadm info "${clone}p1") != *LVM2_member* ]]
}

run_cases a_clone_never_gets_the_names a_snapshot_never_gets_the_names \
	a_cloned_disk_never_gets_the_names

#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# As ctl-grub.sh, with the whole disk cached, and with LVM, md and LUKS.
# shellcheck source=selftests/guest/grub-lib.sh
. "$(dirname "$0")/grub-lib.sh"

use_lvm() {
	need lvm
	export LVM_SYSTEM_DIR=$TMP/lvm
	mkdir -p "$LVM_SYSTEM_DIR"
	# With no udev, only a filter hides the device below a cache, which soon has the label too.
	printf '%s\n' 'devices { obtain_device_list_from_udev = 0 use_devicesfile = 0' \
		"global_filter = [ \"a|^$1\$|\", \"r|.*|\" ] }" \
		'activation { udev_sync = 0 udev_rules = 0 monitoring = 0 }' >"$LVM_SYSTEM_DIR/lvm.conf"
	rm -rf "/dev/${PREFIX:?}"
	vgcreate -qy "$PREFIX" "$1"
	sync "$1"
	lvcreate -qy -n lv -L 16M "$PREFIX"
}

on_a_whole_disk() {
	partition dos
	mmclockctl create "$NAME" "$DISK" --size 16M "${LAZY[@]}"
	mount_new "$DEV-part1"
	expect_modules part_msdos
	cmp <(head -c 64k "$DEV") <(dd if="$DISK" bs=64k count=1 iflag=direct status=none)
}

on_a_volume_above() {
	partition dos
	mmclockctl create "$NAME" "$PARTITION" --size 1M
	use_lvm "$DEV"
	mount_new "/dev/mapper/$PREFIX-lv"
	expect_modules "part_msdos lvm"
}

on_a_volume_below_and_attached() {
	partition dos
	use_lvm "$PARTITION"
	mmclockctl create "$NAME" "/dev/mapper/$PREFIX-lv" --size 1M
	mount_new "$DEV"
	expect_modules "part_msdos lvm"
	umount "$TMP/mnt"
	mmclockctl remove "$NAME"
	mount "/dev/mapper/$PREFIX-lv" "$TMP/mnt"
	mmclockctl attach "$PREFIX-lv" --size 1M
	expect_modules "part_msdos lvm"
}

# use_md DEVICE: makes $ARRAY, a mirror with one leg.
use_md() {
	need mdadm
	modprobe raid1
	ARRAY=/dev/md117
	MDADM_NO_UDEV=1 mdadm --create --quiet --run $ARRAY --level 1 --raid-devices 2 "$1" missing
	# clean_up leaves arrays alone.
	trap 'clean_up || true; mdadm --stop --quiet $ARRAY' EXIT
}

on_an_array_above() {
	partition gpt
	mmclockctl create "$NAME" "$PARTITION" --size 1M --mode writethrough
	use_md "$DEV"
	mount_new $ARRAY
	expect_modules "part_gpt diskfilter mdraid1x"
}

on_an_array_below() {
	partition dos
	use_md "$PARTITION"
	mmclockctl create "$NAME" $ARRAY --size 1M
	mount_new "$DEV"
	expect_modules "part_msdos diskfilter mdraid1x"
}

encryption_below_is_refused() {
	need cryptsetup
	partition dos
	echo secret >"$TMP/key"
	cryptsetup luksFormat -q --type luks1 --pbkdf-force-iterations 1000 "$PARTITION" "$TMP/key"
	cryptsetup open -d "$TMP/key" "$PARTITION" "$BELOW"
	contains "$(check_line "$BELOW_DEV" "$DEV /boot ext4 defaults 0 0")" "GRUB would not unlock"
	mmclockctl create "$NAME" "$BELOW_DEV" --size 1M
	mount_new "$DEV"
	refused wrapped 2>"$TMP/said"
	contains "$(<"$TMP/said")" "GRUB would not unlock"
}

run_cases on_a_whole_disk on_a_volume_above on_a_volume_below_and_attached \
	on_an_array_above on_an_array_below encryption_below_is_refused

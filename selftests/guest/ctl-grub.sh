#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The real grub-install with /boot on a cache: its core image must get every module that it gets
# without the cache.  And the layouts that are refused instead.  "make test-install" boots the result.
# shellcheck source=selftests/guest/grub-lib.sh
. "$(dirname "$0")/grub-lib.sh"

# The caller's own modules stay.
on_a_partition() {
	partition gpt
	mmclockctl create "$NAME" "$PARTITION" --size 1M
	mount_new "$DEV"
	expect_modules "part_gpt ext2 echo" --modules echo
}

# expect_accepted DEVICE FSTAB-LINE
expect_accepted() {
	local said

	said=$(check_line "$@") || fail "$said"
	[[ $said != *GRUB* ]] || fail "$said"
}

an_esp_is_refused() {
	partition gpt U
	contains "$(check_line "$PARTITION")" "is an EFI system partition"
	mmclockctl create "$NAME" "$PARTITION" --size 1M
	mount_new "$DEV"
	refused wrapped --target x86_64-efi --efi-directory "$TMP/mnt" 2>"$TMP/said"
	contains "$(<"$TMP/said")" "boot entry would name the cache"
}

boot_is_refused_without_the_wrapper() {
	local boot="LABEL=$PREFIX /boot ext4 defaults 0 0"

	partition dos
	mkfs.ext4 -qF -L "$PREFIX" "$PARTITION"
	mkdir "$TMP/bin"
	PATH=$TMP/bin:$PATH
	ln -s /bin/true "$TMP/bin/dpkg-divert"
	expect_accepted "$PARTITION" "$boot"
	contains "$(check_line "$PARTITION" "$boot"$'\nLABEL=other /boot/grub vfat defaults 0 0')" \
		"/boot/grub is elsewhere"
	ln -sf /bin/false "$TMP/bin/dpkg-divert"
	expect_accepted "$PARTITION" "${boot/boot/srv}"
	expect_accepted "$DISK" "$boot"
	use_own_etc
	contains "$(check_line "$PARTITION" "$boot")" "GRUB would not boot"
	fails_with "GRUB would not boot" start --service "$NAME"
	[ ! -e "$DEV" ]
}

run_cases on_a_partition an_esp_is_refused boot_is_refused_without_the_wrapper

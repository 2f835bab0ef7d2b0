#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The steps of booting through the firmware and GRUB, with /boot on the cached root.  GRUB is
# installed twice: by the first boot, which has the whole disk cached, and by the second, which has
# the root partition cached.  QEMU loads the kernel only for the first.
# shellcheck source=selftests/system/steps.sh
. /mnt/steps.sh

SYSTEM_DISK=/dev/disk/by-id/virtio-root
MOUNTS=(/root)

is_uefi() {
	[ -d /sys/firmware/efi ]
}

# expect_cache_on DEVICE
expect_cache_on() {
	expect "$(systemctl is-active {local-fs,multi-user}.target | sort -u)" active
	expect "$(systemctl --failed --plain --no-legend)" ''
	expect "$(caches_of /)" root
	expect "$(ls "/sys/class/block/$(basename "$(realpath /dev/mapper/root)")/slaves")" \
		"$(basename "$(realpath "$1")")"
	[ ! -e /root/sums ] || md5sum --quiet -c /root/sums
}

# As an upgrade of GRUB's package does.  An older boot entry could hide a bad new one.
upgrade_grub() {
	local entry

	if is_uefi; then
		for entry in $(efibootmgr | sed -n 's/^Boot\(....\)\* debian\b.*/\1/p'); do
			efibootmgr -qB -b "$entry"
		done
	fi
	grub-install "$SYSTEM_DISK"
	update-grub
	write_more
	echo yes >/mnt/firmware
	reboot_now
}

on_the_whole_disk() {
	expect_cache_on "$SYSTEM_DISK"
	if is_uefi; then
		mkfs.vfat /dev/mapper/root-part2
		echo "UUID=$(uuid /dev/mapper/root-part2) /boot/efi vfat defaults 0 0" >>/etc/fstab
		mount --mkdir /dev/mapper/root-part2 /boot/efi
	fi
	mv /etc/mmclocktab.next /etc/mmclocktab
	upgrade_grub
}

expect_booted_by_grub() {
	grep -o 'BOOT_IMAGE=/boot/vmlinuz-.* root=UUID=[^ ]*' /proc/cmdline
	expect_cache_on "$SYSTEM_DISK-part1"
}

on_the_partition() {
	expect_booted_by_grub
	expect "$(mmclockctl check --initramfs | cut -d' ' -f1)" root
	upgrade_grub
}

after_the_upgrade() {
	expect_booted_by_grub
}

unwrap() {
	[ -e /usr/sbin/grub-install.real ]
	/usr/local/libexec/dm-mmclock/divert remove
	expect "$(dpkg-divert --list '*grub*')$(echo /usr/sbin/grub-install*)" /usr/sbin/grub-install
	grep ' usr/sbin/grub-install$' /var/lib/dpkg/info/grub2-common.md5sums | (cd / && md5sum -c)
}

take_steps

# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Shared by the scripts that run at each boot of the system guest.  They take the steps in
# /mnt/steps until one reboots.  The next boot has the initramfs /mnt/initrd.img, if there is one,
# and the words of /mnt/append on the kernel's command line.

# Without +h, the shell would remember where an earlier way had put the tools.
set -eE +h -o pipefail
shopt -s inherit_errexit
trap '{ echo "FAILED at line $LINENO: $BASH_COMMAND"; lsblk; journalctl -b -n 80; } >&2' ERR
export DEBIAN_FRONTEND=noninteractive HOME=/root

# shellcheck disable=SC2034
DISK=/dev/disk/by-id/nvme-QEMU_NVMe_Ctrl_
# Dirty data stays in RAM for as long as it may.
# shellcheck disable=SC2034
LAZY=early_writeback=0,max_dirty_age_ms=0,sequential_cutoff_kb=0

# expect GOT WANTED
expect() {
	[ "$1" = "$2" ] || ! echo "got '$1', not '$2'"
}

# "systemctl is-active" succeeds if any one of its units is.
expect_normal_targets() {
	expect "$(systemctl is-active {local-fs,cryptsetup,swap,multi-user}.target | sort -u)" active
}

uuid() {
	blkid -po value -s UUID "$1"
}

# The names of the caches that a device is on, at any depth.
caches_under() {
	local name

	for name in $(lsblk -snro KNAME "$@"); do
		[ ! -d "/sys/class/block/$name/mmclock" ] || cat "/sys/class/block/$name/dm/name"
	done | sort -u | paste -sd' '
}

caches_of() {
	caches_under "$(findmnt -no SOURCE "$1")"
}

knob() {
	cat "/sys/class/block/$(basename "$(realpath "/dev/mapper/$1")")/mmclock/$2"
}

# install_staged ROOT
install_staged() {
	tar -C /mnt/staged -c . | tar -C "$1" -x --keep-directory-symlink
	depmod -b "$1"
}

# use_dracut IMAGE
use_dracut() {
	dracut --quiet --force --hostonly --hostonly-cmdline --no-compress --nostrip "$1"
}

# expect_grub_to_name ROOT: each kernel upgrade has GRUB's menu written again.
expect_grub_to_name() {
	mkdir -p /boot/grub
	grub-mkconfig >/run/grub.cfg
	expect "$(grep -Po '^\s*linux\s.* root=\K\S*' /run/grub.cfg | sort -u)" "$1"
}

reboot_now() {
	echo "Boot again"
	systemctl reboot
	exit
}

# With dirty data in the cache "root"; the module gets no word.
cut_power() {
	sync
	dd if=/dev/urandom of=/root/unsynced bs=64k count=16 oflag=direct status=none
	[ "$(knob root stats/dirty_blocks)" -gt 0 ]
	echo "Boot again"
	sleep 1
	echo b >/proc/sysrq-trigger
}

# To each of $MOUNTS; with direct I/O and no flush, so that the data is dirty in the caches.
write_more() {
	local dir file

	# shellcheck disable=SC2153
	for dir in "${MOUNTS[@]}"; do
		file=$(mktemp -p "$dir")
		head -c 1M /dev/urandom >/run/data
		dd if=/run/data of="$file" bs=64k oflag=direct status=none
		echo "$(md5sum </run/data | cut -c-32)  $file" >>/root/sums
	done
}

take_steps() {
	local step

	while read -r step </mnt/steps; do
		sed -i 1d /mnt/steps
		echo "== $step"
		$step
	done
	echo "All steps passed"
	systemctl poweroff
}

#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Filesystems and LVM on the cache, checked afterwards on the bare device.
# shellcheck disable=SC2317
# shellcheck source=selftests/guest/lib.sh
. "$(dirname "$0")/lib.sh"

# XFS wants 300 MiB.
SECTORS=$((320 * 2048))
LINEAR="0 $SECTORS linear $MMC_SCRATCH 0"

# Some 6 MiB of small and large files, made once.
make_files() {
	local i

	[ ! -d "$TMP/files" ] || return 0
	mkdir -p "$TMP"/{mnt,files/{0..3}}
	for i in {1..100}; do
		printf "%$((i * 97))s" "$i" >"$TMP/files/$((i % 4))/$i"
	done
	head -c 5500000 /dev/urandom >"$TMP/files/large"
}

# make_fs ext4|xfs DEVICE
make_fs() {
	need "mkfs.$1"
	make_files
	if [ "$1" = xfs ]; then
		mkfs.xfs -qf "$2"
	else
		mkfs.ext4 -qF -b 4096 -E lazy_journal_init=1 "$2"
	fi
	mount -t "$1" "$2" "$TMP/mnt"
}

# fill DIR
fill() {
	cp -r "$TMP/files" "$TMP/mnt/$1"
}

# check_fs ext4|xfs DEVICE DIR...
check_fs() {
	local dir

	if [ "$1" = xfs ]; then
		xfs_repair -n "$2"
	else
		e2fsck -fn "$2"
	fi
	mount -t "$1" -o ro "$2" "$TMP/mnt"
	for dir in "${@:3}"; do
		diff -r "$TMP/files" "$TMP/mnt/$dir"
	done
	umount "$TMP/mnt"
}

# round_trip ext4|xfs DEVICE [SECTORS]
round_trip() {
	local query

	cache_create "$2" "${3:-$SECTORS}" 2M
	for query in --getss --getpbsz; do
		expect_eq "$(blockdev $query "$DEV")" "$(blockdev $query "$2")" "blockdev $query"
	done
	make_fs "$1" "$DEV"
	fill first
	fill gone
	sync -f "$TMP/mnt"
	rm -r "$TMP/mnt/gone"
	[ "$(<"$(sysfs_dir)/queue/discard_max_bytes")" = 0 ] || fstrim "$TMP/mnt"
	fill second
	umount "$TMP/mnt"
	cache_remove
	check_fs "$1" "$2" first second
}

ext4() {
	round_trip ext4 "$MMC_SCRATCH"
}

xfs() {
	round_trip xfs "$MMC_SCRATCH"
}

ext4_4kn() {
	need_4k
	round_trip ext4 "$MMC_SCRATCH_4K"
}

# brd has sectors of 512 bytes, and physical ones of a page.
brd_512e() {
	[ ! -d /sys/module/brd ] || skip "brd is in use"
	modprobe brd rd_nr=1 rd_size=65536 || skip "there is no brd"
	trap 'clean_up; rmmod brd' EXIT
	[ "$(blockdev --getpbsz /dev/ram0)" -gt 512 ]
	round_trip ext4 /dev/ram0 131072

	head -c 1M /dev/urandom >"$TMP/data"
	dd if="$TMP/data" of=/dev/ram0 bs=1M oflag=direct
	cache_create /dev/ram0 2048 2M
	dd if=/dev/urandom of="$TMP/data" bs=512 seek=3 count=1 conv=notrunc
	dd if="$TMP/data" of="$DEV" bs=512 skip=3 seek=3 count=1 oflag=direct
	for _ in cold warm; do
		dd if="$DEV" bs=64k iflag=direct | cmp - "$TMP/data"
	done
	[ "$(counter read_hits)" -ge 256 ]
	cache_remove
	cmp -n 1M /dev/ram0 "$TMP/data"
}

# swap_in TABLE DIR [OPTION]...: change the table while DIR is being written.
swap_in() {
	dmsetup load "$NAME" --table "$1"
	fill "$2" &
	dmsetup suspend "${@:3}" "$NAME"
	dmsetup resume "$NAME"
	wait $!
	sync -f "$TMP/mnt"
}

swap_with_dm_linear_while_mounted() {
	local cached

	cached=$(cache_table "$MMC_SCRATCH" $SECTORS 2M)
	dmsetup create "$NAME" --table "$LINEAR"
	make_fs ext4 "$DEV"
	swap_in "$cached" a
	[ "$(counter write_misses)" -gt 0 ]
	swap_in "$cached" b --noflush --nolockfs
	swap_in "$LINEAR" c --noflush --nolockfs
	[ ! -e "$(sysfs_dir)/mmclock" ]
	swap_in "$cached" d --noflush --nolockfs
	swap_in "$LINEAR" e
	umount "$TMP/mnt"
	cache_remove
	check_fs ext4 "$MMC_SCRATCH" a b c d e
}

device_with_a_filesystem() {
	dmsetup create "$PREFIX-disk" --table "$LINEAR"
	set -- "/dev/mapper/$PREFIX-disk"
	make_fs ext4 "$1"
	fill old
	refused cache_create "$1" $SECTORS 2M
	umount "$TMP/mnt"
	cache_create "$1" $SECTORS 2M
	refused mount -t ext4 "$1" "$TMP/mnt"
	check_fs ext4 "$DEV" old
}

# lvm_on DEVICE COMMAND...: LVM sees no other device, and none of this machine's configuration.
lvm_on() {
	LVM_SYSTEM_DIR=$TMP lvm "$2" --devices "$1" --config \
		"backup { backup = 0 archive = 0 } activation { monitoring = 0 }" "${@:3}"
}

VOLUME=/dev/mapper/$PREFIX-volume

make_volume() {
	need lvm
	# Without udev, nothing else removes the links that LVM makes.
	trap 'clean_up; rm -rf "/dev/${PREFIX:?}"' EXIT
	blkdiscard --force --zeroout --length 2M "$1"
	lvm_on "$1" vgcreate -y "$PREFIX" "$1"
	lvm_on "$1" lvcreate -y -Zn -L 64M -n volume "$PREFIX"
}

lvm_above() {
	cache_create "$MMC_SCRATCH" $SECTORS 2M
	make_volume "$DEV"
	make_fs ext4 "$VOLUME"
	fill files
	umount "$TMP/mnt"
	lvm_on "$DEV" vgchange -an "$PREFIX"
	cache_remove
	lvm_on "$MMC_SCRATCH" vgchange -ay "$PREFIX"
	check_fs ext4 "$VOLUME" files
}

lvm_below_and_growing() {
	make_volume "$MMC_SCRATCH"
	cache_create "$VOLUME" $((64 * 2048)) 2M
	make_fs ext4 "$DEV"
	fill before
	lvm_on "$MMC_SCRATCH" lvextend -L 256M "$PREFIX/volume"
	swap_in "$(cache_table "$VOLUME" $((256 * 2048)) 2M)" during
	resize2fs "$DEV"
	fill after
	umount "$TMP/mnt"
	cache_remove
	check_fs ext4 "$VOLUME" before during after
}

run_cases ext4 xfs ext4_4kn brd_512e swap_with_dm_linear_while_mounted device_with_a_filesystem \
	lvm_above lvm_below_and_growing

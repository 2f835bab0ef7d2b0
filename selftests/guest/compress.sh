#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Compression with the kernel's own lz4, under fio's verification.
# shellcheck disable=SC2317
# shellcheck source=selftests/guest/lib.sh
. "$(dirname "$0")/lib.sh"

MIB=6
SECTORS=$((MIB * 2048))

# run_fio DEVICE [OPTION]...: half of each block is noise.
run_fio() {
	fio --name=verify --filename="$1" --size=${MIB}M --direct=1 --thread --ioengine=libaio \
		--bs=4k --rw=randwrite --buffer_compress_percentage=50 --buffer_compress_chunk=4k \
		--verify=crc32c --verify_fatal=1 --verify_state_save=0 "${@:2}"
}

prepare() {
	need fio
	modprobe lz4
	run_fio "$MMC_SCRATCH" --iodepth=32 --do_verify=0
}

# Reads until more blocks are cached than would fit plain.
fill_up() {
	local pass

	for pass in {1..20}; do
		run_fio "$DEV" --verify_only --iodepth="$1"
		(($(counter cached_blocks) <= $(counter total_blocks) * 9 / 8)) || return 0
	done
	fail "after $pass passes: $(dmsetup status "$NAME")"
}

holds_more() {
	prepare
	cache_create "$MMC_SCRATCH" $SECTORS 4M compress on sequential_cutoff_kb 0
	fill_up 1
	expect_eq "$(counter ram_blocks)" 1024 ram_blocks
	expect_eq "$(counter compress_state)" 0 compress_state
	[ ! -e /proc/sys/vm/compact_memory ] || echo 1 >/proc/sys/vm/compact_memory
	run_fio "$DEV" --verify_only --iodepth=16
	[ "$(counter decompressions)" -gt 0 ]
	run_fio "$DEV" --iodepth=16 --verify_backlog=64 --fsync=50 --randrepeat=0
	expect_eq "$(counter decompress_errors)" 0 decompress_errors
	cache_remove
	run_fio "$MMC_SCRATCH" --verify_only --iodepth=32
}

begins_by_itself_and_can_be_stopped() {
	local plain

	prepare
	modprobe dm-delay
	dmsetup create "$PREFIX-slow" --table "0 $SECTORS delay $MMC_SCRATCH 0 2"
	cache_create "/dev/mapper/$PREFIX-slow" $SECTORS 4M
	plain=$(counter metadata_bytes)
	fill_up 4
	[ "$(counter metadata_bytes)" -gt "$plain" ]
	dmsetup message "$NAME" 0 compress off
	expect_eq "$(counter compressed_bytes)" 0 compressed_bytes
	expect_eq "$(counter metadata_bytes)" "$plain" metadata_bytes
	run_fio "$DEV" --verify_only --iodepth=32
}

run_cases holds_more begins_by_itself_and_can_be_stopped

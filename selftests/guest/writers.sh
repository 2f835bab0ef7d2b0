#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Several writers, over a RAM disk, which is as quick as the CPUs that write to it.
# shellcheck disable=SC2317
# shellcheck source=selftests/guest/lib.sh
. "$(dirname "$0")/lib.sh"

DISK=/dev/ram0
JOBS=8 JOB_MIB=4

start() {
	need fio
	[ "$(nproc --all)" -ge 8 ] || skip "this needs eight CPUs"
	modprobe brd rd_nr=1 rd_size=$((JOBS * JOB_MIB * 1024))
	blkdiscard --force --zeroout $DISK
	cache_create $DISK $((JOBS * JOB_MIB * 2048)) "$@"
}

# run_fio DEVICE [OPTION]...
run_fio() {
	fio --name=verify --filename="$1" --direct=1 --thread --numjobs=$JOBS --size=${JOB_MIB}M \
		--offset_increment=${JOB_MIB}M --rw=randwrite --bsrange=4k-16k --verify=crc32c \
		--verify_fatal=1 --verify_state_save=0 --randseed=$$ --group_reporting "${@:2}"
}

# helper NUMBER: its directory in /proc.
helper() {
	dirname "$(grep -ls "^mmclock$1/" /proc/[0-9]*/comm)"
}

# How often the first two helpers have gone to sleep.
sleeps() {
	awk '/^voluntary_ctxt/ { n += $2 } END { print n }' "$(helper 1)/status" "$(helper 2)/status"
}

# verify SIZE [OPTION]...
verify() {
	local before

	start "$1" sequential_cutoff_kb 0
	before=$(sleeps)
	run_fio "$DEV" "${@:2}"
	dmsetup message "$NAME" 0 flush
	[ "$(sleeps)" -gt "$before" ] || fail "no helper has run"
	sleep 2
	before=$(sleeps)
	sleep 2
	expect_eq "$(sleeps)" "$before" "the helpers' sleeps, when idle"
	cache_remove
	run_fio $DISK --verify_only
}

under_eviction() {
	verify 4M --verify_backlog=64
}

under_flushes() {
	verify 64M --fsync=20
}

# keeps_to HELPER NODE
keeps_to() {
	expect_eq "$(awk '/^Cpus_allowed_list/ { print $2 }' "$(helper "$1")/status")" \
		"$(</sys/devices/system/node/node"$2"/cpulist)" "the CPUs of helper $1"
}

near_their_ram() {
	[ -d /sys/devices/system/node/node1 ] || skip "this needs two NUMA nodes"
	start 64M
	sleep 1
	keeps_to 1 0
	keeps_to 2 1
	cache_remove
	start 64M numa_node 1
	sleep 1
	keeps_to 1 1
}

cases=(under_eviction under_flushes)
[ ! -d /sys/devices/system/node ] || cases+=(near_their_ram)

# The checkers' own locks are global, and eight emulated CPUs on fewer real ones queue for them
# without end.  The cache goes by the CPUs that are possible, so two will do.
if [ "${MMC_KERNEL-}" = debug ]; then
	for cpu in 1 2 3 5 6 7; do
		echo 0 >/sys/devices/system/cpu/cpu$cpu/online
	done
fi

run_cases "${cases[@]}"

#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# An elastic cache on a small machine, beside programs that need its RAM.
# shellcheck disable=SC2317
# shellcheck source=selftests/guest/lib.sh
. "$(dirname "$0")/lib.sh"

MIB=2048
TAKE_RAM=$(dirname "$0")/take-ram
# Nothing but memory pressure cleans the blocks.
ELASTIC=(400M min_cache_size 8M max_dirty_age_ms 0 max_backlog_ms 0 compress off)

meminfo() {
	awk -v field="$1:" '$1 == field { print int($2 / 1024) }' /proc/meminfo
}

vmstat() {
	sed -n "s/^$1 //p" /proc/vmstat
}

# mib COUNTER [NAME]
mib() {
	echo $(($(counter "$@") / 256))
}

# The MiB that the caches say they can give back.
reclaimable() {
	echo $(($(meminfo KReclaimable) - $(meminfo SReclaimable)))
}

# check WHAT A OPERATOR B
check() {
	test "${@:2}" || fail "$1: not $2 $3 $4"
}

need_small_machine() {
	need fio
	(($(meminfo MemAvailable) < 800)) || skip "this needs a machine of 768 MiB"
}

# read_through DEVICE FIRST-MIB MIB
read_through() {
	dd if="$1" of=/dev/null iflag=direct bs=1M skip="$2" count="$3" status=none
}

# verifying DEVICE FIRST-MIB MIB OPTION...
verifying() {
	fio --name=verify --filename="$1" --offset="$2m" --size="$3m" --direct=1 --thread \
		--ioengine=libaio --iodepth=4 --bs=256k --rw=randwrite --verify=crc32c \
		--verify_fatal=1 --verify_state_save=0 --randseed=$$ "${@:4}" >"$TMP/fio-$2"
}

# start_load PAUSE COMMAND...: repeat it in the process $load.
start_load() {
	(while [ ! -e "$TMP/stop" ]; do
		"${@:2}"
		sleep "$1"
	done) &
	load=$!
}

stop_load() {
	touch "$TMP/stop"
	wait "$load"
	rm "$TMP/stop"
}

squeeze_and_recover() {
	local killed dirty load began status=0

	killed=$(vmstat oom_kill)
	verifying "$DEV" 0 200 --do_verify=0
	read_through "$DEV" 200 200
	check "MiB cached" "$(mib cached_blocks)" -ge 395
	dirty=$(mib dirty_blocks)
	check "MiB dirty" "$dirty" -ge 64
	check "MiB dirty" "$dirty" -le $(($(meminfo MemTotal) / 4))
	# What is dirty cannot be had while the device stalls.
	check "MiB reclaimable" "$(reclaimable)" -le $((400 - dirty + 2))
	check "MiB reclaimable" "$(reclaimable)" -ge $((395 - dirty - 8))

	start_load 0 verifying "$DEV" 368 32 --bs=16k --verify_backlog=64
	while [ "$(counter write_hits)" -lt 100 ]; do
		kill -0 "$load"
		sleep 0.2
	done
	"$TAKE_RAM" 500 || status=$?
	stop_load
	expect_eq $status 0 "the program's exit status"
	expect_eq "$(vmstat oom_kill)" "$killed" "the count of OOM kills"
	check "MiB of RAM" "$(mib ram_blocks)" -le 300

	began=$SECONDS
	verifying "$DEV" 0 200 --verify_only
	read_through "$DEV" 200 200
	check "MiB cached after one pass" "$(mib cached_blocks)" -ge 320
	echo "back to $(mib cached_blocks) MiB in $((SECONDS - began)) s" >/dev/kmsg
}

verify_bare() {
	cache_remove
	verifying "$MMC_SCRATCH" 0 200 --verify_only
	verifying "$MMC_SCRATCH" 368 32 --bs=16k --verify_only
}

gives_way_to_a_program() {
	local before

	need_small_machine
	before=$(reclaimable)
	cache_create "$MMC_SCRATCH" $((400 * MIB)) "${ELASTIC[@]}"
	expect_eq "$(mib ram_blocks)" 8 "MiB of RAM at first"
	squeeze_and_recover
	verify_bare
	check "MiB reclaimable after the removal" "$(reclaimable)" -le $((before + 1))
}

with_swap_on_the_cache() {
	local swap=/dev/mapper/$PREFIX-swap swapped mib

	need_small_machine
	need mkswap swapon
	[ -e /proc/swaps ] || skip "this kernel cannot swap"
	cache_create "$MMC_SCRATCH" $((1000 * MIB)) "${ELASTIC[@]}"
	dmsetup create "${swap##*/}" --table "0 $((600 * MIB)) linear $DEV $((400 * MIB))"
	mkswap "$swap"
	swapon "$swap"
	# shellcheck disable=SC2064
	trap "swapoff $swap || true" EXIT
	swapped=$(vmstat pswpout)
	squeeze_and_recover

	# Ever more, until some has really gone through the cache.
	for ((mib = 540; $(vmstat pswpout) < swapped + 1000; mib += 30)); do
		"$TAKE_RAM" $mib
	done
	swapoff "$swap"
	dmsetup remove --retry "${swap##*/}"
	verify_bare
}

# The program needs the RAM of dirty blocks too, and the disk is slower than it is.
the_oom_killer_waits_for_write_back() {
	local slow=$PREFIX-slow killed table

	need_small_machine
	killed=$(vmstat oom_kill)
	modprobe dm-delay
	table="0 $((400 * MIB)) delay $MMC_SCRATCH 0 0 $MMC_SCRATCH 0 10"
	dmsetup create "$slow" --table "$table"
	cache_create "/dev/mapper/$slow" $((400 * MIB)) "${ELASTIC[@]}" max_dirty_percent 100 \
		max_inflight 1
	dd if=/dev/zero of="$DEV" oflag=direct bs=1M count=400 status=none
	check "MiB dirty" "$(mib dirty_blocks)" -ge 395
	"$TAKE_RAM" 500
	expect_eq "$(vmstat oom_kill)" "$killed" "the count of OOM kills"
	dmsetup message "$NAME" 0 max_inflight 64
}

a_stream_through_the_page_cache_leaves_a_busy_cache() {
	local scanned

	need_small_machine
	need_4k
	cache_create "$MMC_SCRATCH" $((400 * MIB)) "${ELASTIC[@]}"
	read_through "$DEV" 0 300
	read_through "$DEV" 0 300
	scanned=$(vmstat pgscan_kswapd)
	dd if="$MMC_SCRATCH_4K" of=/dev/null bs=1M count=1000 status=none
	[ "$(vmstat pgscan_kswapd)" != "$scanned" ] || fail "kswapd did not run"
	check "MiB cached" "$(mib cached_blocks)" -ge 240
}

# In fragmented RAM the kernel raises its watermarks in leaps, so now and then an allocation fails
# whatever kswapd does.  The cache then waits for the next tick: a MiB here, on a host of any speed.
read_paced() {
	fio --name=paced --filename="$DEV" --size=400m --direct=1 --thread --bs=1m --rw=read \
		--thinktime=4ms >/dev/null
}

reuse_grows_it_into_a_full_page_cache() {
	local kswapd cpus had

	need_small_machine
	need_4k
	need chrt pgrep taskset
	# A device's pages go with its last opener.
	exec 3<"$MMC_SCRATCH_4K"
	dd of=/dev/null bs=1M count=800 status=none <&3
	check "MiB free" "$(meminfo MemFree)" -le 150
	cache_create "$MMC_SCRATCH" $((400 * MIB)) "${ELASTIC[@]}"
	# A cache never waits for kswapd.  So that their speeds do not decide, the two share a CPU,
	# on which kswapd goes first.
	kswapd=$(pgrep -x kswapd0)
	cpus=$(taskset -p "$kswapd")
	# shellcheck disable=SC2064
	trap "taskset -p ${cpus##* } $kswapd" EXIT
	taskset -p 1 "$kswapd"
	taskset -p 1 $BASHPID
	chrt --idle -p 0 $BASHPID
	read_through "$DEV" 0 400
	had=$(mib cached_blocks)
	check "MiB cached after one pass" "$had" -le 150
	# Until as much has been reused as it has already, a miss earns it nothing.
	read_paced
	check "MiB cached after two" "$(mib cached_blocks)" -ge $((380 - had))
	read_paced
	check "MiB cached after three" "$(mib cached_blocks)" -ge 380
}

run_cases gives_way_to_a_program with_swap_on_the_cache the_oom_killer_waits_for_write_back \
	a_stream_through_the_page_cache_leaves_a_busy_cache reuse_grows_it_into_a_full_page_cache

# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
#
# How each contender is put on $disk, with $ram_mib MiB of RAM for data, and taken off again.

NAME=mmcbench
CGROUP=/sys/fs/cgroup/$NAME
undo=()

# on_stop COMMAND...: have "stop" run it, before those given earlier.
on_stop() {
	undo=("${*@Q}" "${undo[@]}")
}

stop() {
	local command status=0

	for command in "${undo[@]}"; do
		eval "$command" || status=1
	done
	undo=()
	return $status
}

# await COMMAND...
await() {
	local tries

	for ((tries = 0; tries < 100; tries++)); do
		! "$@" || return 0
		sleep 0.1
	done
	die "timed out waiting for: $*"
}

# map SUFFIX SECTORS TARGET...: the last device mapped is the one under test.
map() {
	dmsetup create "$NAME$1" --table "0 ${*:2}"
	on_stop dmsetup remove --retry "$NAME$1"
	target=/dev/mapper/$NAME$1
}

# ram_disks COUNT: /dev/ram0 and so on.  Their pages are taken only when written.
ram_disks() {
	[ ! -d /sys/module/brd ] || die "brd is already loaded, and the peers need their own"
	modprobe brd rd_nr="$1" rd_size=$((ram_mib * 1024))
	on_stop await rmmod brd
}

# limit_memory MIB: make $CGROUP.
limit_memory() {
	[ -e /sys/fs/cgroup/cgroup.procs ] || mount -t cgroup2 none /sys/fs/cgroup
	echo +memory +io >/sys/fs/cgroup/cgroup.subtree_control
	mkdir $CGROUP
	on_stop await rmdir $CGROUP
	echo "$1M" >$CGROUP/memory.max
	[ ! -e $CGROUP/memory.swap.max ] || echo 0 >$CGROUP/memory.swap.max
	# Writers would be held up at a fifth of it.  A real machine keeps its own settings.
	[ "$way" = device ] || put_until_stop /proc/sys/vm/dirty_ratio 90
}

# put FILE VALUE
put() {
	echo "$2" >"$1"
}

# put_until_stop FILE VALUE
put_until_stop() {
	on_stop put "$1" "$(<"$1")"
	put "$@"
}

start_bare() {
	target=$disk
}

start_own-cache() {
	start_bare
}

start_linear() {
	map "" "$sectors" linear "$disk" 0
}

start_zero() {
	map "" "$sectors" zero
}

# start_mmclock [KNOB VALUE]...: on top of those in $KNOBS.  Most disks here hold zeroes or filler,
# which would flatter a cache that compresses, so a measurement on real data has to set $compress.
start_mmclock() {
	local words

	read -ra words <<<"${KNOBS-}"
	among compress "${KNOBS-}" || words+=(compress "${compress:-off}")
	map "" "$sectors" mmclock "$disk" 0 "$ram" ${#words[@]} "${words[@]}"
	sysfs=/sys/dev/block/$(stat -Lc %Hr:%Lr "$target")/mmclock
	while [ $# -gt 0 ]; do
		put "$sysfs/$1" "$2"
		shift 2
	done
}

start_uncompressed() {
	start_mmclock "$@" compress off
}

start_elastic() {
	KNOBS="min_cache_size 1M ${KNOBS-}" start_mmclock "$@"
}

# It drops a block once it is written back, so the default marks would leave half of it empty.
start_writecache() {
	ram_disks 1
	map "" "$data_sectors" writecache s "$disk" /dev/ram0 4096 \
		6 high_watermark 95 low_watermark 90 pause_writeback 0
}

# The smallest block that it allows.  Its metadata gets RAM of its own, on top.
start_dm-cache() {
	ram_disks 2
	map "" "$data_sectors" cache /dev/ram1 /dev/ram0 "$disk" 64 2 metadata2 writeback smq 0
}

# register_bcache DEVICE: udev may have been first.
register_bcache() {
	put /sys/fs/bcache/register "$1" 2>/dev/null || true
	await test -e "/sys/class/block/${1##*/}/bcache"
}

# stop_bcache DIR
stop_bcache() {
	put "$1/stop" 1
	await test ! -e "$1"
}

# As "Troubleshooting performance" in its manual has it.
start_bcache() {
	local backing=$disk_sysfs/bcache bucket=512 set

	# It refuses a cache of 512 buckets or fewer.
	while [ $bucket -gt "$ram_mib" ]; do
		bucket=$((bucket / 2))
	done
	ram_disks 1
	modprobe bcache
	wipefs -aq "$disk"
	make-bcache --block 4k --bucket ${bucket}k --writeback -C /dev/ram0 -B "$disk" >/dev/null
	on_stop await wipefs -aq "$disk"
	register_bcache /dev/ram0
	set=$(realpath /sys/block/ram0/bcache/set)
	on_stop stop_bcache "$set"
	register_bcache "$disk"
	on_stop stop_bcache "$backing"
	await test -e "$backing/dev"
	put "$backing/sequential_cutoff" 0
	put "$backing/writeback_percent" 40
	put "$set/congested_read_threshold_us" 0
	put "$set/congested_write_threshold_us" 0
	target=/dev/$(basename "$(realpath "$backing/dev")")
}

close_disk() {
	exec 9<&-
}

start_page-cache() {
	limit_memory "$ram_mib"
	# The last close would drop the cached pages.
	exec 9<"$disk"
	on_stop close_disk
	target=$disk
	# A job joins the group once it is set up, so that fio's own memory is not charged to it.
	access="direct=0
		exec_prerun=echo \$PPID >$CGROUP/cgroup.procs && true"
}

# aim_fio_at DEVICE: fio seeds its zipf generator with the file's name, so all get the same name.
aim_fio_at() {
	ln -sfn "$1" target
	printf '%s\n' filename=target allow_file_create=0 invalidate=0 bs=4k "$access" \
		>contender.fio
}

# start KIB [KNOB VALUE]...: put up $contender in place of the last one, with that much RAM.
start() {
	local access=direct=1 ram=$1K ram_mib=$(($1 / 1024))

	stop
	sysfs=
	shift
	if [ "$contender" != mmclock ] && among "$contender" "$POLICIES"; then
		start_mmclock policy "$contender" "$@"
	else
		"start_$contender" "$@"
	fi
	aim_fio_at "$target"
}

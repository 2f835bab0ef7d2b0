# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
#
# Compression, on the 32 MiB of each kind that make-data has made, with 8 MiB of RAM.  Here mmclock
# has "compress auto", and the contender "uncompressed" has "compress off".

COMPRESSION_KIB=8192
declare -A fitted_kib

# fetch_data NAME: into real/, in the guest's own RAM.
fetch_data() {
	mkdir -p real
	preload "$BUILD/bench-skewed-io"
	[ -e "real/$1" ] || cp -r "$BUILD/bench-data/$1" real
}

# skewed_io NAME TARGET OPTION...: print the requests a second.
skewed_io() {
	"$BUILD/bench-skewed-io" "${@:3}" "real/$1" "$2"
}

# write_data NAME: onto the bare disk.
write_data() {
	stop
	fetch_data "$1"
	dd if="real/$1" of="$disk" bs=1M oflag=direct status=none
}

# record_compression CASE
record_compression() {
	[ "$contender" = mmclock ] || return 0
	record "$1" held_mib "$(counters cached_blocks)" 256
	record "$1" compress_ratio "$(counters compress_ratio_permille)" 1000
	record "$1" compressions "$(counters compressions)"
	record "$1" decompressions "$(counters decompressions)"
	[ "$(counters decompress_errors)" = 0 ] || die "blocks failed to decompress in $1"
}

# The page cache's cgroup pays for its index, so a cache pays for its metadata.  That grows once it
# compresses, so a trial finds the size that leaves room for it.
fit_cache() {
	local kib=$COMPRESSION_KIB

	[ -z "${fitted_kib[$contender]-}" ] || return 0
	if [ "$contender" != page-cache ]; then
		write_data system
		start $kib
		skewed_io system target -t 0 -u 0 -n 4096 >/dev/null
		kib=$(((kib - $(counters metadata_bytes) / 1024 - 1) / 4 * 4))
	fi
	fitted_kib[$contender]=$kib
}

# mount_data NAME: put up $contender under an ext4 that has it.
mount_data() {
	fit_cache
	fetch_data "$1"
	rm -rf seed-data
	mkdir seed-data
	cp -rl "real/$1" seed-data
	format_with seed-data
	start_mounted_kib "${fitted_kib[$contender]}"
}

# record_fitted CASE
record_fitted() {
	local bytes

	record_traffic "$1"
	record_compression "$1"
	[ "$sysfs" ] || return 0
	bytes=$((4096 * $(counters ram_blocks) + $(counters metadata_bytes)))
	record "$1" ram_mib $bytes $((1 << 20))
	[ $bytes -le $((COMPRESSION_KIB << 10)) ] ||
		die "$contender took $bytes bytes in $1, which is more than the page cache has"
}

measure_compressed-system() {
	local compress=auto took

	preload qemu-io
	mount_data system
	{ echo start && "$BUILD/bench-skewed-io" real/system && echo end; } >commands
	time_qemu_io raw system start begin
	record system iops $((8000 * 1000000)) "$took"
	record_fitted system
}

# compressed_rocksdb NAME
compressed_rocksdb() {
	local reads=6000 direct=1 database=mnt/$1 passes=readrandom,readrandom,readrandom

	mount_data "$1"
	if [ "$contender" = page-cache ]; then
		allow_for_rocksdb $((reads / 8)) 10 $((COMPRESSION_KIB / 1024))
		direct=0
	fi
	read_rocksdb $reads 10 1 $direct
	record_rocksdb "$1"
	record_fitted "$1"
}

measure_compressed-rocksdb() {
	local compress=auto

	preload db_bench
	compressed_rocksdb rocksdb
	compressed_rocksdb rocksdb-text
}

# No server runs: its pages are read as it would read them.
measure_compressed-postgresql() {
	local compress=auto options=(-b 8) iops

	mount_data postgresql
	[ "$contender" != page-cache ] || options+=(-c "$CGROUP/cgroup.procs")
	iops=$(skewed_io postgresql mnt/postgresql "${options[@]}")
	record postgresql iops "$iops"
	record_fitted postgresql
}

# sweep_case DATA LOAD DEPTH OPTION...
sweep_case() {
	local iops

	start $COMPRESSION_KIB
	iops=$(skewed_io "$1" target -d "$3" -u 16000 "${@:4}")
	record "$1-$2-$3" iops "$iops"
	record_compression "$1-$2-$3"
}

measure_compressed-sweep() {
	local compress=auto data depth

	for data in system noise; do
		write_data $data
		for depth in ${DEPTHS:-1 32}; do
			sweep_case $data skewed "$depth"
			sweep_case $data uniform "$depth" -t 0
			sweep_case $data mixed "$depth" -w 30
		done
	done
}

# In a cache that has been compressing: hits on a small set, and on one of three quarters of the RAM.
measure_compressed-hits() {
	local compress=auto kib iops

	write_data system
	for kib in 256 $((3 * COMPRESSION_KIB / 4)); do
		start $COMPRESSION_KIB
		skewed_io system target -u 0 -n 16000 >/dev/null
		iops=$(skewed_io system target -t 0 -r $kib -u 32000 -n 16000)
		record ${kib}K ns_per_io 1000000000 "$iops"
	done
}

# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
#
# RocksDB's db_bench: point reads of a database that lz4 has halved, to twice the RAM.

rocksdb() {
	db_bench --num=$((1024 * CACHE_MIB)) --value_size=1000 --compression_type=lz4 --seed=1 \
		--bloom_bits=10 --cache_numshardbits=0 "$@" 2>rocksdb.err ||
		die "db_bench: $(tail rocksdb.err)"
}

make_rocksdb() {
	[ ! -d rocksdb ] || return 0
	preload db_bench
	rocksdb --db=rocksdb --benchmarks=fillseq,flush --disable_wal >/dev/null
}

# read_rocksdb READS SKEW BLOCK-CACHE-MIB DIRECT: all passes but the last are to warm up.
read_rocksdb() (
	confine $BASHPID
	rocksdb --db="${database:-mnt}" --use_existing_db --readonly \
		--benchmarks="${passes:-readrandom,readrandom}" --reads="$1" \
		--read_random_exp_range="$2" --cache_size=$(($3 << 20)) --use_direct_reads="$4" \
		>rocksdb.out
	grep -q "($1 of $1 found)" rocksdb.out || die "db_bench: $(<rocksdb.out)"
)

# allow_for_rocksdb READS SKEW MIB: on top of MIB, the page cache's cgroup gets as much as the program
# takes when it reads directly.
allow_for_rocksdb() {
	put "$CGROUP/memory.max" max
	read_rocksdb "$1" "$2" 1 1
	put "$CGROUP/memory.max" $(($(<"$CGROUP/memory.peak") + ($3 << 20)))
	mark_traffic
}

# record_rocksdb CASE: of the last pass.
record_rocksdb() {
	record "$1" iops "$(awk '$1 == "readrandom" { n = $5 } END { print n }' rocksdb.out)"
}

# time_rocksdb CASE SKEW
time_rocksdb() {
	local mib=$((CACHE_MIB / 4)) reads=$((192 * CACHE_MIB)) own=1 direct=1

	start_mounted $mib
	[ "$contender" != own-cache ] || own=$((own + mib))
	if [ "$contender" = page-cache ]; then
		allow_for_rocksdb $((reads / 8)) "$2" $mib
		direct=0
	fi
	read_rocksdb $reads "$2" $own $direct
	record_rocksdb "$1"
	record_traffic "$1"
}

measure_rocksdb() {
	make_rocksdb
	format_with rocksdb
	time_rocksdb uniform 0
	time_rocksdb skewed 10
}

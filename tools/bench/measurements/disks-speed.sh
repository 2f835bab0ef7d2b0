# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
#
# On the model disks: one caller, one request at a time.

# A file is copied into an empty cache, and into one that random reads have filled.
measure_copy() {
	local state mib=96 us

	for state in empty full; do
		start $((128 * 1024))
		[[ $state == empty || -z $sysfs ]] ||
			disk_fio --name=fill --rw=randread --bs=256k --size=1G --io_size=192M
		us=$(write_durably bs=1M seek=4096 count=$mib)
		record $state mib_per_s $((mib * 1000000)) "$us"
	done
}

# read_set ORDER PASS SEED: each block of 32 MiB once.
read_set() {
	local size=$((32 * 2048)) unread

	mark_traffic
	if [ "$1" = sequential ]; then
		read_in_order bs=128k skip=8192 count=256
	else
		# Not disk_fio, which draws blocks with repeats.
		fio --thread --clocksource=clock_gettime --filename=target --direct=1 --name=set \
			--rw=randread --bs=64k --offset=1G --size=32M --randseed="$3" \
			--output=/dev/null
	fi
	# Read-ahead overshoots the set's end.
	unread=$((size - $(sectors_read)))
	record "$1-$2" ram_percent $((unread > 0 ? 100 * unread : 0)) $size
}

# The cache is full of what was read once.  A new set of half its size is read four times, and once
# more after a backup of twice its size.
measure_working-set() {
	local order pass

	for order in sequential random; do
		start $((64 * 1024))
		read_in_order bs=1M count=64
		sleep 5
		for pass in 1 2 3 4; do
			read_set $order $pass $pass
		done
		read_in_order bs=1M skip=2048 count=128
		read_set $order backup 5
	done
}

# The loads that a cache is bought for.  Writes count only once they are on the device.
measure_wins() {
	local hot=(--stonewall --bs=16k --size=1G --random_distribution=zipf:1.2 --io_size=24M)
	local name us

	start $((32 * 1024))
	# These can take as little as 10 ms, and fio counts only whole ones.
	us=$(time_dd if=target of=/dev/null iflag=direct,skip_bytes bs=4k skip=1G count=1024)
	record small-reads iops $((1024 * 1000000)) "$us"
	us=$(write_durably oflag=seek_bytes bs=4k seek=2G count=1024)
	record small-writes iops $((1024 * 1000000)) "$us"
	disk_fio --gtod_reduce=1 --end_fsync=1 \
		--name=hot-reads "${hot[@]}" --rw=randread \
		--name=hot-mixed "${hot[@]}" --rw=randrw --rwmixread=70 --offset=3G
	for name in hot-reads hot-mixed; do
		record_sum $name iops 1 $name.{read,write}.iops
	done
}

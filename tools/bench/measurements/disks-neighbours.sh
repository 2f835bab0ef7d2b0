# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
#
# On the model disks: what callers cost each other.

# committers CASE RUNTIME [COMMITS-A-SECOND [OPTION]...]: eight, each with a log of its own.
committers() {
	local jobs=() i

	for ((i = 0; i < 8; i++)); do
		jobs+=(--name=log "--offset=${i}G" --size=64M --rw=write --fdatasync=1)
		# No two have the same pace, or they would fall into step.
		[ $# = 2 ] || jobs+=("--rate=$(($3 * 4096 * (20 + 2 * i + i % 3) / 20))")
	done
	start $((16 * 1024))
	disk_fio --time_based --runtime="$2" "${jobs[@]}" "${@:4}"
	record_commits "$1" log
	record_sum "$1" tps 1 log.write.iops
}

measure_committers() {
	local runtime pace iops pages=(--new_group --bs=16k --offset=8G --size=32G)

	case $way in
	disk-nvme) runtime=300ms pace=70 iops=1000 ;;
	disk-cloud) runtime=300ms pace=140 iops=600 ;;
	disk-hdd) runtime=3s pace=3 iops=20 ;;
	esac
	committers flat-out "$runtime"
	committers paced "$runtime" "$pace"
	committers busy "$runtime" "$pace" \
		--name=writer "${pages[@]}" --rw=randwrite --rate_iops="$iops" \
		--name=reader "${pages[@]}" --rw=randread --rate_iops=$((iops / 2))
}

# read_beside CASE RUNTIME READS-A-SECOND WRITER'S-OPTION...: a paced reader that misses, and a
# writer that ends with an fsync, as a checkpoint or a copy does.
read_beside() {
	start $((64 * 1024))
	disk_fio --name=reader --rw=randread --size=32G --time_based --runtime="$2" \
		--rate_iops="$3" --name=writer --new_group --offset=32G --end_fsync=1 "${@:4}"
	record_sum "$1" read_p99_ms 1000000 reader.read.clat_ns.percentile.99
	record_sum "$1" writer_ms 1 writer.write.runtime
}

measure_read-latency() {
	local random=(--rw=randwrite --bs=16k) stream=(--rw=write --bs=128k --io_size=48M)

	case $way in
	disk-nvme)
		read_beside random 200ms 1000 "${random[@]}" --io_size=24M
		read_beside stream 200ms 1000 "${stream[@]}"
		;;
	disk-cloud)
		read_beside random 1s 100 "${random[@]}" --io_size=12M
		read_beside stream 1s 100 "${stream[@]}"
		;;
	disk-hdd)
		read_beside random 6s 10 "${random[@]}" --io_size=8M
		read_beside stream 1s 20 "${stream[@]}"
		;;
	esac
}

# One tenant commits twice a second.  The other rewrites a set with a third of the disk's IOPS or
# less, and never flushes.
measure_rewriter() {
	local runtime iops size

	case $way in
	disk-nvme) runtime=2s iops=2000 size=4M ;;
	disk-cloud) runtime=3s iops=1000 size=4M ;;
	disk-hdd) runtime=20s iops=40 size=256M ;;
	esac
	start $((16 * 1024))
	disk_fio --time_based --runtime="$runtime" \
		--name=log --rw=write --size=8M --fdatasync=1 --rate_iops=2 \
		--name=rewriter --new_group --rw=randwrite --offset=1G --size="$size" \
		--random_distribution=zipf:0.8 --rate_iops="$iops"
	record_commits zipf log
	record_sum zipf write_p99_ms 1000000 rewriter.write.clat_ns.percentile.99
}

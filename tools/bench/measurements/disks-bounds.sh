# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
#
# On the model disks: how long dirty data stays, and how long a commit waits for it.

# burst MIB: random writes over the whole disk, for three seconds at most.
burst() {
	disk_fio --name=burst --rw=randwrite --io_size="$1M" --runtime=3s
}

# A stream makes the disk look faster than it is for the random writes that follow.
lead_with_stream() {
	write_durably bs=1M count=32 >/dev/null
}

measure_backlog() {
	local before mib=96 us

	[ "$way" != disk-hdd ] || mib=48
	for before in nothing stream; do
		start $((256 * 1024))
		[ $before = nothing ] || lead_with_stream
		burst $mib
		[ -z "$sysfs" ] || record after-$before dirty_mib "$(counters dirty_blocks)" 256
		us=$(write_durably bs=4k count=1)
		record after-$before commit_ms "$us" 1000
		record_bound after-$before $((us / 1000)) max_backlog_ms
		record_sum after-$before neighbour_iops 1 burst.write.iops
		record_sum after-$before slowest_write_ms 1000000 burst.write.clat_ns.max
	done
}

is_clean() {
	local blocks

	read -r blocks <"$sysfs/stats/dirty_blocks"
	[ "$blocks" = 0 ]
}

measure_age() {
	local ms

	start $((256 * 1024))
	lead_with_stream
	burst 32
	ms=$(ms_until 0.1 is_clean)
	record after-stream clean_ms "$ms"
	record_bound after-stream "$ms" max_dirty_age_ms
}

# Since mark_traffic.
was_written() {
	local now

	read -ra now <"$disk_sysfs/stat"
	[ "${now[4]}" != "${mark[4]}" ]
}

# One block, so that neither a stream nor a bound is the reason to write it.
measure_idle() {
	start "$cache_kib"
	mark_traffic
	dd if=/dev/zero of=target bs=4k count=1 oflag=direct conv=nocreat status=none
	record one-block first_write_ms "$(ms_until 0.02 was_written)"
}

# The first flush has 1.5 s of work.  The later writes, 32 MiB, go upward as a stream's do.
measure_shallow-flush() {
	local later us

	for later in without:0 with:8192; do
		start $((128 * 1024))
		us=$("$BUILD/bench-late-writes" target 2400 "${later#*:}" 2)
		record "${later%:*}" flush_ms "$us" 1000
	done
}

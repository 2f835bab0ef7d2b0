# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
#
# What the loads on the model disks share.  These spread over 64 GiB, so that a hard disk seeks, and
# their rates follow the disk, so they give fio its jobs as options.

# A wait ends here at the latest.  That is then its figure, which misses every goal.
PATIENCE_MS=300000

# The clock must not leap between two steps of a load, since write-back would go on meanwhile.
prepare_disk_loads() {
	preload fio dd awk dmsetup sleep
	mkfifo never
}

# disk_fio OPTION...: leave fio's figures in fio.figures, as lines like "JOB.read.iops VALUE".  Its
# terse format has no latency of fsync, and jq is slow to emulate.
disk_fio() {
	fio --thread --clocksource=clock_gettime --filename=target --allow_file_create=0 \
		--direct=1 --zero_buffers --norandommap --group_reporting --percentile_list=99 \
		--output-format=json --output=fio.out "$@" >fio.err 2>&1 ||
		die "fio failed in $measurement with $contender: $(<fio.err)"
	awk -F'"' '
		$2 == "jobname" { depth = 0; path[0] = $4 }
		/: [{]$/ { depth++; path[depth] = path[depth - 1] "." $2 }
		/^ *[}]/ && depth { depth-- }
		/" : [0-9]/ {
			sub(/[.]0+$/, "", $2)
			gsub(/[ :,]/, "", $3)
			print path[depth] "." $2, $3
		}
	' fio.out >fio.figures
}

# record_sum CASE METRIC DIVISOR FIGURE...: of the last disk_fio.
record_sum() {
	awk -v name="$1 $2" -v divisor="$3" -v wanted=" ${*:4} " -v count=$(($# - 3)) '
		index(wanted, " " $1 " ") { sum += $2; found++ }
		END { if (found != count) exit 1; printf "%s %.4f\n", name, sum / divisor }
	' fio.figures >>"$result" || die "fio did not report ${*:4} with $contender"
}

# record_commits CASE JOB: a commit is a write and its fdatasync.
record_commits() {
	record_sum "$1" commit_ms 1000000 "$2".{write,sync}.lat_ns.mean
}

# time_dd OPERAND...: print how many microseconds it took, by its own timer.
time_dd() {
	dd "$@" 2>dd.err || die "dd failed in $measurement with $contender: $(<dd.err)"
	awk '/ copied, / { printf "%.0f\n", $(NF - 3) * 1000000 }' dd.err
}

# write_durably OPERAND...: print the microseconds.
write_durably() {
	time_dd if=/dev/zero of=target oflag=direct conv=fdatasync,nocreat "$@"
}

# read_in_order OPERAND...
read_in_order() {
	dd if=target of=/dev/null iflag=direct status=none "$@"
}

# ms_until SECONDS COMMAND...: try it at that interval.  It forks nothing, which keeps it cheap.
ms_until() {
	local began=${EPOCHREALTIME/./} ms

	while ms=$(((${EPOCHREALTIME/./} - began) / 1000)) && ! "${@:2}"; do
		[ $ms -lt $PATIENCE_MS ] || { say "gave up waiting for: ${*:2}" && break; }
		read -rt "$1" <>never || true
	done
	echo $ms
}

# record_bound CASE MS KNOB: as a multiple of that knob, unless there is no such bound.
record_bound() {
	[[ -z $sysfs || $(<"$sysfs/$3") == 0 ]] || record "$1" of_bound "$2" "$(<"$sysfs/$3")"
}

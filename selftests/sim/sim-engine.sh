#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# --engine: what reaches the module, the model disk, the pace, and what is counted.
# shellcheck source=selftests/sim/lib.sh
. "$(dirname "$0")/lib.sh"

# gives TRACE FIELDS VALUES [OPTION]...
gives() {
	same "$(sim --engine --size 4M --format json "${@:4}" "$1" |
		jq -r ".results[0] | [.${2// /, .}] | join(\" \")")" "$3"
}

# rounds OPERATION...: for each, 100 requests of 8 KiB, too far apart to be a stream.
rounds() {
	local op

	echo op,byte_offset,bytes
	for op; do
		seq -f "$op,%.0f,8192" 0 1048576 $((99 * 1048576))
	done
}

rounds read read >reread
rounds write read >written
DEVICE='device_read_bytes device_write_bytes'

check "the CSV's columns" grep ',writes,reads,read_waits,device_read_bytes,device_write_bytes,device_requests' \
	<(sim --engine --format csv reread)
check "the table" grep -E '^ +4M +mmclock +50.00 +100 +[0-9.]+ +0.0 +0.0 +800K +0 +101$' \
	<(sim --engine --size 4M reread)
check "a read waits only the first time" gives reread "reads read_waits misses $DEVICE" \
	'200 100 200 819200 0'
check "what is written is read from RAM, and reaches the disk" gives written \
	"read_waits writebacks write_us $DEVICE" '0 200 0 0 819200'
check "a bypassed read is a miss" gives reread 'read_waits hit_percent bypassed' \
	'200 0 400' --mode passthrough --counters bypassed
check "the cost is the disk's traffic" gives written cost 800 --mode passthrough --cost-ratio 3:1
check "each policy and size reaches the module" same \
	"$(column total_blocks -e -p module -s 1M,2M --counters total_blocks reread)" \
	"$(column blocks -p module -s 1M,2M reread)"
check "a small size is raised to the least" same "$(column blocks -e -s 1 reread)" 256

# The status line has the knobs too.
every_knob() {
	local knob value

	while read -r knob value; do
		gives reread "${knob#--}" "$value" "$knob" "$value" --counters "${knob#--}" || return
	done < <(sim --help | sed -n '/^Knobs/,$p' | grep -E '^  --[a-z_]+ [0-9]+$' | grep -v size)
	gives reread 'max_inflight lruk_k' '7 3' --max-inflight 7 --lruk_k 3 --counters max_inflight,lruk_k
}
check "every knob reaches the module" every_knob

printf 'op,byte_offset,bytes\nw,1000,100\n' >partial
check "a request is whole sectors, and not whole blocks" gives partial "$DEVICE" '0 1024'
printf 'op,page,disk\nr,0,a\nr,0,b\nr,0,a\n' >devices
check "devices do not share blocks" gives devices read_waits 2
printf '8,%d 0 1 0.0 9 %s R 8 + 8 [a]\n' 0 D 16 Q >restarted
check "a device that only lesser events name" gives restarted reads 1
printf 'op,byte_offset,bytes\nr,9223372036854771712,4096\n' >far
check "the last block that a trace can name" gives far read_waits 1

printf 'fio version 2 iolog\na write 0 4096\na sync 0 0\na write 0 4096\n' >synced
check "a flush writes" gives synced device_write_bytes 8192
printf 'fio version 2 iolog\na read 0 4096\na trim 0 4096\na read 0 4096\n' >trimmed
check "a discard drops" gives trimmed read_waits 2
check "a discard larger than any disk" refuses 1 ':2: a discard of' -e - \
	<<<$'fio version 2 iolog\na trim 0 4000000000000000000'
printf '8,0 0 1 0.0 9 Q %s [a]\n' 'WFS 8 + 8' >fua
check "FUA waits for the disk" gives fua write_us 44 --write-us 40 --bandwidth 1024 --flush-us 0
printf '8,0 0 1 0.%d 9 Q %s [a]\n' 1 'W 8 + 8' 2 FWS 3 'W 8 + 8' 4 'FW 8 + 8' >flushed
check "blkparse's flushes, and the last one" gives flushed flushes 3 --counters flushes

DISK=(--mode passthrough --read-us 92 --bandwidth 1024)
check "latency and bandwidth" gives reread 'read_us seconds' '100 0.02' "${DISK[@]}" --pace none
check "a pause where there are no times" gives reread seconds 0.0399 "${DISK[@]}"
check "--pace" gives reread seconds 0.219 "${DISK[@]}" --pace 1000
check "--depth fills the link" gives reread seconds 0.001692 "${DISK[@]}" --pace none --depth 32

check "--disk nvme" gives fua write_us 175 --disk nvme
check "--disk cloud" gives fua write_us 1000 --disk CLOUD
check "--disk, and one figure of its own" gives fua write_us 400 --write-us 67 --disk cloud
check "--disk hdd seeks" gives fua write_us 52.08 --disk hdd
check "an unknown disk" refuses 2 'give nvme, cloud or hdd' -e --disk tape fua

# timed TIME...: a read at each
timed() {
	echo time_ms,op,page,count
	printf '%s,r,0,2\n' "$@"
}

timed 5000 5500 7000 >clocked
check "a trace's times" gives clocked seconds 2.0001 "${DISK[@]}"
check "--pace leaves them out" gives clocked seconds 0.0003 "${DISK[@]}" --pace none
check "--time-unit" gives clocked seconds 0.0021 "${DISK[@]}" --time-unit 1000
timed 5000 5000 6000 6000 >coarse
check "whole seconds make no bursts" gives coarse seconds 1.0003 "${DISK[@]}"
printf '%s,0,16,0,7\n' 1538323200000 1538323200250 >milliseconds
check "milliseconds in a layout of seconds" gives milliseconds seconds 0.2501 "${DISK[@]}"
timed 5000 6000 5999 7000 0 500 >joined
check "times that step back" gives joined seconds 2.5001 "${DISK[@]}"
printf 'time_s,op,page\n0,w,0\n60,w,0\n' >aging
check "the age bound runs on the trace's clock" gives aging writebacks 2
printf 'time_s,op,page\n0,r,0\nsoon,r,0\n' >untimely
check "a bad time" refuses 1 'untimely:3: the time "soon" is not a number: --pace none' -e untimely
check "which --pace gets round" gives untimely reads 2 --pace none

zipf=gen:zipf:blocks=20000:accesses=30000:writes=30
counts() {
	fast_sim --engine --size 2M --format csv $zipf | cut -d, -f1-9,11-
}
check "a run repeats" same "$(counts)" "$(counts)"
check "more requests than are kept in memory" same \
	"$(fast_sim -e -s 1M -f json gen:uniform:blocks=9:accesses=150000 | jq '.results[0].reads')" 150000

plots() {
	sim --engine --size 1M,2M --against lruk --plot plot.svg "$@" >output &&
		xmllint --noout plot.svg && ! grep -E 'nan|inf' plot.svg output
}
check "a plot and means, also of nothing but zeroes" plots written partial reread

check "a baseline" refuses 2 "only the module's policies, and not lru" --engine --policy lru reread
check "an unknown counter" refuses 2 'no counter "hits"' --engine --counters hits reread
check "an option without --engine" refuses 2 '--depth needs --engine' --depth 2 reread
check "a bad pace" refuses 2 'invalid --pace "fast"' --engine --pace fast reread
check "--dump" refuses 2 'takes no --engine' --engine --dump reread

finish

#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# advise's predictions at half, twice and four times the size, against the module's own code.
# shellcheck source=selftests/unit/tap.sh
. "$(dirname "$0")/../unit/tap.sh"

: "${BUILD:=build}" "${TRACES:=../shared/traces}"

# close LOAD ARGUMENT-OF-advice-replay...: every size is within $POINTS.
close() {
	"$BUILD/advice-replay" "${@:2}" <"$TMP/$1" >"$TMP/sizes" || return
	awk -v most="${POINTS:-3}" '{ print } $3 - $2 > most || $2 - $3 > most { far = 1 }
		END { exit far || NR != 4 }' "$TMP/sizes"
}

# settles WANTED LOAD ARGUMENT...
settles() {
	[ "$("$BUILD/advice-replay" "${@:3}" <"$TMP/$2" | tee /dev/stderr | cut -d' ' -f4 | xargs)" = "$1" ]
}

"$BUILD/mmclock-sim" --dump gen:zipf:accesses=100000:blocks=40000:writes=30 >"$TMP/zipf"
# Ten passes over 24 MiB, in requests of 64 KiB.
seq 0 3839 | awk '{ print "disk read", $1 % 384 * 65536, 65536 }' >"$TMP/loop"

check "zipf, from an empty cache" close zipf 4096 65536 0 1
check "zipf, from a full cache and a quarter of the device" close zipf 4096 1024 33 1
check "zipf, under another policy and mode" close zipf 2048 1024 0 1 policy lruk mode writearound
# How much is read ahead of it turns on its timing, which a replay does not repeat.
POINTS=15 check "a deep stream, roughly" close loop 4096 65536 0 32
ASSUMED_READ_AHEAD_KB=256 check "a stream that gets none, whatever the knob says" \
	close loop 4096 65536 0 1 read_ahead_kb 0
# "ulimit -d" counts what vm.overcommit_memory=2 does: all that is private and can be written.
frugal() {
	ulimit -d 200000 && "$BUILD/mmclock-sim" --engine --size 4G gen:zipf:accesses=1000:blocks=500
}

check "the engine commits only the memory that it uses" frugal
check "a short watch is not passed off as settled" settles "0 1 0 0" zipf 4096 65536 98 1

# The sample is a quarter of the device.
for trace in vm-disk:65536 windows-pc:32768; do
	name=${trace%:*} blocks=${trace#*:}
	if [ -e "$TRACES/$name.iolog.zst" ]; then
		zstd -qdc "$TRACES/$name.iolog.zst" >"$TMP/$name"
		check "$name" close "$name" "$blocks" $((blocks / 4)) 0 1
	else
		skip "$name" "it is not in $TRACES"
	fi
done
finish

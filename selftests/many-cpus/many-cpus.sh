#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# On the model of many CPUs: no hit writes a line that all of them share.  And the model itself.
set -u
# shellcheck source=selftests/unit/tap.sh
. "$(dirname "$0")/../unit/tap.sh"

MODEL=${BUILD:-build}/many-cpus
RATE=3 HOTTEST=7

# holds LOAD COLUMN CONDITION: of x, the figure in that load's row.
holds() {
	awk -v load="$1" '/^[^ ]/ { ours = $1 == load } ours' "$TMP/table" | tee "$TMP/row"
	awk "NR == 1 { x = \$$2; good = $3 } END { exit !good }" "$TMP/row"
}

run_loads() {
	"$MODEL" --cpus 64 --format lines --load read-4k --load read-16k --load rewrite-4k \
		--load read-4k-one-block --load read-4k-zipf --load write-4k-zipf \
		--load read-4k-miss --load write-4k-clean >"$TMP/table"
}

names_the_line() {
	holds read-4k-one-block $HOTTEST 'x >= 1' && head -n 1 "$TMP/row" | grep 'store/slot\.h:[0-9]'
}

repeats() {
	"$MODEL" --cpus 64 --format csv --load read-4k-one-block >"$TMP/csv" || return
	awk -v OFS=, 'BEGIN { print "load,cpus,mreq_s" }
		$1 == "read-4k-one-block" { print $1, $2, $3 }' "$TMP/table" | diff - "$TMP/csv"
}

# A read takes 1 us of its caller, 0.7 to submit, 60 on the disk and 0.5 to complete.
adds_up() {
	"$MODEL" --bare --cpus 32 --load stream-read-16k "${@:2}" >"$TMP/table" &&
		holds stream-read-16k $RATE "x > 0.99 * 32 / $1 && x < 1.01 * 32 / $1"
}

# fails STATUS WORDS ARGUMENT...
fails() {
	"$MODEL" "${@:3}" >/dev/null 2>"$TMP/error"
	[ $? = "$1" ] && grep -F -- "$2" "$TMP/error"
}

check "the loads run" run_loads
# A line that each request writes has 1, and a count that is folded in batches of 64 has 0.016.
check "a read hit writes no shared line" holds read-4k $HOTTEST 'x < 0.01'
check "nor does a write hit" holds rewrite-4k $HOTTEST 'x < 0.01'
# These write the table of streams, which has 256 lines.
check "nor does a hit of several blocks" holds read-16k $HOTTEST 'x < 0.05'
check "nor does a read miss" holds read-4k-miss $HOTTEST 'x < 0.05'
# The store's dirty count follows each group's in steps of 16, and a group's line has a 16th of all.
check "nor does a write that dirties a block" holds write-4k-clean $HOTTEST 'x < 0.4'
check "skewed reads do not collapse" holds read-4k-zipf $RATE 'x >= 30'
check "nor do skewed writes" holds write-4k-zipf $RATE 'x >= 12'
check "a line that all CPUs write is found, and named" names_the_line
check "a figure repeats, whatever else is measured, and as CSV" repeats
check "the prices add up on the bare disk" adds_up 62.2
check "a price can be changed" adds_up 12.2 --price read=10000

for cpus in 0 129 -1 1,,2 '4,' x ''; do
	check "--cpus '$cpus' is refused" fails 2 "from 1 to 128" --cpus "$cpus"
done
check "an unknown load is refused" fails 2 "no load matches" --load none
check "an unknown format is refused" fails 2 "table, csv or lines" --format json
check "an unknown price is refused" fails 2 "NAME=NS" --price lunch=0
check "a price of 0 is refused" fails 2 "from 1 to" --price line=0
check "an unknown option is refused" fails 2 "--help" --threads
check "a stray argument is refused" fails 2 "is no option" 64
check "a shrink needs a cache" fails 2 "needs a cache" --bare --load 'shrink-*'
check "a message that the cache refuses is a failure" fails 1 "refuses" --load 'grow-*' --message no
finish

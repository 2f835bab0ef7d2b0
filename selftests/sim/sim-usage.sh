#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The command line, the forms of output, and long runs.
# shellcheck source=selftests/sim/lib.sh
. "$(dirname "$0")/lib.sh"

# 100 blocks, written twice over
load=gen:loop:blocks=100:accesses=200:writes=100
seq 1000 >thousand.txt

says() {
	sim "${@:2}" >output && cat output && grep -qE -- "$1" output
}

check "--help" says '^  --write_weight auto$' --help
check "--version" says '^mmclock-sim [0-9]+\.[0-9]' --version
check "the CSV's first columns" says '^trace,blocks,policy,accesses,misses,read_misses,writebacks,' \
	--format csv $load
check "the table" says '^ +400K +100 +lru +50.00 +100 +0 +100 +300 +[0-9.]+$' \
	--policy lru --size 100 --cost-ratio 3:1 $load
check "sizes" same "$(column blocks -p lru -s 7,64M,6k,1.5GiB,10%,0.7%,29.99% thousand.txt)" \
	'7 16384 1 393216 100 7 299'
check "default sizes" same "$(column blocks -p lru thousand.txt)" '10 20 50 100 250 500'
check "default sizes of a tiny trace" same "$(seq 8 | column blocks -p lru -)" '1 2 4'
check "policies keep their order, once each" same \
	"$(column policy -s 1 -p opt,LRU -p opt,mmclock $load)" 'opt lru mmclock'
check "names" same "$(column trace -p lru -s 1 "$TMP/thousand.txt" - <<<1)" 'thousand stdin'
check "cost" same "$(column cost -p lru -s 1 --cost-ratio 1:8 $load thousand.txt)" '25.00 1000.00'
check "cost follows write_cost" same "$(column cost -p lru -s 1 --write_cost 7 $load)" 1400.00

awkward=$'a,"b"\\ <&> \303\251\377\n.txt'
cp thousand.txt "$awkward"
check "CSV quotes a name" says $'^"a,""b""\\\\ <&> \303\251\\?\\?",1,' -s 1 -f csv "$awkward"

formulas=('=cmd.iolog' '+1' '-1' '@a' ' =1' 'a;=1' 'a=1')
for name in "${formulas[@]}"; do
	echo 1 >"./$name"
done
check "CSV keeps a name from being a formula" same \
	"$(column trace -p lru -s 1 -- "${formulas[@]}")" "'=cmd '+1 '-1 '@a ' =1 \"a;'=1\" a=1"

# json FILTER ARGUMENT...
json() {
	sim --format json "${@:2}" | tee /dev/stderr | jq -e "$1"
}

check "JSON" json '.results | length == 4 and .[3].misses == 100 and .[3].policy == "opt"' \
	-p lru,opt -s 1,100 $load
check "JSON quotes a name" json '.results[0].trace == "a,\"b\"\\ <&> \u00e9??"' "$awkward"
# At 99 blocks lru misses 200 times and opt 101; at 100 both miss 100 times.
check "--against" json '.means[0] | .misses == 1.4072 and .worst_misses == 1.9802' \
	-p lru --against opt -s 99,100 $load
check "--against without writes" json '.means[0].writebacks == null' --against opt thousand.txt

plots() {
	sim --policy lru,opt --size "$1" --plot plot.svg $load "$awkward" && xmllint --noout plot.svg &&
		! grep -E 'nan|inf' plot.svg && same "$(grep -c '<polyline' plot.svg)" 6
}
check "a plot" plots 100,1,10
check "a plot of one size" plots 5

check "no trace" refuses 2 'give a trace'
check "an unknown option" refuses 2 'unknown option --sise' --sise 1 $load
check "an unknown letter" refuses 2 'unknown option -x' -x $load
check "an ambiguous option" refuses 2 'ambiguous option --early=1' --early=1 $load
check "a value for --dump" refuses 2 '--dump takes no value' --dump=out $load
check "a value for --help" refuses 2 '--help takes no value' --help=knobs
check "a missing value" refuses 2 '--size needs a value' $load --size
check "an unknown policy" refuses 2 'unknown policy "mru"' --policy lru,mru $load
check "an unknown format" refuses 2 'invalid --format "xml"' --format xml $load
for size in '' 0 -1 1.5 1e3 0x10 1K 9T 64Q 0% 101% 99999999999999999999; do
	check "the size '$size'" refuses 2 "invalid size \"$size\"" --size "1,$size" $load
done
check "too many sizes" refuses 2 'more than 256 sizes' --size "$(seq -s, 257)" $load
check "a ratio to nothing" refuses 2 'invalid --cost-ratio' --cost-ratio 1:0 $load
check "the module's check of a knob" refuses 2 'Invalid write_weight "10": give auto, or 0 to 9' \
	--write_weight 10 $load
check "a knob with no model" refuses 2 'mode is not simulated' --mode writethrough $load
check "standard input twice" refuses 2 'only once' - -
check "a share of no blocks" refuses 1 'less than one block' --size 0.5% $load
# Were these found out late, the endless load would come first.
endless=gen:loop:accesses=1000000000000
check "a missing file" refuses 1 'absent: No such file' $endless absent
check "a directory" refuses 1 '.: Is a directory' $endless .
check "a plot with nowhere to go" refuses 1 'cannot write absent/a.svg' --plot absent/a.svg $endless
check "a plot that is a directory" refuses 1 'cannot write .: Is a directory' --plot . $load
check "a plot with no name" refuses 1 'cannot write : No such file' --plot '' $load

disk_full() {
	sim $load 2>&1 >/dev/full | grep 'cannot write the output'
	same "${PIPESTATUS[*]}" '1 0'
}
check "output that cannot be written" disk_full

# Longer than the accesses that are kept in memory
long=gen:loop:blocks=1000:accesses=2500000
check "a long pipe, at a share of its blocks" same \
	"$(fast_sim --dump $long | column misses -p lru,opt -s 99.9%,100% -)" '2500000 3501 1000 1000'
TMPDIR=absent check "no room for a long trace" refuses 1 'temporary file in absent' $long

in_little_memory() {
	ulimit -d 16384
	fast_sim -p mmclock,lirs -s 100% gen:loop:blocks=1000:accesses=20000000 | grep 'lirs .* 1000 '
}
check "memory does not follow the trace's length" in_little_memory

cat >slow <<EOF
{ yes 1 | head -1200000; sleep 1.2; yes 1 | head -1200000; } |
	"$BUILD/mmclock-sim" -p lru --unit 4096 -
EOF
on_terminal() {
	script -qec 'sh slow' /dev/null </dev/null | grep 'reading: 2 million accesses'
}
check "progress on a terminal" on_terminal
check "and nowhere else" same "$(sh slow 2>&1 >/dev/null)" ''

documented() {
	local option

	for option in $(sim --help | sed '/^Knobs/,$d' | grep -o -- '--[a-z][a-z_-]*'); do
		sed 's/\\-/-/g' "$HERE/../../tools/sim/mmclock-sim.1" | grep -- "$option" || return
	done
}
check "the man page has every option" documented

finish

#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The counts on public traces: against an independent simulator, the CLOCK-Pro paper, and the
# default policy's goals.
# shellcheck source=selftests/sim/lib.sh
. "$(dirname "$0")/lib.sh"

replay_all() {
	fast_sim --policy mmclock,opt,lru,clock,clock-sweep,arc,s3fifo,lirs --size 2%,10%,25% \
		--format csv "$TRACES"/*.iolog.zst >counts.csv
}

# agrees POLICY LAST-COLUMN TOLERANCE: in all 27 cases
agrees() {
	awk -F, -v policy="$1" -v last="$2" -v tolerance="$3" '
		$3 != policy { next }
		NR == FNR { wanted[$1, $2] = $0; next }
		split(wanted[$1, $2], w) {
			for (i = 4; i <= last && ($i - w[i]) ^ 2 <= (tolerance * w[i]) ^ 2; i++)
				;
			if (i > last)
				good++
			else
				print $0, "should be", wanted[$1, $2]
		}
		END { exit good != 27 }' "$TRACES/reference.csv" counts.csv
}

# ahead COLUMN CASES: of the reference's S3-FIFO, and of ours
ahead() {
	local other

	for other in "$TRACES/reference.csv" counts.csv; do
		awk -F, -v at="$1" -v cases="$2" '
			NR == FNR && $3 == "s3fifo" { s3fifo[$1, $2] = $at }
			NR > FNR && $3 == "mmclock" && $at { sum += log($at / s3fifo[$1, $2]); n++ }
			END { print exp(sum / n), n; exit !(sum < 0 && n == cases) }' \
			"$other" counts.csv || return
	done
}

# As geometric means against Clock Sweep, and no case may lose by over 3%.
meets_its_goal() {
	awk -F, '
		$3 == "mmclock" { row = $0; misses = $5; writes = $7 }
		$3 != "clock-sweep" { next }
		{ m += log(misses / $5); n++ }
		$7 { w += log(writes / $7); nw++ }
		misses > 1.03 * $5 || writes > 1.03 * $7 { print "loses: " row; lost = 1 }
		END {
			printf "misses %.3f, write-backs %.3f\n", exp(m / n), exp(w / nw)
			exit n != 27 || lost || exp(m / n) > 0.93 || exp(w / nw) > 0.91
		}' counts.csv
}

# Under 1% more write-backs and one point of hit rate, for every policy.
early_writes_cost_little() {
	set -- --format csv --size 2%,10%,25% "$TRACES/phone.iolog.zst"
	paste -d, <(fast_sim "$@") <(fast_sim --early_writeback 1 "$@") | awk -F, '
		NR == 1 { n = NF / 2; next }
		!$(n + 11) || $(n + 7) >= 1.01 * $7 || ($(n + 8) - $8) ^ 2 >= 1 { print; bad = 1 }
		END { exit bad || NR < 2 }'
}

check_with_traces "nine traces at three sizes" replay_all
check_with_traces "lru matches exactly" agrees lru 7 0
check_with_traces "opt matches exactly in misses" agrees opt 5 0
for policy in clock clock-sweep arc s3fifo lirs; do
	check_with_traces "$policy is within 0.5%" agrees $policy 7 0.005
done
check_with_traces "mmclock misses less than s3fifo" ahead 5 27
check_with_traces "mmclock writes back less than s3fifo" ahead 7 15
check_with_traces "mmclock saves 7% of clock-sweep's misses and 9% of its writes" meets_its_goal
check_with_traces "early writes cost little" early_writes_cost_little

# Tables 1 and 2 of the CLOCK-Pro paper: blocks, and the hit ratios of OPT, CLOCK-Pro, LIRS and CAR
cat >cpp <<EOF
20 26.4 23.9 24.2 17.6
35 46.5 41.2 42.4 26.1
50 62.8 53.1 55.0 37.5
80 79.1 71.4 72.8 70.1
100 82.5 76.2 77.6 77.0
300 86.5 85.1 85.0 85.6
500 86.5 85.9 85.9 85.8
700 86.5 86.3 86.3 86.3
900 86.5 86.4 86.4 86.4
EOF
cat >sprite <<EOF
100 50.8 24.8 25.1 26.1
200 68.9 45.2 44.7 43.0
400 84.6 70.1 69.5 70.5
600 89.9 82.4 80.9 82.1
800 92.2 87.6 85.6 87.3
1000 93.2 89.7 87.6 89.6
EOF

# within TABLE POLICY COLUMN BELOW ABOVE
within() {
	column hit_percent --policy "$2" --size "$(cut -d' ' -f1 "$1" | paste -sd,)" \
		"$TRACES/native/$1.trace.gz" | tr ' ' '\n' | paste "$1" - |
		awk -v at="$3" -v below="$4" -v above="$5" '
			!($6 >= $at - below && $6 <= $at + above) { print; bad = 1 }
			END { exit bad }'
}

for table in cpp sprite; do
	check_with_traces "$table: opt rounds to the paper's" within $table opt 2 0.05 0.05
	check_with_traces "$table: clockpro is at most 2 points under" within $table clockpro 3 2 100
	check_with_traces "$table: lirs is within a point" within $table lirs 4 1 1
	check_with_traces "$table: car is within half a point" within $table car 5 0.5 0.5
done

# native FILE TRACE
native() {
	same "$(sim -p lru -s 10% -f csv "$TRACES/native/$1" | sed 1d | cut -d, -f2-7)" \
		"$(grep "^$2,.*,lru," "$TRACES/reference.csv" | sed -n 2p | cut -d, -f2-7)"
}

check_with_traces "ARC's .lis counts as its iolog does" native OLTP.lis.zst oltp
check_with_traces "the CloudPhysics CSV counts as its iolog does" native cloudPhysicsIO.csv vm-disk
check_with_traces "LIRS's block list counts as its iolog does" native sprite.trace.gz sprite

finish

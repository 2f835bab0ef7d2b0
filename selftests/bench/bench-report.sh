#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The report of "make bench", on made-up results.  It comes after all the measuring, so a fault in
# it would show only then.
# shellcheck source=selftests/unit/tap.sh
. "$(dirname "$0")/../unit/tap.sh"

unset BASELINE ONLY
read -ra contenders < <(. tools/bench/lib.sh && plan | tr -s '\t' | grep '^hits\s' | cut -f5)
mkdir -p "$TMP/icount/hits"
for contender in "${contenders[@]}"; do
	printf '%s\n' {read,write}' '{'iops 200000','ns_per_io 5000'} >"$TMP/icount/hits/$contender"
done
printf '%s\n' {read,write}' iops 100000' 'read ns_per_io 5100' 'write ns_per_io 10000' \
	>"$TMP/icount/hits/mmclock"

has_every_bar() {
	local contender

	[ ${#contenders[@]} -gt 1 ] || return
	for contender in "${contenders[@]}"; do
		grep -q ">$contender<" "$TMP/icount-hits.svg" || return
	done
}

fills_a_page() {
	printf '%s\n' before '<!-- bench: icount/hits -->' stale '<!-- end -->' \
		'<!-- bench: icount/mixed -->' unmeasured '<!-- end -->' after >"$TMP/page"
	tools/bench/report "$TMP" "$TMP/page" && cat "$TMP/page" &&
		grep -Fqx '| mmclock | 5,100 | 10,000 |' "$TMP/page" &&
		[ "$(grep -v '^[|<]' "$TMP/page" | xargs)" = "before unmeasured after" ]
}

check "it takes every contender of the plan" tools/bench/report "$TMP"
check "each has its bar in the plot" has_every_bar
check "a goal that holds" grep -E '^\| Read hit, .* 1\.020 \|$' "$TMP/report.md"
check "a goal that is missed" grep -E '^\| Write hit, .*2\.00, missed' "$TMP/report.md"
check "a page gets the tables that were measured, and keeps the rest" fills_a_page
finish

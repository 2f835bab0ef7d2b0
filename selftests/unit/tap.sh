# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# TAP output for a test script on the host, and its scratch directory $TMP.

TMP=$(mktemp -d -t mmclock-test.XXXXXX) || exit
trap 'rm -rf "$TMP"' EXIT
# A sanitizer's finding must not look like the tool's own status 1.
export ASAN_OPTIONS=exitcode=99 UBSAN_OPTIONS=exitcode=99
tap_cases=0 tap_status=0

# check WHAT COMMAND...: the command runs in a subshell, and its output is shown only if it fails.
check() {
	local verdict=ok

	if ! ("${@:2}") >"$TMP/log" 2>&1; then
		awk 'NR <= 40 { print "# " $0 }' "$TMP/log"
		verdict='not ok' tap_status=1
	fi
	echo "$verdict $((++tap_cases)) $1"
}

# skip WHAT WHY
skip() {
	echo "ok $((++tap_cases)) $1 # SKIP $2"
}

finish() {
	echo "1..$tap_cases"
	return $tap_status
}

echo "TAP version 13"

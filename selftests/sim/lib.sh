# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Shared by the simulator's tests and the fuzzers, which run in a temporary directory.
# shellcheck source=selftests/unit/tap.sh
. "$(dirname "${BASH_SOURCE[0]}")/../unit/tap.sh"

set -o pipefail
HERE=$(realpath "$(dirname "$0")")
BUILD=$(realpath "${BUILD:-build}")
TRACES=$(realpath -m "${TRACES:-../shared/traces}")
cd "$TMP" || exit
export HERE TMPDIR=$TMP LC_ALL=C

sim() {
	"$BUILD/sanitized/mmclock-sim" "$@"
}

# For long runs, which the sanitizers would slow threefold.
fast_sim() {
	"$BUILD/mmclock-sim" "$@"
}

check_with_traces() {
	if [ -e "$TRACES/reference.csv" ]; then
		check "$@"
	else
		skip "$1" "no traces in $TRACES"
	fi
}

unhex() {
	tr -d '\n' | basenc --base16 -d
}

# same GOT WANTED
same() {
	echo "got \"$1\", wanted \"$2\""
	[[ $1 == "$2" ]]
}

# near GOT WANTED TOLERANCE
near() {
	echo "got \"$1\", wanted $2, give or take $3"
	[ "$1" ] && awk "BEGIN { exit !(($1 - $2) ^ 2 <= $3 ^ 2) }"
}

# column NAME ARGUMENT...: that column of the CSV, on one line
column() {
	sim --format csv "${@:2}" | awk -F, -v name="$1" '
		NR == 1 { for (i = 1; i <= NF; i++) if ($i == name) at = i; next }
		at { printf "%s%s", (NR > 2 ? " " : ""), $at }' || echo " and a failure"
}

# refuses STATUS MESSAGE ARGUMENT...: MESSAGE is part of what standard error must say.
refuses() {
	local status

	sim "${@:3}" >"$TMP/output" 2>"$TMP/error"
	status=$?
	cat "$TMP/error"
	same $status "$1" && grep -qF -- "$2" "$TMP/error" && [ ! -s "$TMP/output" ]
}

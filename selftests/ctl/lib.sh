# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Shared by mmclockctl's host tests, none of which may get as far as device-mapper.
# shellcheck source=selftests/unit/tap.sh
. "$(dirname "${BASH_SOURCE[0]}")/../unit/tap.sh"

CTL=${BUILD:=build}/sanitized/mmclockctl

# gives STATUS OUTPUT ERROR ARGUMENT...: OUTPUT and ERROR are shell patterns.
gives() {
	local output status

	output=$("$CTL" "${@:4}" 2>"$TMP/error")
	status=$?
	printf '%s\n' "status $status" "$output" "$(<"$TMP/error")"
	# shellcheck disable=SC2053
	[[ $status == "$1" && $output == $2 && $(<"$TMP/error") == $3 ]]
}

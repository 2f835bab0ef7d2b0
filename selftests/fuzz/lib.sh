# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Shared by the fuzzers' scripts.
# shellcheck source=selftests/sim/lib.sh
. "$(dirname "${BASH_SOURCE[0]}")/../sim/lib.sh"

# fuzz WHAT PROGRAM RUNS MAX-LENGTH: a short run of libFuzzer from the directory "corpus".
# FUZZ_SECONDS=N makes it a long one, with a new seed.
fuzz() {
	local limit=(-seed="${SEED:-1}" -runs="$3")

	[ -z "${FUZZ_SECONDS-}" ] || limit=(-max_total_time="$FUZZ_SECONDS")
	check "$1" summarize "$HERE/../core/fixed-layout" "$BUILD/$2" "${limit[@]}" -max_len="$4" \
		-timeout=60 -artifact_prefix="$BUILD/" corpus
	sed -n 's/^Done/# &/p' summary
}

summarize() {
	"$@" 2>&1 | tail -40 | tee summary
}

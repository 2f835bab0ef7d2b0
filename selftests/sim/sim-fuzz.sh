#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A short run of libFuzzer over the readers.  FUZZ_SECONDS=N makes it a long one, with a new seed.
# shellcheck source=selftests/sim/lib.sh
. "$(dirname "$0")/lib.sh"

mkdir corpus
(cd corpus && awk -f "$HERE/fixtures.awk" && rm ./*.want)
gzip <corpus/spc.csv >corpus/gzip
iconv -t UTF-16 <corpus/watt.csv >corpus/utf16

limit=(-seed="${SEED:-1}" -runs=20000)
[ -z "${FUZZ_SECONDS-}" ] || limit=(-max_total_time="$FUZZ_SECONDS")

fuzz() {
	"$HERE/../core/fixed-layout" "$BUILD/fuzz-sim-readers" "${limit[@]}" -max_len=5000 \
		-timeout=60 -artifact_prefix="$BUILD/" corpus 2>&1 | tail -40 | tee summary
}

check "no input upsets the readers" fuzz
sed -n 's/^Done/# &/p' summary

finish

# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Shared by the benchmark's scripts.

BENCH_DIR=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd -P)
# shellcheck source=tools/vm/lib.sh
. "$BENCH_DIR/../vm/lib.sh"

PEERS="writecache dm-cache bcache page-cache"
POLICIES="mmclock mmclock-paper clock-sweep clockpro fclock apblru lruk"
APPLICATIONS="qemu clones rocksdb mariadb nvmet"
DISKS=disk-nvme,disk-cloud,disk-hdd
# shellcheck disable=SC2034
PLAIN_WAYS="icount dma nvme native modelled" MODEL_WAYS="${DISKS//,/ } disk-shallow"
# shellcheck disable=SC2034
MEMORY_WAYS="ram numa movable"

# among WORD LIST
among() {
	[[ " ${2//,/ } " == *" $1 "* ]]
}

# The lines of the plan, with the groups of ways and of contenders spelled out.
plan() {
	sed -E "/^#/d; s/disks(\t+[0-9])/$DISKS\1/; s/peers/$PEERS/; s/policies/$POLICIES/" \
		"$BENCH_DIR/plan"
}

# in_set SET: its measurements.
in_set() {
	plan | awk -v set="$1" '$2 == set { print $1 }' | xargs
}

# Add to $ONLY the measurements of the groups that it names.
spell_out_only() {
	! among disks "${ONLY-}" || ONLY+=" $(in_set disks)"
	! among memory "${ONLY-}" || ONLY+=" $(in_set memory) metadata"
	! among compression "${ONLY-}" || ONLY+=" $(in_set compression)"
	! among applications "${ONLY-}" || ONLY+=" $APPLICATIONS"
}

# check_baseline RESULTS
check_baseline() {
	[ "${BASELINE-}" ] || return 0
	[ -s "$BASELINE/results.json" ] || die "BASELINE=$BASELINE has no results.json"
	[ ! "$BASELINE" -ef "$1" ] || die "BASELINE and RESULTS are the same directory"
}

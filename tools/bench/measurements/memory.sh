# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
#
# What a cache costs the rest of a small machine.  The loads are in memory-loads.c, since programs
# that a script starts would compete for the RAM that is being measured.

memory_load() {
	"$BUILD/bench-memory" "$measurement" "$contender" "$@" >>"$result"
}

measure_huge-pages() {
	memory_load
}

measure_neighbour() {
	memory_load
}

measure_shifting() {
	memory_load
}

measure_stall() {
	memory_load
}

measure_bound-program() {
	memory_load "$disk"
}

measure_kernel-zones() {
	memory_load
}

# What movable pages must not make dearer, without the many peers of "hits".
measure_hit-cost() {
	start "$cache_kib"
	warm_up
	job hits ns_per_io
}

# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Shared by the shell selftests.  A script sources this file, defines a function for each case,
# and ends with "run_cases FUNCTION...".  A case runs in a subshell under "set -e", so any command
# that fails fails the case.  Its output is shown only then.
#
#   MMC_SCRATCH     a block device of at least 1 GiB, whose contents are DESTROYED
#   MMC_SCRATCH_4K  the same with 4096-byte sectors (optional)
#   MMC_MODULE      the dm-mmclock.ko to load; without it, modprobe finds the installed one
#
# After each case, whatever is mounted below $TMP is unmounted, and every dm device whose name
# starts with $PREFIX is removed.

# shellcheck source=/dev/null
. "${KSELFTEST_DIR:-$(dirname "${BASH_SOURCE[0]}")/..}/kselftest/ktap_helpers.sh" || exit 1

PREFIX=mmctest
NAME=$PREFIX-cache
# shellcheck disable=SC2034
DEV=/dev/mapper/$NAME
PATH=$PATH:/usr/sbin:/sbin

# Without udev, libdevmapper must make the nodes itself.
[ -e /run/udev/control ] || export DM_DISABLE_UDEV=1

fail() {
	echo "$*" >&2
	exit "$KSFT_FAIL"
}

skip() {
	echo "$*" >&2
	exit "$KSFT_SKIP"
}

# need COMMAND...: skip the case unless these are installed.
need() {
	local command

	for command; do
		command -v "$command" >/dev/null || skip "$command is not installed"
	done
}

need_4k() {
	[ -b "${MMC_SCRATCH_4K-}" ] || skip "MMC_SCRATCH_4K is not a block device"
}

# expect_eq GOT WANTED [WHAT]
expect_eq() {
	[ "$1" = "$2" ] || fail "${3:-value} is '$1', not '$2'"
}

# refused COMMAND...: it must fail.  "! COMMAND" would not do, since "set -e" ignores that.
refused() {
	if "$@"; then
		fail "succeeded, but should have failed: $*"
	fi
}

# cache_table DEVICE SECTORS SIZE [KNOB VALUE]...
cache_table() {
	echo "0 $2 mmclock $1 0 $3 $(($# - 3)) ${*:4}"
}

# cache_create DEVICE SECTORS SIZE [KNOB VALUE]...: make $DEV.
cache_create() {
	dmsetup create "$NAME" --table "$(cache_table "$@")"
}

cache_remove() {
	dmsetup remove --retry "$NAME"
}

# sysfs_dir [NAME]: print a dm device's directory in /sys/block.
sysfs_dir() {
	local file

	for file in /sys/block/dm-*/dm/name; do
		if [ "$(<"$file")" = "${1:-$NAME}" ]; then
			echo "${file%/dm/name}"
			return
		fi
	done
	fail "there is no dm device ${1:-$NAME}"
}

# counter COUNTER [NAME]
counter() {
	local dir

	dir=$(sysfs_dir "${2-}") && echo "$(<"$dir/mmclock/stats/$1")"
}

# Goes round until nothing more can be removed, since devices and mounts hold each other open.
clean_up() {
	local progress=yes dir file name

	while [ "$progress" ]; do
		progress=
		while read -r _ dir _; do
			[[ $dir == "$TMP"/* ]] && umount "$dir" && progress=yes
		done </proc/mounts
		for file in /sys/block/dm-*/dm/name; do
			[ -e "$file" ] || continue
			name=$(<"$file")
			[[ $name == "$PREFIX"* ]] || continue
			set -- "${file%/dm/name}"/holders/*
			[ ! -e "$1" ] && dmsetup remove --retry "$name" && progress=yes
		done
	done
}

load_module() {
	if [ -d /sys/module/dm_mmclock ]; then
		return
	elif [ "${MMC_MODULE-}" ]; then
		modprobe dm-mod && insmod "$MMC_MODULE"
	else
		modprobe dm-mmclock
	fi
}

run_case() {
	local line status

	(
		set -eE -o pipefail
		shopt -s inherit_errexit
		trap 'echo "${BASH_SOURCE[0]##*/}:$LINENO: failed: $BASH_COMMAND" >&2' ERR
		"$1"
	) >"$TMP/log" 2>&1
	status=$?
	clean_up
	if [ $status = 0 ]; then
		ktap_test_pass "$1"
		return
	fi
	while IFS= read -r line; do
		echo "# $line"
	done <"$TMP/log"
	if [ $status = "$KSFT_SKIP" ]; then
		ktap_test_skip "$1"
	else
		ktap_test_fail "$1"
	fi
}

# run_cases FUNCTION...: $MMC_CASES, if set, names the only ones to run.
run_cases() {
	local name

	ktap_print_header
	[ -b "${MMC_SCRATCH-}" ] ||
		ktap_exit_fail_msg "set MMC_SCRATCH to a block device whose contents may be destroyed"
	[ $EUID = 0 ] || ktap_exit_fail_msg "this test needs root"
	load_module || ktap_exit_fail_msg "cannot load dm-mmclock"
	TMP=$(mktemp -d -t "$PREFIX.XXXXXX") ||
		ktap_exit_fail_msg "cannot make a temporary directory"
	trap 'clean_up; rm -rf --one-file-system "$TMP"' EXIT
	clean_up
	# This fails if the device is mounted or otherwise claimed.
	for name in "$MMC_SCRATCH" ${MMC_SCRATCH_4K:+"$MMC_SCRATCH_4K"}; do
		dmsetup create "$NAME" --table "0 8 linear $name 0" && cache_remove && continue
		ktap_exit_fail_msg "$name is in use"
	done

	# shellcheck disable=SC2086
	[ -z "${MMC_CASES-}" ] || set -- $MMC_CASES
	ktap_set_plan $#
	for name; do
		run_case "$name"
	done
	ktap_finished
}

# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Shared by the scripts that prepare and run guests.

VM_DIR=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd -P)
# shellcheck disable=SC2034
REPO=${VM_DIR%/tools/vm}
CACHE=${MMC_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/dm-mmclock}
PATH=$PATH:/usr/sbin:/sbin

# shellcheck disable=SC2034
readonly KERNELS='6.12 6.1 latest rt arm64-16k oldest debug'

# QEMU's options for a machine that has no network, and only the devices that it is given.
readonly BARE=(-nodefaults -nic none -display none)
# shellcheck disable=SC2034
readonly MACHINE=(-machine "q35,sata=off,smbus=off" "${BARE[@]}")

# For building a guest's modules.  BTF would need pahole, and nothing in the guest reads it.
readonly NO_BTF=(CONFIG_DEBUG_INFO_BTF_MODULES= {CONFIG_,}PAHOLE_VERSION=0)

# How tools/vm/run exits when it does not pass on the status of its command.
# shellcheck disable=SC2034
readonly EXIT_STOPPED=122 EXIT_WARNING=123 EXIT_TIMEOUT=124

say() {
	echo "${0##*/}: $*" >&2
}

die() {
	say "$@"
	exit 1
}

# kernel_arch KERNEL: its architecture, as Debian names it.
kernel_arch() {
	case $1 in
	arm64-*) echo arm64 ;;
	*) echo amd64 ;;
	esac
}

# warning_pattern KERNEL [ALLOW-OOM]: what it prints when something is wrong with it, rather than
# with a device.
warning_pattern() {
	local pattern='WARNING:|BUG:|kernel BUG|Oops|Kernel panic|general protection fault|UBSAN:'

	pattern+='|blocked for more than|detected stall'
	pattern+='|new suspected memory leak|INFO: trying to register|cut here'
	[ "${2-}" ] || pattern+='|invoked oom-killer'
	# The debug kernel's tests make allocations fail on purpose, other code's too.
	[ "$1" = debug ] || pattern+='|page allocation failure|vmalloc error'
	echo "$pattern"
}

# A short hash of standard input.
digest() {
	sha256sum | cut -c1-12
}

# cached NAME COMMAND...: print the path of the cache's entry NAME, after running COMMAND in that
# directory if the entry is not complete.  Concurrent callers wait for the first.  Call it as
# "var=$(cached ...)" or on its own, never in a condition, where bash would ignore failures.
cached() {
	local dir=$CACHE/$1

	shift
	if [ ! -e "$dir/.complete" ]; then
		mkdir -p "$CACHE"
		(
			set -e
			if ! flock -n 9; then
				say "waiting for another run to prepare $dir"
				flock 9
			fi
			[ ! -e "$dir/.complete" ] || exit 0
			rm -rf "$dir"
			mkdir "$dir"
			cd "$dir"
			"$@" >&2
			touch "$dir/.complete"
		) 9>"$dir.lock"
	fi
	echo "$dir"
}

# packages GROUP...: the Debian packages of these groups, one a line.
packages() {
	local group

	for group; do
		sed -n "s/^$group\s\+//p" "$REPO/tools/packages"
	done | tr -s ' \t' '\n' | sort -u
}

# guest_module KERNEL [--check]: build the module for a guest kernel, and print its path.
guest_module() {
	local dir out=$REPO/build/guest-$1

	dir=$("$VM_DIR/kernel" "$1") &&
		"$REPO/tools/build-module" "${@:2}" "$dir/build" "$out" W=1 "${NO_BTF[@]}" &&
		echo "$out/dm-mmclock.ko"
}

# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Shared by the tests of mmclockctl that have udev running.

# shellcheck source=selftests/guest/ctl-lib.sh
. "$(dirname "${BASH_SOURCE[0]}")/ctl-lib.sh"

export SYSTEMD_IGNORE_CHROOT=1

# at_exit COMMAND: at the end of the case, before those that were given earlier.
at_exit() {
	AT_EXIT="$1; ${AT_EXIT-}"
	trap 'set +e; eval "$AT_EXIT"' EXIT
}

# Where udev runs already, the rule must be installed.
start_udev() {
	local rules

	need udevadm
	unset DM_DISABLE_UDEV
	[ ! -e /run/udev/control ] || return 0
	mkdir -p /run/udev/rules.d
	for rules in "$(dirname "$0")"/*-mmclock*.rules; do
		sed "s|@SBINDIR@/mmclockctl|$(type -P mmclockctl)|" "$rules" >"/run/udev/rules.d/${rules##*/}"
	done
	/lib/systemd/systemd-udevd --daemon --resolve-names=never
	at_exit 'clean_up; udevadm control --exit; rm -f /run/udev/{control,rules.d/*-mmclock*.rules}'
}

# announce DEVICE: a late event, as after a partition scan or at boot.
announce() {
	udevadm trigger --settle "$(realpath "$1")"
}

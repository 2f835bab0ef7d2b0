#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The tools' install and uninstall rules, into a scratch directory.
# shellcheck source=selftests/ctl/lib.sh
. "$(dirname "$0")/lib.sh"

ROOT=$TMP/root

staged() {
	MAKEFLAGS='' make -s BUILD="$BUILD" DESTDIR="$ROOT" PREFIX=/opt/x "$1"
}

nothing() {
	[ -z "$("$@" | tee /dev/stderr)" ]
}

# lacks PATTERN FILE
lacks() {
	grep -q "$1" "$2"
	[ $? = 1 ]
}

# A stand-in takes the program's place, since the real one would go to device-mapper.
advise_starts() {
	local program=$ROOT/opt/x/sbin/mmclock-advise

	"$program" 2>&1 | grep 'too few arguments' || return
	printf '#!/bin/sh\necho "$*"\n' >"$program"
	ln -s "$ROOT/opt/x/sbin/mmclockctl" "$TMP/link"
	[ "$("$TMP/link" advise c --json --seconds 2min)" = '--seconds=120.000 --json -- c' ]
}

check "installs" staged install-tools
check "the tool runs" "$ROOT/opt/x/sbin/mmclockctl" --version
check "it finds the program for advise" advise_starts
check "it links no tracing" lacks tracefs "$ROOT/opt/x/sbin/mmclockctl"
check "it links no engine" lacks engine_start "$ROOT/opt/x/sbin/mmclockctl"
check "the unit follows PREFIX" grep -x 'ExecStart=/opt/x/sbin/mmclockctl start --service %i' \
	"$ROOT/opt/x/lib/systemd/system/mmclock@.service"
check "the generator can run" test -x "$ROOT/opt/x/lib/systemd/system-generators/mmclock-generator"
check "the alert rules are there" cmp dist/mmclock-alerts.yml \
	"$ROOT/opt/x/share/dm-mmclock/mmclock-alerts.yml"
check "no placeholder is left" nothing grep -rIE '@[A-Z]+@' "$ROOT"
check "nothing is outside PREFIX" nothing find "$ROOT" -type f ! -path "$ROOT/opt/x/*"
check "uninstalls" staged uninstall-tools
check "no file is left" nothing find "$ROOT" ! -type d
finish

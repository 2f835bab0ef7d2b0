#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Wrong usage, the help, and the completion that is built on both.
# shellcheck source=selftests/ctl/lib.sh
. "$(dirname "$0")/lib.sh"

# misuse CAUSE ARGUMENT...
misuse() {
	check "refuses: ${*:2}" gives 2 '' "mmclockctl: *$1*" "${@:2}"
}

# completes WANTED WORD...: the last word is the one at the cursor.
completes() {
	COMP_WORDS=(mmclockctl "${@:2}") COMP_CWORD=$(($# - 1))
	_mmclockctl "$CTL" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
	echo "${COMPREPLY[*]}"
	[ "${COMPREPLY[*]}" = "$1" ]
}

manual_has_every_command() {
	local command commands

	commands=$(_mmclockctl_help "$CTL" Commands)
	for command in $commands; do
		grep -Eq "^\.B[IR]? $command( |\$)" dist/mmclockctl.8 || return
	done
	[ "$commands" ]
}

reports_a_full_disk() {
	"$CTL" --help 2>"$TMP/error" >/dev/full
	[ $? = 1 ] && grep 'No space left' "$TMP/error"
}

check "--version" gives 0 'mmclockctl [0-9]*.[0-9]*'$'\n''module *' '' --version
check "help" gives 0 'Usage:*' '' help
check "--help lists the knobs" gives 0 'Usage:*max_dirty_age_ms*30000*' '' --help
check "--help after a command" gives 0 'Usage:*' '' create --help
check "a failed write is a failure" reports_a_full_disk

misuse 'no command'
misuse 'unknown command "frob"' frob
misuse 'too few arguments*Usage: mmclockctl create NAME DEVICE' create c --size 1G
misuse 'needs a size' create c none
misuse 'needs a size' attach v --mode writethrough
misuse '--size needs a value' create c none --size
misuse 'cannot be a name' create /dev/none c --size 1G
misuse 'cannot be a name' create control none --size 1G
misuse 'the least is 1M' create c none --size 0
misuse 'too large' create c none --size 99999999999999999999999G
misuse '"1,5G": give a size such as' create c none --size 1,5G
misuse '"0.5MB": too small' create c none --size 0.5 MB
misuse '"9000 GiB": too large' resize c '9000 GiB'
misuse '"9T": too large' set c size 9 T
misuse 'give one of writeback' set c mode=fast
misuse 'give one of writeback' create c none size=1G mode=fast
misuse 'KNOB=VALUE' set c mode
misuse 'unexpected argument "d"' remove -f c d
misuse '1% to 99%' create c none --size 100%
misuse '1% to 99%' resize c %
misuse 'more than the cache_size' create c none --min_cache_size 2G --size 1G
misuse 'min_cache_size' create c none --size 1G --min_cache_size auto
misuse 'unknown knob "colour"*--help' create c none --size 1G --colour red
misuse 'unknown knob "colour"' set c colour red
misuse 'give one of writeback' create c none --size=1G --mode=fast
misuse 'max_dirty_percent*0 to 100' attach v --size 1G --max-dirty-percent 101
misuse 'auto, or 0 to 9' set c write_weight -1
misuse 'create has no option --force' create c none --size 1G --force
misuse 'flush has no option --size' flush c --size 1G
misuse 'unexpected argument "d"' remove c d
misuse 'unexpected argument "--force"' remove -- c --force
misuse 'only one of' status c --json --prometheus
misuse 'is for udev' uevent
misuse 'needs a command' freeze c
misuse 'bad timeout' freeze c --timeout 0 -- true
misuse 'bad --seconds*1 to' advise c --seconds 0
misuse 'bad --seconds' advise c --json --seconds=soon
misuse 'bad --seconds' advise c --seconds 500ms
misuse 'bad --seconds' advise c --seconds 8d
check "names a program that is missing" gives 1 '' '*cannot run */mmclock-advise*No such file*' \
	advise c --seconds 4s
misuse 'bad interval' watch c 0
misuse 'bad interval' watch c nan
misuse 'bad interval' watch c 1G
misuse 'bad count' watch c 500ms 0
misuse 'bad timeout' freeze c --timeout 9999h -- true
misuse 'bad count' watch c 1 0

# shellcheck source=dist/mmclockctl.bash
. dist/mmclockctl.bash
check "completes a command" completes 'remove resize reset-stats reload release' re
check "completes an option" completes '--max_dirty_percent --max_dirty_age_ms' create c d --max_d
check "completes a knob" completes mode set c mo
check "completes read_ahead_kb" completes read_ahead_kb set c read
check "completes advise's options" completes '--seconds --json' advise c ''
check "completes a mode" completes 'writeback writethrough writearound' set c mode w
check "completes compress" completes 'auto on off' set c compress ''
check "completes a policy" completes mmclock-paper attach v --policy mmclock-p
check "completes --force" completes --force remove c ''
check "the manual has every command" manual_has_every_command
finish

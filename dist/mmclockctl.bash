# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Completion for mmclockctl.  Commands, knobs and their values come from the tool itself.

# _mmclockctl_help TOOL SECTION: the first words of that section of --help.
_mmclockctl_help() {
	"$1" --help | sed -n "/^$2/,/^\$/s/^  \([a-z][a-z_-]*\).*/\1/p"
}

# _mmclockctl_values TOOL KNOB: the refusal of an empty value lists the choices.
_mmclockctl_values() {
	"$1" set '' "$2" '' 2>&1 | sed -n 's/.*give one of //p; s/.*give auto.*/auto/p'
}

# _mmclockctl_volumes [DIRECTORY]: device-mapper's names, of those that have DIRECTORY in sysfs.
_mmclockctl_volumes() {
	local dm

	for dm in /sys/block/dm-*; do
		[ ! -d "$dm/${1-}" ] || cat "$dm/dm/name"
	done
}

_mmclockctl() {
	local tool=$1 word=$2 before=$3 choices=

	case $COMP_CWORD:${COMP_WORDS[1]} in
	1:*) choices="$(_mmclockctl_help "$tool" Commands) --help --version" ;;
	3:create | 3:save | 3:warm | 2:check | [23]:generate) compopt -o default 2>/dev/null ;;
	2:create | *:list | *:tidy | *:uevent | *:lvm-filter) ;;
	2:attach) choices=$(_mmclockctl_volumes) ;;
	*:create | *:attach)
		if [[ $before == --* ]]; then
			choices=$(_mmclockctl_values "$tool" "${before#--}")
		else
			choices="--size $(_mmclockctl_help "$tool" Knobs | sed 's/^/--/')"
			[ "${COMP_WORDS[1]}" = attach ] || choices+=' --no-partitions'
		fi
		;;
	2:start | 2:reload | 2:release) choices=$("$tool" check 2>/dev/null | cut -d' ' -f1) ;;
	2:status) choices="$(_mmclockctl_volumes mmclock) --json --prometheus" ;;
	2:*) choices=$(_mmclockctl_volumes mmclock) ;;
	3:set) choices=$(_mmclockctl_help "$tool" Knobs) ;;
	4:set) choices=$(_mmclockctl_values "$tool" "$before") ;;
	[35]:advise) choices='--seconds --json' ;;
	3:status) choices='--json --prometheus' ;;
	3:remove | 3:detach) choices=--force ;;
	esac

	# Not compgen -W, which would expand what is in a device's name.
	COMPREPLY=()
	while read -r choices; do
		[[ -z $choices || $choices != "$word"* ]] || COMPREPLY+=("$(printf %q "$choices")")
	done <<<"${choices// /$'\n'}"
}

complete -F _mmclockctl mmclockctl

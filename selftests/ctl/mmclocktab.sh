#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The parser of /etc/mmclocktab, and the systemd generator.
# shellcheck source=selftests/ctl/lib.sh
. "$(dirname "$0")/lib.sh"

TAB=$TMP/tab
GOOD=$'a /dev/a 1G\nb /dev/b 4M mode=writethrough,max_inflight=7,noauto'

# reads WHAT OUTPUT TEXT: TEXT is for printf's %b.
reads() {
	printf %b "$3" >"$TAB"
	check "reads $1" gives 0 "$2" '' check "$TAB"
}

# skips LINE CAUSE: between two good lines, that one is named, and they are kept.
skips() {
	printf %b "${GOOD/$'\n'/$'\r\n'$1$'\n'}" >"$TAB"
	check "skips: ${1:0:60}" gives 1 "$GOOD" "mmclockctl: $TAB:2: *$2*" check "$TAB"
}

# generated UNIT LINE
generated() {
	grep -Fx "$2" "$TMP/units/$1.d/mmclocktab.conf"
}

not_generated() {
	generated "$@"
	[ $? = 1 ]
}

generate() {
	rm -rf "$TMP/units"
	mkdir "$TMP/units"
	printf '%s\n' "$@" >"$TAB"
	check "generates" gives 0 '' '*' generate "$TMP/units" "$TAB"
}

reads "its own output" "$GOOD" "$GOOD\n"
reads "an empty file" '' ''
reads "no last line end" "$GOOD" "$GOOD"
reads "CR LF" "$GOOD" "${GOOD//$'\n'/\\r\\n}\r\n"
reads "CR" "$GOOD" "${GOOD//$'\n'/\\r}\r"
reads "tabs" "$GOOD" "\t${GOOD// /\\t \\t}\t"
reads "a byte-order mark" "$GOOD" "\xef\xbb\xbf$GOOD"
reads "a byte-order mark before a comment" "$GOOD" "\xef\xbb\xbf# caf\xe9\n$GOOD"
reads "no-break spaces" "$GOOD" "${GOOD// /\\xc2\\xa0}"
reads "comments and empty lines" "$GOOD" "#\n\n  # x y z\n \n$GOOD # a b c d e"
reads "no options" 'a /dev/a 1G' 'a /dev/a 1024m -'
reads "dashes, and defaults" 'a /dev/a 2049 max_inflight=9' \
	'a /dev/a 2049 mode=writeback,max-inflight=9'
reads "a tag in quotes" 'a /dev/disk/by-uuid/12-ab 1T' 'a UUID="12-ab" 1T'
reads "a label as udev spells it" 'a /dev/disk/by-label/x\\x2fy 1M' 'a LABEL=x/y 2048'
reads "a space as fstab spells it" 'a /dev/disk/by-label/x\\x20y 1M' 'a LABEL=x\\040y 1M'
printf 'a /dev/a 50%%' >"$TAB"
check "reads a share of RAM" cmp <("$CTL" check "$TAB") \
	<(awk '/^MemTotal/ { print "a /dev/a", int($2 / 2048) "M" }' /proc/meminfo |
		"$CTL" check /dev/stdin)

skips 'c /dev/c' 'too few fields'
skips 'c /dev/c 1G mode=writeback, noauto' 'too many fields'
skips 'c /dev/c 1GB' 'Invalid cache size'
skips 'c /dev/c 1G colour=red' 'unknown knob "colour"'
skips 'c /dev/c 1G mode=' 'Invalid mode'
skips 'c /dev/c 1G nofail' '"nofail" is neither'
skips 'c /dev/c 1G size=2G' 'third field'
skips 'c nvme0n1 1G' 'bad device'
skips 'c UUID= 1G' 'bad device'
skips 'c LABEL=caf\xe9 1G' 'UTF-8'
skips '/dev/c c 1G' 'bad name'
skips '.. /dev/c 1G' 'bad name'
skips "$(printf %0128d 0) /dev/c 1G" 'bad name'
skips 'a /dev/c 1G' 'line 1 has the same name'
skips 'c /dev/a 1G' 'line 1 has the same device'
skips 'c /dev/c 1G\0 noauto' 'NUL'

iconv -t UTF-16 <<<"$GOOD" >"$TAB"
check "names UTF-16" gives 1 '' '*save it as UTF-8' check "$TAB"
check "names a missing file" gives 1 '' '*No such file*' check "$TMP/none"
check "names a folder" gives 1 '' '*Is a directory' check "$TMP"
check "stops reading an endless file" gives 1 '' '*too large*' check /dev/zero

generate 'my-cache UUID=12-ab 1G' 'late /dev/b 1G noauto'
check "waits for the device" generated mmclock@my-cache.service \
	'Requires=dev-disk-by\x2duuid-12\x2dab.device'
check "stops after its users" generated mmclock@my-cache.service \
	'Before=blockdev@dev-mapper-my\x2dcache.target'
check "starts before fstab" generated mmclock@my-cache.service Before=local-fs-pre.target
check "is part of the boot" generated local-fs.target Wants=mmclock@my-cache.service
check "noauto is not" not_generated local-fs.target Wants=mmclock@late.service
check "noauto starts on demand" generated dev-mapper-late.device Requires=mmclock@late.service
check "a good file needs no report" not_generated local-fs.target Wants=mmclock-check.service
generate bad 'a /dev/a 1G'
check "a bad line is reported" generated local-fs.target Wants=mmclock-check.service
check "and stops no other" generated local-fs.target Wants=mmclock@a.service
finish

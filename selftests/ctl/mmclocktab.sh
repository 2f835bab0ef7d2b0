#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The parser of /etc/mmclocktab, and the systemd generator.
# shellcheck source=selftests/ctl/lib.sh
. "$(dirname "$0")/lib.sh"

TAB=$TMP/tab
export SYSTEMD_FSTAB=$TMP/fstab SYSTEMD_CRYPTTAB=$TMP/crypttab
GOOD=$'a /dev/a 1G\nb /dev/b 4M mode=writethrough,max_inflight=7,noauto'

# gives_but_for_warnings STATUS OUTPUT ERROR: this machine has none of the devices.
gives_but_for_warnings() {
	# shellcheck disable=SC2053
	gives "$1" "$2" '*' check "$TAB" && [[ $(grep -av ': warning: ' "$TMP/error") == $3 ]]
}

# reads WHAT OUTPUT TEXT: TEXT is for printf's %b.
reads() {
	printf %b "$3" >"$TAB"
	check "reads $1" gives_but_for_warnings 0 "$2" ''
}

# means SIZE-AND-OPTIONS AS-PRINTED
means() {
	reads "$1" "a /dev/a $2" "a /dev/a $1"
}

# warns LINE-NUMBER CAUSE TEXT: the file still passes.
warns() {
	printf %b "$3" >"$TAB"
	check "warns: $2" gives 0 '?*' "*$TAB:$1: warning: *$2*" check "$TAB"
}

# skips LINE CAUSE: between two good lines, that one is named, and they are kept.
skips() {
	printf %b "${GOOD/$'\n'/$'\r\n'$1$'\n'}" >"$TAB"
	check "skips: ${1:0:60}" gives_but_for_warnings 1 "$GOOD" "mmclockctl: $TAB:2: *$2*"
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
reads "read-ahead and the backlog" 'a /dev/a 1G read_ahead_kb=0,max_backlog_ms=500' \
	'a /dev/a 1G max-backlog-ms=500,read_ahead_kb=0'
reads "a tag in quotes" 'a /dev/disk/by-uuid/12-ab 1T' 'a UUID="12-ab" 1T'
reads "a label as udev spells it" 'a /dev/disk/by-label/x\\x2fy 1M' 'a LABEL=x/y 2048'
reads "a space as fstab spells it" 'a /dev/disk/by-label/x\\x20y 1M' 'a LABEL=x\\040y 1M'
reads "a label in quotes" 'a /dev/disk/by-label/my\\x20#\\x20data 1M' 'a LABEL="my # data" 1M # "'
for size in 4GB 4GiB 4gib '4 G' '4 GiB' 4.0G 4096MB; do
	means "$size" 4G
done
means '1G nopartitions,defaults,nofail' '1G nofail,nopartitions'
means '1.5 G noauto' '1536M noauto'
means '1G max_dirty_percent=50%,alpha_permille=12.5%' '1G max_dirty_percent=50,alpha_permille=125'
means '1G max_dirty_age_ms=1.1s' '1G max_dirty_age_ms=1100'
means '1G max_dirty_age_ms=2min' '1G max_dirty_age_ms=120000'
means '1G max_dirty_age_ms=off,sequential_cutoff_kb=off' '1G max_dirty_age_ms=0,sequential_cutoff_kb=0'
means '1G early_writeback=No,ignore_flush=on' '1G early_writeback=0,ignore_flush=1'
means '1G sequential_cutoff_kb=16MiB' '1G sequential_cutoff_kb=16384'
means '1G mode=Write-Through,policy=CLOCK-sweep' '1G mode=writethrough,policy=clock-sweep'
printf 'a /dev/a 50%%' >"$TAB"
check "reads a share of RAM" cmp <("$CTL" check "$TAB" 2>/dev/null) \
	<(awk '/^MemTotal/ { print "a /dev/a", int($2 / 2048) "M" }' /proc/meminfo |
		"$CTL" check /dev/stdin 2>/dev/null)
check "reads auto" cmp <("$CTL" check <(echo 'a /dev/a auto') 2>/dev/null) \
	<(awk '/^MemTotal/ { print "a /dev/a", int($2 / 2048) "M min_cache_size=" int($2 / 65536) "M" }' \
		/proc/meminfo | "$CTL" check /dev/stdin 2>/dev/null)
means '1G min_cache_size=0.5G' '1G min_cache_size=1048576'
means '1G min_cache_size=1G' 1G

skips 'c /dev/c 1G min_cache_size=2G' 'more than the cache_size'
skips 'c /dev/c' 'too few fields'
skips 'c /dev/c 1G mode=writeback, noauto' 'too many fields'
for size in 1GiBs 1,5G 1.5 1.G 0x10M 1e3M -1G 'G G'; do
	skips "c /dev/c $size" 'Invalid cache size'
done
for option in max_dirty_percent={off,12.5%,101%} max_dirty_age_ms={0.1ms,4M0,on,999h} \
	max_inflight={off,5%} sequential_cutoff_kb=30s; do
	skips "c /dev/c 1G $option" "Invalid ${option%=*}"
done
skips 'c /dev/c 1G colour=red' 'unknown knob "colour"'
skips 'c /dev/c 1G mode=' 'Invalid mode'
skips 'c /dev/c 1G nofial' '"nofial" is none of'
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

warns 1 'cannot find /dev/disk/by-label/mmctest-none' 'a LABEL=mmctest-none 1M'
warns 1 'single quotes' "a LABEL='mmctest' 1M"
warns 1 'not a block device' 'a /dev/null 1M'
warns 1 'this cache itself' 'a /dev/mapper/a 1M'
warns 2 'another cache' 'a /dev/a 1M\nb /dev/mapper/a 1M'
warns 1 '4096 is 2.0 MiB' 'a /dev/a 4096'
warns 1 '7.0 TiB is too large' 'a /dev/a 7T'
warns 3 'the caches up to here' 'a /dev/a 40%\nb /dev/b 40%\nc /dev/c 40%'
printf 'a /dev/a 50%%\nb /dev/b 50%% noauto' >"$TAB"
check "noauto takes no RAM at boot" gives 0 '?*' '!(*RAM*)' check "$TAB"

iconv -t UTF-16 <<<"$GOOD" >"$TAB"
check "names UTF-16" gives 1 '' '*save it as UTF-8' check "$TAB"
check "names a missing file" gives 1 '' '*No such file*' check "$TMP/none"
check "names a directory" gives 1 '' '*Is a directory' check "$TMP"
# The limit is on CPU time, and about ten times the need.  To compare each pair takes more.
many_lines() {
	seq 45000 | sed 's|.*|c& /dev/x& 1M|' >"$TAB"
	echo 'c45000 /dev/y 1M' >>"$TAB"
	(ulimit -t 20 && exec "$CTL" check "$TAB") >"$TMP/output" 2>"$TMP/error"
	[ $? = 1 ] && grep ':45001: line 45000 has the same name' "$TMP/error" &&
		[ "$(wc -l <"$TMP/output")" = 45000 ]
}

check "does not compare each pair of 45,000 lines" many_lines
check "stops reading an endless file" gives 1 '' '*too large*' check /dev/zero

printf '%s\n' 'LABEL=spare /a ext4 nofail 0 0' '/dev/mapper/far /b ext4 _netdev 0 0' >"$SYSTEMD_FSTAB"
echo 'usb UUID=1 none luks,noauto' >"$SYSTEMD_CRYPTTAB"
generate 'my-cache UUID=12-ab 1G' 'late /dev/b 1G noauto' 'plug /dev/c 1G nofail' \
	'spare LABEL=spare 1G' 'far /dev/d 1G' 'stick /dev/mapper/usb 1G'
for node in 'dev-mapper-my\x2dcache' 'dev-disk-by\x2duuid-12\x2dab'; do
	check "stops after the users of $node" generated mmclock@my-cache.service \
		"Before=blockdev@$node.target"
done
check "stops before the device below" generated mmclock@stick.service \
	After=blockdev@dev-mapper-usb.target
check "holds up no mount" not_generated mmclock@my-cache.service Before=local-fs-pre.target
check "starts before other services" generated mmclock@my-cache.service Before=local-fs.target
for name in plug spare far stick; do
	check "the boot does not wait for $name" not_generated mmclock@$name.service \
		Before=local-fs.target
done
check "nofail is left to udev" not_generated local-fs.target Wants=mmclock@plug.service
check "is part of the boot" generated local-fs.target Wants=mmclock@my-cache.service
check "noauto is not" not_generated local-fs.target Wants=mmclock@late.service
check "noauto starts on demand" generated dev-mapper-late.device Wants=mmclock@late.service
check "a good file needs no report" not_generated local-fs.target Wants=mmclock-check.service
generate bad 'a /dev/a 1G'
check "a bad line is reported" generated local-fs.target Wants=mmclock-check.service
check "and stops no other" generated local-fs.target Wants=mmclock@a.service
finish

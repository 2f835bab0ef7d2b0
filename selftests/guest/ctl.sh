#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# mmclockctl's commands and their output, where no udev runs.
# shellcheck source=selftests/guest/ctl-lib.sh
. "$(dirname "$0")/ctl-lib.sh"

create_use_remove() {
	mmclockctl create "$NAME" "$MMC_SCRATCH" --size 8M "${LAZY[@]}" --policy=clockpro
	expect_eq "$(blockdev --getsz "$DEV")" "$(blockdev --getsz "$MMC_SCRATCH")" size
	expect_eq "$(knob cache_size) $(knob policy) $(knob early_writeback)" "16384 clockpro 0"
	write_data "$DEV"
	expect_eq "$(counter dirty_blocks)" 256
	mmclockctl flush "$NAME"
	expect_eq "$(counter dirty_blocks)" 0
	expect_data "$MMC_SCRATCH"

	write_data "$DEV"
	mmclockctl remove "$DEV"
	[ ! -e "$DEV" ]
	expect_data "$MMC_SCRATCH"
}

# While a reader has the device open, no close writes or empties its page cache.
create_sees_buffered_writes() {
	exec 3<"$MMC_SCRATCH"
	head -c 1M /dev/urandom >"$TMP/data"
	cat "$TMP/data" >"$MMC_SCRATCH"
	mmclockctl create "$NAME" "$MMC_SCRATCH" --size 8M
	expect_data "$DEV"
}

remove_leaves_no_stale_buffers() {
	exec 3<"$MMC_SCRATCH"
	mmclockctl create "$NAME" "$MMC_SCRATCH" --size 8M
	head -c 1M "$MMC_SCRATCH" >/dev/null
	write_data "$DEV"
	mmclockctl remove "$NAME"
	cmp -n 1M "$MMC_SCRATCH" "$TMP/data"
}

set_and_resize() {
	local kib

	read -r _ kib _ </proc/meminfo
	mmclockctl create "$NAME" "$MMC_SCRATCH" --size 1%
	expect_eq "$(knob cache_size)" $(((kib / 100 >> 10) * 2048)) "1% of RAM"
	mmclockctl resize "$NAME" 2M
	mmclockctl set "$NAME" mode writearound
	mmclockctl set "$NAME" max-inflight 7
	expect_eq "$(knob cache_size) $(knob mode) $(knob max_inflight)" "4096 writearound 7"
	contains "$(mmclockctl set "$NAME" ignore_flush 1 2>&1)" "kernel: *ignore_flush"
}

# Four writes of 1 MiB to the same place, and one read of it.
make_traffic() {
	mmclockctl create "$NAME" "$MMC_SCRATCH" --size 8M "${LAZY[@]}"
	for _ in 1 2 3 4; do
		write_data "$DEV"
	done
	expect_data "$DEV"
}

status_formats() {
	local file text

	need jq
	make_traffic
	contains "$(mmclockctl list)" \
		"$NAME +( )$(realpath "$MMC_SCRATCH") +( )8.0 MiB +( )1.0 MiB +( )80.0%  writeback"
	text=$(mmclockctl status "$NAME")
	contains "$text" "Dirty: +( )1.0 MiB, 12.5%"
	contains "$text" "Writes: +( )4.0 MiB, 75.0% hits"
	contains "$text" "Writes saved: 3.0 MiB, 75.0%"
	contains "$text" "early_writeback 0"
	[[ $text != *Warning* ]]
	below_is linear "$MMC_SCRATCH" 0
	contains "$(mmclockctl status "$NAME")" "Warning: $BELOW_DEV also uses the device"

	text=$(mmclockctl status "$NAME" --json | jq -r 'to_entries[] | " \(.key)=\(.value) "')
	for file in "$(sysfs_dir)"/mmclock/{,stats/}*; do
		case $file in
		*/stats) ;;
		# An age moves between two looks.
		*/oldest_*_ms) contains "$text" " ${file##*/}=+([0-9]) " ;;
		*) contains "$text" " ${file##*/}=$(<"$file") " ;;
		esac
	done

	text=$(mmclockctl status --prometheus)$'\n'
	contains "$text" "TYPE mmclock_write_hits_total counter"
	contains "$text" "mmclock_write_hits_total{name=\"$NAME\"} 768"$'\n'
	contains "$text" "TYPE mmclock_dirty_blocks gauge"
	contains "$text" "mmclock_cache_size_bytes{name=\"$NAME\"} 8388608"$'\n'
	contains "$text" "mmclock_info{name=\"$NAME\",device=*,mode=\"writeback\"*} 1"
}

# One block is read four times, and then 12 writes bypass the cache.
rates_count_bypassed_blocks() {
	local line

	need jq
	mmclockctl create "$NAME" "$MMC_SCRATCH" --size 8M --mode writearound
	exec 3< <(mmclockctl watch "$NAME" 5 1)
	read -ru 3 line
	for _ in 1 2 3 4; do
		dd if="$DEV" of=/dev/null bs=4k count=1 iflag=direct status=none
	done
	dd if=/dev/zero of="$DEV" bs=48k seek=100 count=1 oflag=direct status=none
	expect_eq "$(counter read_hits) $(counter read_misses) $(counter bypassed)" "3 1 12"
	contains "$(mmclockctl list)" " 18.8% "
	contains "$(mmclockctl status "$NAME")" "Hit rate: +( )18.8%"
	expect_eq "$(mmclockctl status "$NAME" --json | jq .hit_percent)" 18.8
	contains "$(cat <&3)" " 18.8% "
}

shows_read_ahead() {
	local blocks hits text

	mmclockctl create "$NAME" "$MMC_SCRATCH" --size 8M --read-ahead-kb 64 --max_backlog_ms 500
	dd if="$DEV" of=/dev/null bs=4k count=200 iflag=direct status=none
	blocks=$(counter read_ahead_blocks) hits=$(counter read_ahead_hits)
	text=$(mmclockctl status "$NAME")
	contains "$text" "read_ahead_kb 64*max_backlog_ms 500"
	contains "$text" "Read ahead: +( )$((blocks * 4)).0 KiB, $((100 * hits / blocks)).?% used"
	text=$(mmclockctl status "$NAME" --prometheus)$'\n'
	contains "$text" "mmclock_read_ahead_blocks_total{name=\"$NAME\"} $blocks"$'\n'
	contains "$text" "mmclock_read_ahead_hits_total{name=\"$NAME\"} $hits"$'\n'
}

odd_names() {
	local odd=$PREFIX$' "q" \\\t\n\xc3\xa9' raw=$PREFIX$'"\xff'

	need jq
	below_is zero
	mmclockctl create "$odd" "$BELOW_DEV" --size 1M
	dmsetup --manglename none create "$raw" --table "$(cache_table "$MMC_SCRATCH" 8 1M)"
	expect_eq "$(mmclockctl status --json | jq -r '.[].name | select(startswith("mmctest"))')" \
		"$odd"$'\n'"$PREFIX"$'"\xef\xbf\xbd'
	mmclockctl status "$odd" --prometheus >"$TMP/metrics"
	grep -Fx "mmclock_dirty_blocks{name=\"$PREFIX"$' \\"q\\" \\\\\t\\n\xc3\xa9"} 0' "$TMP/metrics"
	mmclockctl remove "$odd"
	mmclockctl remove "$raw"
}

watch_shows_each_interval() {
	local line

	make_traffic
	expect_eq "$(mmclockctl watch "$NAME" 0.05 2 | wc -l)" 3 "the number of lines"
	exec 3< <(mmclockctl watch "$NAME" 0.2 2>&1)
	read -ru 3 line
	contains "$line" "read/s*dirtyMiB"
	read -ru 3 line
	contains "$line" "0 +( )0 +( )- * 1.0 +( )1.0"
	expect_data "$DEV"
	# The cache must outlast the interval of those reads.
	for _ in {1..300}; do
		read -ru 3 line
		[[ $line != *%* ]] || break
	done
	contains "$line" "100.0%"
	mmclockctl remove "$NAME"
	contains "$(cat <&3)" "has gone"
}

# One write at a time to a slow device, so that the drain outlasts the first line of progress.
interrupted_remove_keeps_the_cache() {
	local line pid status=0

	below_is delay "$MMC_SCRATCH" 0 0 "$MMC_SCRATCH" 0 250
	mmclockctl create "$NAME" "$BELOW_DEV" --size 8M "${LAZY[@]}" --max_inflight 1
	need fio
	fio --name=scatter --filename="$DEV" --direct=1 --rw=write:4k --bs=4k --io_size=1M >/dev/null
	mkfifo "$TMP/progress"
	mmclockctl remove "$NAME" 2>"$TMP/progress" &
	pid=$!
	exec 3<"$TMP/progress"
	read -ru 3 line
	contains "$line" "$NAME: *iB dirty"
	kill $pid
	contains "$(cat <&3)" "interrupted*is kept"
	wait $pid || status=$?
	expect_eq "$status $(knob mode)" "1 writeback"
	mmclockctl set "$NAME" max_inflight 256
}

start_from_mmclocktab() {
	below_is zero
	use_own_etc
	printf '%s\r\n' "$PREFIX-gone /dev/none 1M" bad "$NAME $MMC_SCRATCH 2M mode=writethrough" \
		"$PREFIX-late $BELOW_DEV 1M noauto" >"$TMP/etc/mmclocktab"
	fails_with "mmclocktab:2: too few fields*cannot find /dev/none" start
	expect_eq "$(knob cache_size) $(knob mode)" "4096 writethrough"
	[ ! -e "/dev/mapper/$PREFIX-late" ]
	mmclockctl start "$PREFIX-late"
	[ -b "/dev/mapper/$PREFIX-late" ]
	contains "$(mmclockctl start "$NAME" 2>&1)" "running already"
	fails_with "no good line for bad" start bad
}

elastic_sizes() {
	local kib sizes

	read -r _ kib _ </proc/meminfo
	sizes="$(((kib / 64 >> 10) * 2048)) $(((kib / 2 >> 10) * 2048))"
	mmclockctl create "$NAME" "$MMC_SCRATCH" --size auto
	expect_eq "$(knob min_cache_size) $(knob cache_size)" "$sizes"
	contains "$(mmclockctl status "$NAME")" "RAM: *now, and *under memory pressure"
	contains "$(dmsetup table "$NAME")" " 2 min_cache_size ${sizes% *}"
	mmclockctl resize "$NAME" 2M
	expect_eq "$(knob min_cache_size) $(knob cache_size)" "4096 4096"
	fails_with "more than the cache_size" set "$NAME" min_cache_size 3M
	mmclockctl resize "$NAME" auto
	expect_eq "$(knob min_cache_size) $(knob cache_size)" "$sizes"
	[ "$(counter ram_blocks)" -le $((${sizes% *} / 8 + 256)) ]

	# The ceiling is more than the machine has.
	use_own_etc
	echo "$NAME $MMC_SCRATCH 4M" >"$TMP/etc/mmclocktab"
	mmclockctl reload
	expect_eq "$(knob min_cache_size) $(knob cache_size)" "8192 8192"
	echo "$NAME $MMC_SCRATCH $((kib + 1024))K min_cache_size=8M" >"$TMP/etc/mmclocktab"
	mmclockctl reload
	expect_eq "$(knob min_cache_size)" 16384
	expect_eq "$(mmclockctl reload 2>&1)" ""
}

reload_applies_the_line() {
	use_own_etc
	echo "$NAME $MMC_SCRATCH 2M max_inflight=7" >"$TMP/etc/mmclocktab"
	fails_with "is not running" reload "$NAME"
	mmclockctl start
	exec 3<"$DEV"
	write_data "$DEV"
	echo "$NAME $MMC_SCRATCH 4097K mode=writethrough" >"$TMP/etc/mmclocktab"
	contains "$(mmclockctl start "$NAME" 2>&1)" "differs from line 1"
	expect_eq "$(knob cache_size)" 4096
	mmclockctl reload
	expect_eq "$(knob cache_size) $(knob mode) $(knob max_inflight)" "8192 writethrough 64"
	expect_eq "$(mmclockctl reload "$NAME" 2>&1)" ""
	expect_data "$MMC_SCRATCH"

	# As in a restart of the service, whose stop has failed.
	echo "$NAME $MMC_SCRATCH 3M" >"$TMP/etc/mmclocktab"
	mmclockctl start --service "$NAME"
	expect_eq "$(knob cache_size) $(knob mode)" "6144 writeback"
	echo "$NAME $MMC_SCRATCH 7T" >"$TMP/etc/mmclocktab"
	fails_with "not enough RAM" start --service "$NAME"
	below_is zero
	echo "$NAME $BELOW_DEV 3M" >"$TMP/etc/mmclocktab"
	fails_with "line 1 names $BELOW_DEV" start --service "$NAME"
}

grow_follows_the_device() {
	below_is linear "$MMC_SCRATCH" 0
	mmclockctl create "$NAME" "$BELOW_DEV" --size 8M "${LAZY[@]}"
	contains "$(mmclockctl grow "$NAME" 2>&1)" "as long as $BELOW_DEV already"
	exec 3<"$DEV"
	write_data "$DEV"
	SECTORS=262144 below_is linear "$MMC_SCRATCH" 0
	contains "$(mmclockctl status "$NAME")" "has 128.0 MiB*mmclockctl grow $NAME"
	mmclockctl grow "$NAME"
	expect_eq "$(blockdev --getsz "$DEV") $(counter cached_blocks) $(knob early_writeback)" \
		"262144 256 0"
	[[ $(mmclockctl status "$NAME") != *grow* ]]
	expect_data "$DEV"
	dd if="$TMP/data" of="$DEV" bs=1M seek=127 oflag=direct conv=fsync status=none
	dd if="$MMC_SCRATCH" bs=1M skip=127 count=1 iflag=direct status=none | cmp - "$TMP/data"
	below_is linear "$MMC_SCRATCH" 0
	fails_with "has shrunk to 64.0 MiB" grow "$NAME"
}

small_verbs_and_spellings() {
	make_traffic
	mmclockctl reset-stats "$NAME"
	expect_eq "$(counter write_hits) $(counter dirty_blocks)" "0 256"
	mmclockctl drop "$NAME"
	expect_eq "$(counter cached_blocks)" 0
	expect_data "$MMC_SCRATCH"
	mmclockctl set "$NAME" max_dirty_age_ms=2s
	mmclockctl resize "$NAME" 1.5 MB
	expect_eq "$(knob max_dirty_age_ms) $(knob cache_size)" "2000 3072"
	mmclockctl remove -f "$NAME"
	[ ! -e "$DEV" ]
	contains "$(mmclockctl --version)" "module $(</sys/module/dm_mmclock/version)"
}

# Another cache logs an error while this one waits for its slow device.
tells_only_its_own_kernel_lines() {
	local pid

	below_is delay "$MMC_SCRATCH" 0 0 "$MMC_SCRATCH" 0 1500
	mmclockctl create "$NAME" "$BELOW_DEV" --size 8M "${LAZY[@]}"
	dmsetup create "$PREFIX-zero" --table "0 8 zero"
	mmclockctl create "$PREFIX-other" "/dev/mapper/$PREFIX-zero" --size 1M
	write_data "$DEV"
	mmclockctl set "$NAME" mode writethrough 2>"$TMP/error" &
	pid=$!
	while kill -0 $pid; do
		refused dmsetup message "$PREFIX-other" 0 nonsense
	done
	wait $pid
	dmesg | grep 'Invalid message "nonsense"'
	refused grep nonsense "$TMP/error"
}

stop_flushes_what_it_cannot_remove() {
	mmclockctl create "$NAME" "$MMC_SCRATCH" --size 1M --max_dirty_age_ms 0
	dmsetup create "$PREFIX-above" --table "0 8 linear $DEV 0"
	dd if=/dev/zero of="/dev/mapper/$PREFIX-above" bs=4k count=1 oflag=direct
	expect_eq "$(counter dirty_blocks)" 1
	fails_with "is held by" stop "$NAME"
	expect_eq "$(counter dirty_blocks)" 0
	dmsetup remove "$PREFIX-above"
	mmclockctl stop "$NAME"
	[ ! -e "$DEV" ]
	contains "$(mmclockctl stop "$NAME" 2>&1)" "not running"
	mmclockctl stop "$NAME"
}

read_only_device() {
	dmsetup create "$BELOW" --readonly --table "0 $SECTORS zero"
	mmclockctl create "$NAME" "$BELOW_DEV" --size 1M
	expect_eq "$(blockdev --getro "$DEV")" 1 "the read-only flag"
	mmclockctl remove "$NAME"
}

run_cases create_use_remove create_sees_buffered_writes remove_leaves_no_stale_buffers \
	set_and_resize elastic_sizes status_formats rates_count_bypassed_blocks shows_read_ahead \
	odd_names watch_shows_each_interval \
	interrupted_remove_keeps_the_cache start_from_mmclocktab reload_applies_the_line \
	grow_follows_the_device small_verbs_and_spellings tells_only_its_own_kernel_lines \
	stop_flushes_what_it_cannot_remove read_only_device

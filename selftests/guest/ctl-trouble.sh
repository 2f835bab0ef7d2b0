#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Each trouble shows in status, list, watch, JSON and Prometheus; and so does what the cache saves.
# shellcheck source=selftests/guest/ctl-lib.sh
. "$(dirname "$0")/ctl-lib.sh"

ALERTS=$(dirname "$0")/mmclock-alerts.yml

# series NAME: print its value.
series() {
	mmclockctl status "$NAME" --prometheus | sed -n "s/^mmclock_$1{.*} //p"
}

# await COUNTER LEAST
await() {
	local tries=200

	until (($(counter "$1") >= $2)); do
		((--tries)) || fail "$1 never came to $2"
		sleep 0.5
	done
}

# warns PATTERN: scripts read the standard output of list and watch, so that has only its columns.
warns() {
	contains "$(mmclockctl status "$NAME")" "Warning: *$1"
	contains "$(mmclockctl status "$NAME" --json)" "\"warnings\": ?*$1"
	refused grep Warning <<<"$(mmclockctl list 2>"$TMP/error")"
	contains "$(<"$TMP/error")" "Warning: $NAME: *$1"
	expect_eq "$(mmclockctl watch "$NAME" 0.01 2 2>"$TMP/error" | wc -l)" 3 "the lines of watch"
	contains "$(<"$TMP/error")" "Warning: $NAME: *$1"
	expect_eq "$(sort "$TMP/error" | cut -c1-50 | uniq -d)" "" "what watch repeats"
}

is_quiet() {
	refused grep Warning <<<"$(mmclockctl status "$NAME" && mmclockctl list 2>&1)"
}

failed_writes_and_their_loss() {
	below_is error
	mmclockctl create "$NAME" "$BELOW_DEV" --size 8M "${LAZY[@]}"
	write_data "$DEV"
	is_quiet
	refused dmsetup message "$NAME" 0 flush
	warns "1.0 MiB could not be written"
	below_is flakey "$MMC_SCRATCH" 0 0 60 1 error_writes
	dmsetup message "$NAME" 0 abandon
	warns "written data was lost"
	(($(series data_loss_events_total) > 0))
	below_is linear "$MMC_SCRATCH" 0
	mmclockctl flush "$NAME"
	contains "$(mmclockctl status "$NAME")" "written data was lost"
	mmclockctl reset-stats "$NAME"
	is_quiet
}

failing_flushes() {
	below_is flakey "$MMC_SCRATCH" 0 0 60 1 error_writes
	mmclockctl create "$NAME" "$BELOW_DEV" --size 8M
	refused dmsetup message "$NAME" 0 flush
	warns "flushes fail"
	(($(series failing_flushes) > 0 && $(series flush_errors_total) > 0))
	below_is linear "$MMC_SCRATCH" 0
	mmclockctl flush "$NAME"
	is_quiet
	contains "$(mmclockctl status "$NAME")" "Errors: +( )0 read, 0 write, [1-9]* flush"
}

stall_and_overdue_data() {
	below_is linear "$MMC_SCRATCH" 0
	mmclockctl create "$NAME" "$BELOW_DEV" --size 8M --max_dirty_age_ms 1s
	trap 'dmsetup resume "$BELOW"' EXIT
	dmsetup suspend "$BELOW"
	dd if=/dev/zero of="$DEV" bs=4k count=1 oflag=direct status=none
	await oldest_dirty_ms 3000
	warns "dirty data is up to * s old, though max_dirty_age_ms is 1000"
	await oldest_io_ms 10000
	warns "the device has stalled"
	(($(series oldest_io_ms) >= 10000))
	trap - EXIT
	dmsetup resume "$BELOW"
	mmclockctl flush "$NAME"
	is_quiet
}

# saves READS WRITES ANSWER
saves() {
	contains "$(mmclockctl status "$NAME" --json)" \
		"\"reads_saved_percent\": $1,*\"writes_saved_percent\": $2,"
	contains "$(mmclockctl status "$NAME")" "Helping: +( )$3"
}

tells_whether_it_helps() {
	mmclockctl create "$NAME" "$MMC_SCRATCH" --size 8M --max_dirty_age_ms 0 --early_writeback 0 \
		--max_dirty_percent 100
	saves null null "too early"
	# Nearly all of a stream's blocks are hits, since they were read ahead.
	dd if="$DEV" of=/dev/null bs=16k skip=1024 count=256 iflag=direct status=none
	(($(counter read_hits) > 512))
	saves "@(0.0|-*)" null no

	mmclockctl set "$NAME" read_ahead_kb 0
	mmclockctl reset-stats "$NAME"
	write_data "$DEV"
	saves null 0.0 no
	write_data "$DEV"
	expect_data "$DEV"
	saves 100.0 50.0 "yes; the device was spared 100.0% of reads and 50.0% of writes"
	mmclockctl flush "$NAME"
	expect_eq "$(series reads_saved_percent) $(series writes_saved_percent)" "100.0 50.0"
	expect_eq "$(series write_sectors_total) $(series device_write_sectors_total)" "4096 2048"
}

# mmclock_dropped is there only for a cache that has been dropped.
alerts_name_real_series() {
	mmclockctl create "$NAME" "$MMC_SCRATCH" --size 1M
	mmclockctl status --prometheus | cut -d'{' -f1 >"$TMP/series"
	expect_eq "$(grep -o 'mmclock_\w*' "$ALERTS" | grep -vxFf "$TMP/series")" mmclock_dropped
}

run_cases failed_writes_and_their_loss failing_flushes stall_and_overdue_data \
	tells_whether_it_helps alerts_name_real_series

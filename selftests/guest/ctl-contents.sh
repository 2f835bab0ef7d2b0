#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# mmclockctl save, warm and advise, and the list of blocks that they rest on.
# shellcheck source=selftests/guest/ctl-lib.sh
. "$(dirname "$0")/ctl-lib.sh"

TRACEFS=/sys/kernel/tracing

# read_blocks FIRST COUNT
read_blocks() {
	dd if="$DEV" of=/dev/null bs=64k skip=$(($1 * 4096)) count=$(($2 * 4096)) status=none \
		iflag=direct,skip_bytes,count_bytes
}

# expect_cached FIRST COUNT
expect_cached() {
	dmsetup message "$NAME" 0 reset_stats
	read_blocks "$@"
	expect_eq "$(counter read_hits)" "$2" "the hits from block $1"
}

# restart SIZE [OPTION]...
restart() {
	mmclockctl stop "$NAME"
	mmclockctl create "$NAME" "$MMC_SCRATCH" --size "$@"
}

# Blocks 0 to 1535 are cold, and 256 from 5000 are hot.
fill_and_save() {
	mmclockctl create "$NAME" "$MMC_SCRATCH" --size 16M "${LAZY[@]}"
	read_blocks 0 1536
	read_blocks 5000 256
	read_blocks 5000 256
	contains "$(mmclockctl save "$NAME" "$TMP/hot")" "7.0 MiB, of which 1.0 MiB is hot"
}

lists_blocks() {
	# The device ends within its second block.
	cache_create "$MMC_SCRATCH" 11 3M
	expect_eq "$(dmsetup message "$NAME" 0 list_blocks 0)" 512 "an empty cache's reply"
	dd if="$DEV" of=/dev/null bs=8k iflag=direct status=none
	read_blocks 0 1
	expect_eq "$(dmsetup message "$NAME" 0 list_blocks 0 | xargs)" "512 0 8 1 8 3 0" "the reply"
	expect_eq "$(dmsetup message "$NAME" 0 list_blocks 512)" 0 "the last reply"
	expect_eq "$(dmsetup message "$NAME" 0 list_blocks 4294967295)" 0 "the reply past the end"
	refused dmsetup message "$NAME" 0 list_blocks -1
}

# The cold run is longer than the sequential cutoff.
restarts_warm() {
	fill_and_save
	restart 16M
	mmclockctl warm "$NAME" "$TMP/hot"
	mmclockctl set "$NAME" read_ahead_kb 0
	expect_cached 5000 256
	expect_cached 0 1536

	# Read-ahead would add a few blocks.
	restart 16M --read_ahead_kb 0
	mmclockctl warm "$NAME" "$TMP/hot"
	mmclockctl save "$NAME" "$TMP/again"
	cmp "$TMP/hot" "$TMP/again"

	restart 2M --read_ahead_kb 0 --compress off
	contains "$(mmclockctl warm "$NAME" "$TMP/hot")" "read 2.0 MiB*the cache is full"
	expect_eq "$(counter evictions)" 0 evictions
	expect_cached 5000 256
}

has_missed() {
	[ "$(counter read_misses)" = "$1" ]
}

# The blocks are read, and most are gone again before warm ends.
tells_what_it_kept() {
	local read="$NAME: read 3.0 MiB of the 3.0 MiB that were saved"

	below_is linear "$MMC_SCRATCH" 0
	mmclockctl create "$NAME" "$BELOW_DEV" --size 16M "${LAZY[@]}"
	read_blocks 0 768
	mmclockctl save "$NAME" "$TMP/hot"
	expect_eq "$(mmclockctl warm "$NAME" "$TMP/hot")" "$read"

	dmsetup message "$NAME" 0 drop
	dmsetup message "$NAME" 0 reset_stats
	dmsetup suspend "$BELOW"
	mmclockctl warm "$NAME" "$TMP/hot" >"$TMP/said" &
	eventually has_missed 768
	kill -STOP $!
	dmsetup resume "$BELOW"
	read_blocks 0 768
	dmsetup message "$NAME" 0 drop
	read_blocks 512 512
	kill -CONT $!
	wait -f $!
	expect_eq "$(<"$TMP/said")" "$read; it kept only 1.0 MiB"
}

refuses_what_does_not_fit() {
	fill_and_save
	fails_with "not a regular file" save "$NAME" "$MMC_SCRATCH"
	fails_with "No such file" save "$NAME" "$TMP/none/hot"
	mmclockctl set "$NAME" mode passthrough
	fails_with "caches nothing" warm "$NAME" "$TMP/hot"
	cache_remove

	SECTORS=$(blockdev --getsz "$MMC_SCRATCH")
	below_is error
	mmclockctl create "$NAME" "$BELOW_DEV" --size 16M
	fails_with "is of another device" warm "$NAME" "$TMP/hot"
	expect_eq "$(counter read_misses)" 0 "the blocks read"

	below_is linear "$MMC_SCRATCH" 0
	read_blocks 0 1
	mmclockctl save "$NAME" "$TMP/hot"
	dmsetup message "$NAME" 0 drop
	below_is error
	fails_with "a read near sector 0 failed" warm "$NAME" "$TMP/hot"
}

# Whether an instance has its tracepoint on.
tracing() {
	grep -sq 1 "$TRACEFS"/instances/mmclockctl-*/events/block/block_bio_queue/enable
}

no_instance() {
	! compgen -G "$TRACEFS/instances/mmclockctl-*" >/dev/null
}

# eventually COMMAND...
eventually() {
	local tries=300

	until "$@"; do
		((--tries)) || fail "never true: $*"
		sleep 0.1
	done
}

start_advise() {
	[ -d "$TRACEFS/instances" ] || skip "tracefs is not mounted"
	# A script's background jobs would ignore SIGINT.
	# "ulimit -d" counts what vm.overcommit_memory=2 does.
	(ulimit -d 200000 -v 1000000 &&
		exec env --default-signal=INT mmclockctl advise "$NAME" --seconds 10min "$@") &>"$TMP/advice" &
	eventually tracing
	# It goes to sleep once it has listed the cache.
	eventually grep -q sigtimedwait /proc/$!/wchan
}

# Ten passes over 3 MiB: from 4 MiB on only the first one misses, and far below that most do.
advises() {
	local rates

	mmclockctl create "$NAME" "$MMC_SCRATCH" --size 2M "${LAZY[@]}" --compress off
	start_advise --json
	# Another device's requests are not this one's.
	dd if="$MMC_SCRATCH" of=/dev/null bs=1M count=8 skip=64 iflag=direct status=none
	for _ in {1..10}; do
		read_blocks 0 768
	done
	kill -INT $!
	wait $!
	no_instance
	# A warning would tell that the trace and the counters differ.
	expect_eq "$(wc -l <"$TMP/advice")" 1 "the lines of $(<"$TMP/advice")"
	contains "$(<"$TMP/advice")" '"accesses": 7680, "sizes": ?{"cache_size": 1024, "hit_percent": '
	mapfile -t rates < <(grep -Po '"hit_percent": \K\d+' "$TMP/advice")
	expect_eq "${#rates[@]}" 6 "the number of sizes"
	((rates[0] < 40 && rates[3] >= 87 && rates[3] <= 93)) || fail "$(<"$TMP/advice")"
	contains "$(<"$TMP/advice")" '"compression": {"active": false, *"ratio": null, "gain": null'
}

# 12 MiB, of which each block is half random.
write_compressible() {
	modprobe -q lz4 || skip "the kernel has no lz4"
	head -c 6M /dev/urandom | perl -e '$/ = \2048; print $_, "\0" x 2048 while <STDIN>' |
		dd of="$MMC_SCRATCH" bs=1M iflag=fullblock oflag=direct status=none
}

warms_past_its_size() {
	write_compressible
	mmclockctl create "$NAME" "$MMC_SCRATCH" --size 16M "${LAZY[@]}"
	read_blocks 0 1280
	mmclockctl save "$NAME" "$TMP/hot"

	restart 4M --read_ahead_kb 0 --compress on
	contains "$(mmclockctl warm "$NAME" "$TMP/hot")" "read 5.0 MiB of the 5.0 MiB"
	(($(counter cached_blocks) > 1200)) || fail "$(mmclockctl status "$NAME")"
	contains "$(mmclockctl status "$NAME")" "Compression: *a ratio of 1.*Effective: *in 4.0 MiB"
	contains "$(mmclockctl save "$NAME" "$TMP/again")" "block numbers of @(4.[7-9]|5.0) MiB"

	# It ends where compression makes no more room.
	restart 2M --read_ahead_kb 0 --compress on
	contains "$(mmclockctl warm "$NAME" "$TMP/hot")" "the cache is full"
	(($(counter cached_blocks) > 640)) || fail "$(mmclockctl status "$NAME")"
}

# read_at_random SIZE SEED: by default fio would repeat its first 8 MiB of reads.
read_at_random() {
	fio --name=random --filename="$DEV" --direct=1 --rw=randread --norandommap --size=8M \
		--io_size="$1" --randrepeat=0 --randseed="$2" --output=/dev/null
}

# advice_under_load: leave it in $TMP/advice.
advice_under_load() {
	start_advise "$@"
	read_at_random 24M 2
	kill -INT $!
	wait $!
}

# Uniform reads of four times the RAM: the hits grow with what the RAM holds.
advises_on_compression() {
	local with without gain

	need fio
	write_compressible
	mmclockctl create "$NAME" "$MMC_SCRATCH" --size 2M "${LAZY[@]}" --compress on
	read_at_random 16M 1
	advice_under_load --json
	contains "$(<"$TMP/advice")" '"sizes": ?{"cache_size": 1024, *"active": true'
	with=$(grep -Po '"hit_percent_with": \K\d+' "$TMP/advice")
	without=$(grep -Po '"hit_percent_without": \K\d+' "$TMP/advice")
	# How much it holds depends on the CPU time that the codec has had.
	gain=$(grep -Po '"gain": \K[\d.]+' "$TMP/advice" | tr -d .)
	((without >= 22 && without <= 28)) || fail "$(<"$TMP/advice")"
	((gain > 100 && 100 * with >= without * gain * 85 / 100 &&
		100 * with <= without * gain * 115 / 100)) || fail "$(<"$TMP/advice")"

	mmclockctl set "$NAME" compress no
	read_at_random 8M 3
	advice_under_load
	contains "$(<"$TMP/advice")" "Compression would make the RAM hold about 1.[4-7]"
}

has_no_codec() {
	[ "$(counter compress_state)" = 2 ]
}

loads_the_codec() {
	[ "$(modinfo -n lz4)" != '(builtin)' ] || skip "lz4 is built in"
	modprobe -r lz4 || skip "lz4 cannot be unloaded"
	mmclockctl create "$NAME" "$MMC_SCRATCH" --size 2M --compress off
	[ ! -d /sys/module/lz4 ]
	restart 2M
	[ -d /sys/module/lz4 ]
	mmclockctl remove "$NAME"

	modprobe -r lz4
	mkdir -p /run/modprobe.d
	trap 'rm /run/modprobe.d/$PREFIX.conf' EXIT
	echo 'install lz4 /bin/false' >/run/modprobe.d/$PREFIX.conf
	mmclockctl create "$NAME" "$MMC_SCRATCH" --size 2M --compress on
	eventually has_no_codec
	contains "$(mmclockctl status "$NAME")" "Compression:  none; *no lz4*Warning: compress is on"
	read_blocks 0 1024
}

advise_leaves_nothing() {
	local signal

	mmclockctl create "$NAME" "$MMC_SCRATCH" --size 2M
	for signal in TERM KILL; do
		start_advise
		kill -$signal $!
		refused wait $!
		eventually no_instance
	done
	fails_with "saw too little" advise "$NAME" --seconds 1
	no_instance
	(ulimit -v 60000 && fails_with "address space" advise "$NAME")
	# It mounts tracefs if need be.
	unshare --mount sh -c "umount $TRACEFS && mmclockctl advise $NAME --seconds 1" 2>"$TMP/error" ||
		true
	contains "$(<"$TMP/error")" "saw too little"
	no_instance
}

run_cases lists_blocks restarts_warm tells_what_it_kept refuses_what_does_not_fit advises \
	advise_leaves_nothing loads_the_codec warms_past_its_size advises_on_compression

# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
#
# A VM's disk, through QEMU's block layer: image files on ext4, with cache=none, or with
# cache=writeback for the page cache.  io_uring is the fastest engine for both.

make_images() {
	local clone

	[ ! -d images ] || return 0
	preload qemu-img qemu-io
	mkdir images
	# Not zeroes, of which mkfs would make holes.
	fio --name=base --filename=images/base --rw=write --bs=1M --size=$((5 * CACHE_MIB / 2))M \
		--output=/dev/null
	qemu-img create -q -f qcow2 -F raw -b base images/clone1
	for clone in 2 3 4; do
		cp images/clone1 images/clone$clone
	done
	# fio's generator, as commands of qemu-io.
	fio --name=zipf --ioengine=null --rw=randrw --rwmixread=70 --norandommap --bs=4k \
		--random_distribution=zipf:0.99 --size=$((5 * CACHE_MIB / 2))M \
		--io_size="${CACHE_MIB}M" --write_iolog=zipf.iolog --output=/dev/null
	awk '$(NF - 2) ~ /^(read|write)$/ { print $(NF - 2), "-q", $(NF - 1), $NF }' zipf.iolog \
		>zipf.commands
}

cache_mode() {
	[ "$contender" = page-cache ] && echo writeback || echo none
}

# read_mark NAME: wait until qemu-io complains that it has no such command.
read_mark() {
	local line

	read -ru 8 line || true
	[[ $line == *"\"$1\" not found" ]] || die "qemu-io: $line"
}

# time_qemu_io FORMAT IMAGE MARK...: run the file "commands", and set $took to the microseconds from
# the last MARK to the mark "end".  qemu-io has no timer for a series, and waits for the host as it
# starts and ends.
time_qemu_io() {
	local name began

	rm -f marks
	mkfifo marks
	qemu-io --format "$1" --cache "$(cache_mode)" --aio io_uring "mnt/$2" <commands >answers \
		2>marks &
	{
		for name in "${@:3}"; do
			read_mark "$name"
			confine $!
		done
		began=${EPOCHREALTIME/./}
		read_mark end
		took=$((${EPOCHREALTIME/./} - began))
		# The marks count as failures.
		wait $! || true
	} 8<marks
	! sed 's/qemu-io> //g' answers | grep . >&2 || die "qemu-io failed"
}

# qemu_io CASE FORMAT IMAGE <COMMANDS: they end with a flush.
qemu_io() {
	local took

	{ echo begin && cat && echo flush && echo end; } >commands
	start_mounted $((CACHE_MIB / 4))
	time_qemu_io "$2" "$3" begin
	record "$1" iops $(($(grep -c -e -q commands) * 1000000)) "$took"
	record_traffic "$1"
}

measure_qemu() {
	make_images
	format_with images
	qemu_io raw raw base <zipf.commands
	awk '1; /^write/ && ++writes % 4 == 0 { print "flush" }' zipf.commands >flushes.commands
	qemu_io raw-flushes raw base <flushes.commands
	seq -f 'write -q %.0fk 16k' 0 16 $((CACHE_MIB * 1024 - 1)) >sequential.commands
	qemu_io raw-sequential raw base <sequential.commands
	head -n $((64 * CACHE_MIB)) zipf.commands >short.commands
	qemu_io qcow2 qcow2 clone1 <short.commands
}

# boot_clones CASE KIB STEP-KIB: four clones in turn read the same data of their base, which fits.
boot_clones() {
	local mib=$((3 * CACHE_MIB / 4)) clone

	start_mounted $((2 * CACHE_MIB))
	for clone in 1 2 3 4; do
		(
			confine $BASHPID
			exec qemu-img bench -f qcow2 -t "$(cache_mode)" -i io_uring -d 1 -s "$2k" \
				-S "$3k" -c $((mib * 1024 / $2)) mnt/clone$clone
		)
	done >runs
	record "$1" mib_per_s $((4 * mib)) \
		"$(awk '/^Run completed/ { s += $4 } END { print s }' runs)"
	record_traffic "$1"
}

measure_clones() {
	make_images
	format_with images
	boot_clones scattered 32 64
	boot_clones sequential 128 128
}

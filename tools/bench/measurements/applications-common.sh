# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
#
# What the measurements of applications share.  Beside bare and mmclock, their contenders are:
#
#   page-cache  the application uses buffered I/O, in a cgroup that has the RAM
#   own-cache   the application's own cache is larger by the RAM

# keep_in_ram FILE...: the clock of icount leaps while the guest waits for the host, which even
# opening one of its files does.  A file that is touched moves into the guest's own RAM.
keep_in_ram() {
	touch -c "$@"
	touch -c --no-dereference "$@"
}

# preload PROGRAM...
preload() {
	local program path libraries

	for program; do
		path=$(command -v "$program") || die "$program is not installed; run make bench"
		mapfile -t libraries < <(ldd "$path" | grep -o '/[^ ]*')
		keep_in_ram "$path" "${libraries[@]}" /etc/ld.so.cache /bin /lib /lib64
	done
}

# format_with SEED: a new ext4 on the bare disk, with the files of that directory.
format_with() {
	stop
	mkdir -p mnt
	mkfs.ext4 -Fq -E nodiscard,lazy_itable_init=0,lazy_journal_init=0 -b 4096 -N 512 -J size=8 \
		-d "$1" "$disk" "${DATA_MIB}M"
}

# start_mounted_kib KIB: put up $contender, and mount what is on the disk.
start_mounted_kib() {
	start "$1"
	# The fastest of 10, 45 and 80 for QEMU's writes.
	[ "$contender" != page-cache ] || put_until_stop /proc/sys/vm/dirty_background_ratio 80
	mount -o noatime "$target" mnt
	on_stop umount mnt
	mark_traffic
}

# start_mounted MIB
start_mounted() {
	start_mounted_kib $(($1 * 1024))
}

# confine PID: from now on, what it reads into the page cache counts against the contender's RAM.
confine() {
	[ "$contender" != page-cache ] || put "$CGROUP/cgroup.procs" "$1"
}

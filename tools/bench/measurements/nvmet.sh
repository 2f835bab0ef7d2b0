# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
#
# The kernel's NVMe-oF target exports the disk over its loop transport, and fio is its client.
# For the page cache that is buffered_io, which no cgroup can limit: it has all of the guest's RAM.

NVMET=/sys/kernel/config/nvmet

# make_dir PATH
make_dir() {
	mkdir "$1"
	on_stop rmdir "$1"
}

# Leaves the client's device in place of the target.
export_target() {
	local subsystem=$NVMET/subsystems/$NAME port=$NVMET/ports/1 controller

	modprobe nvme-loop
	make_dir "$subsystem"
	put "$subsystem/attr_allow_any_host" 1
	make_dir "$subsystem/namespaces/1"
	put "$subsystem/namespaces/1/device_path" "$target"
	[ "$contender" != page-cache ] || put "$subsystem/namespaces/1/buffered_io" 1
	put "$subsystem/namespaces/1/enable" 1
	make_dir $port
	put $port/addr_trtype loop
	ln -s "$subsystem" $port/subsystems
	on_stop rm "$port/subsystems/$NAME"

	put /dev/nvme-fabrics "transport=loop,nqn=$NAME"
	controller=$(dirname "$(grep -lx "$NAME" /sys/class/nvme/*/subsysnqn)")
	on_stop put "$controller/delete_controller" 1
	await test -b "/dev/${controller##*/}n1"
	access=direct=1 aim_fio_at "/dev/${controller##*/}n1"
}

measure_nvmet() {
	local depth

	for depth in 1 32; do
		start $((cache_kib / 4))
		export_target
		mark_traffic
		DEPTH=$depth RANGE_MIB=$((5 * CACHE_MIB / 2)) job exported iops depth-$depth
		record_traffic depth-$depth
	done
}

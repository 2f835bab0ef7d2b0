# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
#
# PostgreSQL under pgbench.

# pg DIR PROGRAM ARGUMENT...
pg() {
	PATH=$(printf '%s:' /usr/lib/postgresql/*/bin)$PATH PGDATA=$work/$1/db PGHOST=$work/$1 \
		PGDATABASE=postgres setpriv --reuid=nobody --regid=nogroup --clear-groups "${@:2}"
}

# start_postgres DIR
start_postgres() {
	pg "$1" pg_ctl start --silent --timeout=600 --log="$work/$1/log" \
		-o "-c listen_addresses= -k $work/$1 -c shared_buffers=$((CACHE_MIB / 2))MB" \
		-o "-c max_connections=10 -c autovacuum=off" || die "PostgreSQL: $(<"$1/log")"
}

stop_postgres() {
	pg "$1" pg_ctl stop --silent --timeout=600
}

# Made once, and copied to each contender.  It is 15 MiB for each unit of pgbench's scale.
make_database() {
	chmod 755 .
	install -d -o nobody seed
	pg seed initdb --no-locale --no-sync --auth=trust >/dev/null
	start_postgres seed
	pg seed pgbench --initialize --quiet --scale=$((CACHE_MIB / 4)) 2>seed/init ||
		{ stop_postgres seed && die "pgbench: $(<seed/init)"; }
	stop_postgres seed
}

# transactions SCRIPT COUNT: COUNT for each of four clients.
transactions() {
	mark_traffic
	pg mnt pgbench --no-vacuum --builtin="$1" --protocol=prepared --client=4 \
		--transactions="$2" --random-seed="$round" >pgbench.out 2>&1 ||
		die "pgbench: $(<pgbench.out)"
	record "$1" tps "$(awk '$1 == "tps" { print $3 }' pgbench.out)"
	sync -f mnt
	record_traffic "$1"
}

# The server, its page cache and the block cache share the same RAM, which is less than the data.
measure_pgbench() {
	local total=$((3 * CACHE_MIB)) cached=$((3 * CACHE_MIB / 2))

	compgen -G '/usr/lib/postgresql/*/bin/initdb' >/dev/null ||
		{ skip "PostgreSQL is not installed" && return; }
	[ -d seed ] || make_database
	[ "$contender" != bare ] || cached=0
	mkdir -p mnt
	mkfs.ext4 -Fq -E nodiscard,lazy_itable_init=0,lazy_journal_init=0 -b 4096 "$disk" \
		$((4 * DATA_MIB))M
	mount "$disk" mnt
	on_stop umount mnt
	cp -a seed/. mnt
	start $((cached * 1024))
	limit_memory $((total - cached))
	mount "$target" mnt
	on_stop umount mnt
	(put "$CGROUP/cgroup.procs" $BASHPID && start_postgres mnt)
	on_stop stop_postgres mnt
	transactions select-only $((128 * CACHE_MIB))
	transactions tpcb-like $((32 * CACHE_MIB))
}

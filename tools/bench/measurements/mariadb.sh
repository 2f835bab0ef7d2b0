# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
#
# MariaDB on O_DIRECT under sysbench, with a table of four times its buffer pool.

# mariadb DIR POOL-MIB [OPTION]...
mariadb() {
	# By default InnoDB keeps 1,536 pages free, which is all of a small pool.
	exec mariadbd --no-defaults --user=root --datadir="$work/$1" --tmpdir="$work" \
		--socket="$work/mariadb.socket" --skip-networking --skip-grant-tables \
		--innodb-flush-method=O_DIRECT --innodb-buffer-pool-size="$2M" \
		--innodb-lru-scan-depth=100 --innodb-log-file-size=$((CACHE_MIB / 2))M \
		--innodb-log-buffer-size=2M --innodb-stats-persistent=0 \
		--innodb-buffer-pool-{load-at-startup,dump-at-shutdown}=0 \
		--innodb-temp-data-file-path=ibtmp1:3M:autoextend \
		--{aria-pagecache,key}-buffer-size=1M "${@:3}" 2>mariadb.log
}

# The table is sysbench's, with rows padded to 1 KiB, since each row is slow to emulate.
make_mariadb() {
	[ ! -d mariadb ] || return 0
	preload mariadbd sysbench awk sleep
	keep_in_ram /usr/share/sysbench/oltp_*.lua /etc/{localtime,nsswitch.conf,passwd,services}
	mkdir mariadb
	(mariadb mariadb $((2 * CACHE_MIB)) --bootstrap) <<-EOF || die "MariaDB: $(<mariadb.log)"
		CREATE DATABASE sbtest CHARACTER SET latin1;
		USE sbtest;
		CREATE TABLE sbtest1 (id INT PRIMARY KEY, k INT NOT NULL, c CHAR(120), pad CHAR(60),
			ballast VARCHAR(800) DEFAULT (SPACE(800)), KEY (k));
		SET unique_checks = 0, foreign_key_checks = 0;
		INSERT INTO sbtest1 (id, k) SELECT seq, seq FROM seq_1_to_$1;
	EOF
}

stop_mariadb() {
	kill "$1"
	wait "$1"
}

# run_sysbench TEST THREADS EVENTS ROWS: no two runs have the same seed.
run_sysbench() {
	mark_traffic
	sysbench "oltp_${1//-/_}" --mysql-socket="$work/mariadb.socket" --mysql-user=root \
		--table-size="$4" --rand-type=uniform --rand-seed="$3" --threads="$2" \
		--events="$3" --time=0 run >sysbench.out || die "sysbench: $(<sysbench.out)"
}

# time_sysbench TEST THREADS EVENTS ROWS
time_sysbench() {
	run_sysbench "$@"
	record "$1" tps "$(awk '$1 == "transactions:" { print substr($3, 2) }' sysbench.out)"
	record_traffic "$1"
}

measure_mariadb() {
	local mib=$((CACHE_MIB / 2)) pool=$((CACHE_MIB / 4)) rows=$((960 * CACHE_MIB))

	make_mariadb $rows
	format_with mariadb
	start_mounted $mib
	[ "$contender" != own-cache ] || pool=$((pool + mib))
	mariadb mnt $pool &
	on_stop stop_mariadb $!
	until [ -S mariadb.socket ]; do
		kill -0 $! || die "MariaDB: $(<mariadb.log)"
		sleep 0.2
	done
	# To warm up
	run_sysbench point-select 1 $((112 * CACHE_MIB)) $rows
	time_sysbench point-select 1 $((32 * CACHE_MIB)) $rows
	time_sysbench read-write 1 $((2 * CACHE_MIB)) $rows
	# Long enough for several checkpoints: one more or less changes a short run by a third.
	time_sysbench write-only 4 $((32 * CACHE_MIB)) $rows
}

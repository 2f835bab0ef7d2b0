# SPDX-License-Identifier: GPL-2.0
#
# From lines "WAY/MEASUREMENT/CONTENDER CASE METRIC VALUE" to results.json.  $baseline holds the
# results.json of an earlier build, or nothing.

def median: sort | (.[(length - 1) / 2 | floor] + .[length / 2 | floor]) / 2;

def figures:
	[inputs | split(" ")] | to_entries | group_by(.value[:3]) | sort_by(.[0].key) | map(
		map(.value[3] | tonumber) as $rounds | .[0].value as [$path, $case, $metric]
		| ($path | split("/")) as [$way, $measurement, $contender]
		| {$way, $measurement, $contender, $case, $metric,
		   median: ($rounds | median), $rounds});

# The input of all that follows is the figures of one way.  A figure that is missing ends a goal.

def figure($measurement; $contender; $case; $metric):
	.[] | select([.measurement, .contender, .case, .metric] ==
		     [$measurement, $contender, $case, $metric]) | .median;

def ours($measurement; $case; $metric): figure($measurement; "mmclock"; $case; $metric);

def against($contender; $measurement; $case; $metric):
	ours($measurement; $case; $metric) / figure($measurement; $contender; $case; $metric);

# The peers that work at the block level.  The best is known only once all have run.
def against_peers($measurement; $case):
	[against("writecache", "dm-cache", "bcache"; $measurement; $case; "iops")]
	| select(length == 3) | min;

def between($measurement; $case; $other; $metric):
	ours($measurement; $case; $metric) / ours($measurement; $other; $metric);

def largest(values): [values] | select(length > 0) | max;
def smallest(values): [values] | select(length > 0) | min;

# For each case that both have.
def ratios($contender; $measurement):
	. as $all | .[] | select([.measurement, .contender] == [$measurement, "mmclock"])
	| select(.metric | IN("iops", "mib_per_s", "tps")) as {$case, $metric}
	| $all | against($contender; $measurement; $case; $metric);

def policies: [.[] | select(.measurement == "simulator") | .contender] | unique[];

def at_least($goal; $bound; value): value | {$goal, at_least: $bound, value: ., met: (. >= $bound)};
def at_most($goal; $bound; value): value | {$goal, at_most: $bound, value: ., met: (. <= $bound)};

def goals($way):
	(select($way == "icount")
	 | at_most("Read hit, instructions ÷ dm-zero"; 1.08;
		   against("zero"; "hits"; "read"; "ns_per_io")),
	   at_most("Write hit, instructions ÷ dm-zero"; 1.17;
		   against("zero"; "hits"; "write"; "ns_per_io"))),
	(("read", "write") as $op
	 | at_least("io_uring \($op) hits at depth 32 ÷ best peer"; 1;
		    against_peers("parallel"; "uring-\($op)")),
	   at_least("Two jobs' \($op) hits ÷ best peer"; 1;
		    against_peers("parallel"; "two-jobs-\($op)"))),
	at_most("Hits handed to io_uring's workers"; 0; ours("parallel"; "uring"; "handoffs")),
	at_least("Core, zipf hits, two threads ÷ one"; 1.8; ours("core"; "read_hit_scaling"; "ratio")),
	at_least("Mixed load ÷ best peer"; 1.25; against_peers("mixed"; "mixed")),
	at_least("Early write-back on ÷ off"; 1.3; between("early"; "on"; "off"; "iops")),
	at_most("Misses that wait for a write-back, %"; 1; ours("early"; "on"; "waiting_percent")),
	at_least("Only misses, depth 1 ÷ bare"; 0.93;
		 against("bare"; "misses"; "depth-1"; "iops")),
	(("read", "write") as $op
	 | at_least("Sequential \($op)s ÷ bare"; 0.95;
		    against("bare"; "sequential"; $op; "mib_per_s"))),
	at_least("An fsync for each write ÷ bare"; 0.9;
		 against("bare"; "fsync"; "every-1"; "iops")),
	at_least("An fsync for 32 writes ÷ bare"; 4;
		 against("bare"; "fsync"; "every-32"; "iops")),
	at_least("Drain ÷ fio at the same depth"; 0.9; against("bare"; "drain"; "drain"; "iops")),
	(("read", "write") as $op
	 | at_least("Sequential 4 KiB \($op)s, depth 1 ÷ bare"; 4;
		    against("bare"; "small-sequential"; $op; "mib_per_s"))),
	at_least("A file that fits, second pass, % from RAM"; 95;
		 ours("second-pass"; "empty-2"; "ram_percent")),
	at_most("Median commit beside a writer ÷ bare"; 3;
		against("bare"; "commit"; "commit"; "median_us")),
	at_most("A flush with later writes ÷ without"; 1.2;
		between("late-writes"; "with"; "without"; "flush_us")),
	(("miss", "burst", "scan") as $kind
	 | at_least("Worst shape of \($kind) ÷ dm-linear"; 0.85;
		    smallest(ratios("linear"; "\($kind)-shapes")))),
	at_least("Linked clones, sequential ÷ bare"; 3;
		 against("bare"; "clones"; "sequential"; "mib_per_s")),
	at_least("QEMU, worst load ÷ page cache"; 1; smallest(ratios("page-cache"; "qemu"))),
	at_least("RocksDB ÷ page cache"; 1; ratios("page-cache"; "rocksdb")),
	at_least("Worst application ÷ bare"; 0.97;
		 smallest(ratios("bare"; "qemu", "clones", "rocksdb", "mariadb", "nvmet"))),
	at_most("Flush of one block, time at 8 GiB ÷ at 800 MiB"; 1;
		between("large"; "flush-8192M"; "flush-800M"; "ns_per_io")),
	at_most("Slowest miss, time at 8 GiB ÷ at 800 MiB"; 1;
		between("large"; "miss-8192M"; "miss-800M"; "slowest_read_us")),
	at_most("Metadata at 800 MiB, bytes a block"; 40;
		ours("metadata"; "800M"; "bytes_per_block")),
	at_most("Creation, time a GiB at 16 GiB ÷ at 1 GiB"; 1.1;
		between("create"; "16G"; "1G"; "ms_per_gib")),
	at_most("Hit rate, points from the simulator's, worst policy"; 1;
		largest(policies as $p | ("phone", "sprite") as $t
			| figure("simulator"; $p; $t; "hit_percent") -
			  figure("simulator"; $p; "\($t)-simulated"; "hit_percent") | fabs)),
	at_most("Write-backs added by early ones, %, worst policy"; 1;
		largest(policies as $p
			| 100 * figure("simulator"; $p; "phone"; "writebacks") /
			  figure("simulator"; $p; "phone-late"; "writebacks") - 100));

def cases($measurement; $metric):
	.[] | select([.measurement, .contender, .metric] == [$measurement, "mmclock", $metric]);

def each_against($contender; $measurement; $metric):
	cases($measurement; $metric).case as $case
	| against($contender; $measurement; $case; $metric);

def disk_goals($way):
	at_most("A commit after any writes ÷ `max_backlog_ms`"; 2;
		largest(cases("backlog"; "of_bound").median)),
	at_most("Clean after the last write ÷ `max_dirty_age_ms`"; 1;
		largest(cases("age"; "of_bound").median)),
	at_most("Write-back starts after the last write, s"; 1.5;
		ours("idle"; "one-block"; "first_write_ms") / 1000),
	(select($way == "disk-hdd") | ("empty", "full") as $state
	 | at_least("A stream, \($state) cache ÷ dm-linear"; 0.9;
		    against("linear"; "copy"; $state; "mib_per_s"))),
	at_most("Eight committers, worst time ÷ dm-linear"; 1.15;
		largest(each_against("linear"; "committers"; "commit_ms"))),
	at_most("A flush with later writes ÷ without"; 1.2;
		between("shallow-flush"; "with"; "without"; "flush_ms")),
	at_most("Read p99 beside write-back ÷ dm-linear"; 3;
		largest(each_against("linear"; "read-latency"; "read_p99_ms"))),
	at_most("The writer's time there ÷ baseline"; 1.1;
		largest(each_against("baseline"; "read-latency"; "writer_ms"))),
	at_most("A commit beside a rewriter ÷ dm-linear"; 5;
		against("linear"; "rewriter"; "zipf"; "commit_ms")),
	(select($way == "disk-cloud")
	 | at_least("A new working set, second pass, % from RAM"; 90;
		    smallest(ours("working-set"; "sequential-2", "random-2"; "ram_percent"))),
	   at_least("That set after a backup, % from RAM"; 90;
		    smallest(ours("working-set"; "sequential-backup", "random-backup";
				  "ram_percent")))),
	at_least("Worst of `wins` ÷ baseline"; 0.95; smallest(ratios("baseline"; "wins"))),
	at_least("Worst application ÷ bare"; 0.95;
		 smallest(ratios("bare"; "qemu", "clones", "rocksdb", "mariadb", "nvmet"))),
	(select($way == "disk-cloud")
	 | at_least("QEMU, worst skewed load ÷ page cache"; 1.1;
		    smallest(against("page-cache"; "qemu"; "raw", "raw-flushes", "qcow2"; "iops"))),
	   at_least("RocksDB, skewed ÷ page cache"; 1.1;
		    against("page-cache"; "rocksdb"; "skewed"; "iops")));

# Here a metric is a number of CPUs.
def cpu_goals:
	(["read-4k", 33], ["read-4k-zipf", 30], ["write-4k-zipf", 12], ["grow-auto-4k", 4],
	 ["stream-write-16k", 3], ["write-flush", 1.3], ["clean-lone-4k", 1.5]) as [$load, $goal]
	| at_least("`\($load)` on 64 CPUs, millions a second"; $goal; ours("many-cpus"; $load; "64"));

def scaling_goals:
	cpu_goals,
	at_least("A shrink under load, GB/s"; 1;
		 ours("many-cpus"; "shrink-under-load"; "64") * 4096 / 1000),
	at_least("Worst load, 64 CPUs ÷ 16"; 1;
		 smallest(cases("many-cpus"; "64").case as $load
			  | ours("many-cpus"; $load; "64") / ours("many-cpus"; $load; "16")));

# The fixed caches' figures have their size in the metric's name.
def best_split($phase):
	smallest(.[] | select([.measurement, .contender, .case] == ["shifting", "fixed", $phase])
		 | .median);

def extra_kills($measurement; $case):
	ours($measurement; $case; "kills") - figure($measurement; "page-cache"; $case; "kills")
	| [., 0] | max;

def memory_goals:
	at_least("Huge pages, worst case ÷ beside the page cache"; 0.95;
		 smallest(each_against("page-cache"; "huge-pages"; "huge_mib"))),
	at_most("A neighbour's set from disk after a backup, %"; 5;
		largest(ours("neighbour"; "backup", "backup-on-top"; "disk_percent"))),
	at_most("The same, two minutes beside a nearly idle cache, %"; 5;
		ours("neighbour"; "nearly-idle"; "disk_percent")),
	at_most("A program bound to one node, swapped out, %"; 5;
		ours("bound-program"; "bound"; "swapped_percent")),
	at_most("OOM kills that the page cache does not have"; 0;
		extra_kills("stall"; "stall") + extra_kills("kernel-zones"; "movable")),
	at_most("Shifting load, disk reads ÷ best fixed split, worst phase"; 1.15;
		largest(cases("shifting"; "device_read_mib") as {$case, $median}
			| $median / best_split($case))),
	at_most("A hit, instructions ÷ baseline"; 1.01;
		largest(each_against("baseline"; "hit-cost"; "ns_per_io"))),
	# "make bench" measures the metadata too, which alone should not make this table.
	(select(any(.measurement == "hit-cost"))
	 | at_most("Metadata at 800 MiB, bytes a block"; 40;
		   ours("metadata"; "800M"; "bytes_per_block")));

def compression_goals($way):
	(select($way == "disk-cloud")
	 | (["A system disk through QEMU", "system", "system", 1.3],
	    ["RocksDB, db_bench's values", "rocksdb", "rocksdb", 1.4],
	    ["RocksDB, text", "rocksdb", "rocksdb-text", 1.4],
	    ["PostgreSQL's pages, text", "postgresql", "postgresql", 1.3]) as [$what, $name, $case, $goal]
	 | at_least("\($what) ÷ page cache"; $goal;
		    against("page-cache"; "compressed-\($name)"; $case; "iops"))),
	at_least("Worst load, `auto` ÷ `off`"; 0.97;
		 smallest(ratios("uncompressed"; "compressed-" + ("system", "rocksdb", "postgresql",
								  "sweep")))),
	at_most("A plain hit, instructions, `auto` ÷ `off`"; 1.01;
		against("uncompressed"; "compressed-hits"; "256K"; "ns_per_io"));

# The earlier build, as one more contender.
def earlier: [$baseline[].figures[] | select(.contender == "mmclock") | .contender = "baseline"];

figures | {
	goals: [(("icount", "dma", "nvme", "native", "device") as $way
		 | map(select(.way == $way)) | {$way} + goals($way)),
		(("disk-nvme", "disk-cloud", "disk-hdd", "disk-shallow") as $way
		 | . + earlier | map(select(.way == $way)) | {$way} + disk_goals($way)),
		(("disk-nvme", "disk-cloud", "disk-hdd") as $way | map(select(.way == $way))
		 | {$way, set: "compression"} + compression_goals($way)),
		(map(select(.way == "modelled")) | {way: "modelled"} + scaling_goals),
		(. + earlier | map(select(.way | IN("icount", "ram", "numa", "movable")))
		 | {way: "memory"} + memory_goals)],
	figures: .
}

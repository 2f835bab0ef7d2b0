# SPDX-License-Identifier: GPL-2.0
#
# From results.json to Markdown: a table for each way and measurement, then the goals.  The
# model disks share a table for each of their own loads, and have their goals apart, as do the
# sets "memory" and "compression".

def distinct: reduce .[] as $x ([]; if index([$x]) then . else . + [$x] end);

def decimals($n):
	(fabs * pow(10; $n) | round | tostring) as $digits
	| (if . < 0 then "-" else "" end) +
	  (("000" + $digits)[-([$digits | length, $n + 1] | max):] | "\(.[:-$n]).\(.[-$n:])");

def thousands: if length > 3 then "\(.[:-3] | thousands),\(.[-3:])" else . end;

def number:
	if . >= 1000 or . == floor then round | tostring | thousands
	else decimals(if . >= 100 then 1 else 2 end) end;

# The spread is half the range of the rounds.
def cell:
	(if .ratio then .median | decimals(2) else .median | number end) +
	if (.rounds | max > min) and .median > 0
	then " ±\(50 * (.rounds | max - min) / .median | round)%" else "" end;

def line: "| \(join(" | ")) |";

def heading: {
	iops: "IOPS", mib_per_s: "MiB/s", ns_per_io: "ns", slowest_read_us: "slowest, µs",
	ram_percent: "from RAM, %", median_us: "median, µs", slowest_us: "slowest, µs",
	neighbour_iops: "the writer's IOPS", flush_us: "flush, µs",
	read_p999_us: "99.9th percentile, µs",
	hit_percent: "hits, %", waiting_percent: "misses that wait, %", writebacks: "write-backs",
	device_reads: "disk reads", device_read_mib: "MiB read", device_writes: "disk writes",
	device_write_mib: "MiB written", bytes_per_block: "bytes a block", ms_per_gib: "ms a GiB",
	commit_ms: "commit, ms", of_bound: "÷ the bound", dirty_mib: "MiB dirty",
	slowest_write_ms: "slowest write, ms", clean_ms: "clean after, ms",
	first_write_ms: "written after, ms", flush_ms: "flush, ms", read_p99_ms: "read p99, ms",
	writer_ms: "the writer, ms", write_p99_ms: "the rewriter's p99, ms",
	swapped_percent: "swapped out, %", kills: "OOM kills", held_mib: "MiB held",
	compress_ratio: "ratio"
}[.] // .;

def table($title; row; column):
	. as $all | (map(column) | distinct) as $columns
	| ([$title] + $columns | line), "|---|" + "--:|" * ($columns | length),
	  ((map(row) | distinct[]) as $row | [$row] + [
		$columns[] as $column | first($all[] | select(row == $row and column == $column)
					      | cell) // ""] | line);

def metrics(names): map(select(.metric | IN(names)));
def by_case($title): table($title; .contender; .case);
def by_metric($title; row): table($title; row; .metric | heading);

# A case is named WHAT-SETTING.
def sweep($knob):
	table("`\($knob)`"; .case | sub(".*-"; "");
	      "\(.case | sub("-[^-]*$"; "")), \(.metric | heading)");

# The figures of all but $base, each as a multiple of the same figure of $base.
def relative($base):
	. as $all | map(select(.contender != $base) | . as {$case, $metric, $median}
		| ($all[] | select([.contender, .case, .metric] == [$base, $case, $metric])) as $of
		| .median = $median / $of.median | .rounds = [.median] | .ratio = true);

# A case is named STATE-RW-SIZE-DEPTH.
def shapes:
	relative("linear") | map(.case |= split("-"))
	| table("÷ dm-linear"; "\(.case[1]), \(.case[0]), depth \(.case[3])"; .case[2]);

def is_application: IN("qemu", "clones", "rocksdb", "mariadb", "nvmet");

def application:
	(metrics("iops", "mib_per_s", "tps") | relative("bare") | map(.metric = "÷ bare")) +
	metrics("iops", "mib_per_s", "tps", "device_read_mib", "device_write_mib")
	| sort_by(.case) | by_metric(""; "\(.case), \(.contender)");

def shifting:
	map(if .contender == "fixed" then .contender = "fixed, \(.metric | sub(".*@"; ""))% of the RAM"
	    else . end) | by_case("MiB read");

def layout($way; $name):
	if [$way, $name] == ["icount", "hits"] then metrics("ns_per_io") | by_case("Instructions")
	elif $name | IN("hits", "parallel", "misses", "fsync", "drain")
	then metrics("iops") | by_case("IOPS")
	elif $name | IN("sequential", "small-sequential") then by_case("MiB/s")
	elif $name | endswith("-shapes") then shapes
	elif $name | is_application then application
	elif $name == "second-pass" then by_metric("Cache, pass"; .case | sub("-"; ", "))
	elif $name == "late-writes" then by_metric("Later writes"; .case)
	elif $name == "hit-cost" then by_case("Instructions")
	elif $name == "huge-pages" then by_case("MiB")
	elif $name == "neighbour" then by_case("From the disk, %")
	elif $name == "shifting" then shifting
	elif $name | IN("mixed", "commit", "stall", "bound-program", "kernel-zones")
	then by_metric(""; .contender)
	elif $name == "early" then by_metric("Early write-back"; .case)
	elif $name == "dirty" then by_metric("`max_dirty_percent`"; .case)
	elif $name == "inflight"
	then map(select(.metric == "iops" or (.case | startswith("reader"))))
		| sweep("max_inflight")
	elif $name == "cutoff"
	then metrics("mib_per_s", "iops", "hit_percent", "device_write_mib")
		| sweep("sequential_cutoff_kb")
	elif $name == "simulator"
	then map(select(.metric == "hit_percent" and (.case | endswith("late") | not) or
			.metric == "writebacks" and (.case | startswith("phone"))))
		| table(""; .contender; "\(.case), \(.metric | heading)")
	elif $name | IN("traces", "pgbench")
	then map(select(.metric != "writebacks")) | sort_by(.case)
		| by_metric(""; "\(.case), \(.contender)")
	elif $name == "many-cpus"
	then table("Modelled, millions a second";
		   .case + if .contender == "bare" then ", no cache" else "" end;
		   if .metric == "1" then "1 CPU" else "\(.metric) CPUs" end)
	elif $name == "core" then table(""; "\(.case), \(.metric)"; "measured")
	else map(select(.median > 0)) | by_metric(""; .case) end;

def on_model: .way | startswith("disk-");
def disk: .way | ltrimstr("disk-");

def each_way(f):
	. as $all | [(map(.way) | distinct[]) as $way | $all | map(select(.way == $way)) | f[]];

# Ours, dm-linear's and their ratio for each of $metrics, and then our other figures.
def beside_linear($metrics):
	each_way(map(select(.contender == "mmclock")) as $ours
		 | [($metrics[] as $metric | metrics($metric)
		     | (.[] | select(.contender == "mmclock")),
		       (.[] | select(.contender == "linear") | .metric |= "linear: \(heading)"),
		       (relative("linear")[] | .metric |= "\(heading | sub(",.*"; "")) ÷ linear")),
		    ($ours[] | select(.metric | IN($metrics[]) | not))])
	| by_metric(""; "\(disk), \(.case)");

def disk_layout($name):
	if $name | IN("backlog", "committers", "rewriter") then beside_linear(["commit_ms"])
	elif $name == "copy" then beside_linear(["mib_per_s"])
	elif $name == "read-latency" then beside_linear(["read_p99_ms", "writer_ms"])
	elif $name == "wins" then beside_linear(["iops"])
	elif $name == "working-set"
	then map(.case |= split("-"))
		| table("From RAM, %"; "\(disk), \(.case[0])";
			.case[1] | if . == "backup" then "after a backup" else "pass \(.)" end)
	elif $name == "shallow-flush" then by_metric("Later writes"; .case)
	else by_metric(""; disk) end;

def applications_by_disk:
	each_way(metrics("iops", "mib_per_s", "tps") | map(.case = "\(.measurement), \(.case)")
		 | relative("bare") | map(select(.contender == "mmclock")))
	| select(length > 0) | table("÷ bare"; .case; disk);

def is_compression: .measurement | startswith("compressed-");
def knob: {mmclock: "`auto`", uncompressed: "`off`"}[.contender] // .contender;

def beside_page_cache:
	(metrics("iops") | map(.metric = knob)) +
	(metrics("iops") | relative("page-cache") | map(.metric = "\(knob) ÷ page-cache")) +
	metrics("compress_ratio", "held_mib") | select(length > 0) | by_metric("Reads a second"; .case);

# A case is named DATA-LOAD-DEPTH.
def auto_by_disk:
	each_way(metrics("iops") | relative("uncompressed")) | map(.case |= split("-"))
	| select(length > 0)
	| table("`auto` ÷ `off`"; "\(.case[0]), \(.case[1])"; "\(disk), depth \(.case[2])");

def section($name; lines): [lines] | select(length > 0) | "## \($name)", "", .[], "";

def goals:
	. as $all | (map(.way) | distinct) as $ways
	| (["", "Goal"] + $ways | line), "|---|--:|" + "--:|" * ($ways | length),
	  ((map(.goal) | distinct[]) as $goal | map(select(.goal == $goal))
	   | [$goal, (.[0] | if .at_least then "≥ \(.at_least)" else "≤ \(.at_most)" end)] + [
		$ways[] as $way | first(.[] | select(.way == $way) | .met as $met
			| .value | if . == 0 then "0" else decimals(if fabs < 2 then 3 else 2 end) end
			| if $met then . else "**\(.), missed**" end) // ""] | line);

def is_disk_load: on_model and (.measurement | is_application | not);

def measured(names): .figures | map(select(.measurement | IN("compressed-" + (names))));

(.figures | map(select(is_disk_load | not))
 | (map([.way, .measurement]) | distinct[]) as [$way, $name]
 | "## \($way)/\($name)", "",
   (map(select(.way == $way and .measurement == $name)) | layout($way; $name)), ""),
(.figures | map(select(is_disk_load and (is_compression | not)))
 | (map(.measurement) | distinct[]) as $name
 | section("disks/\($name)"; map(select(.measurement == $name)) | disk_layout($name))),
section("disks/applications";
	.figures | map(select(on_model and (.measurement | is_application)))
	| applications_by_disk),
section("goals";
	.goals | map(select(on_model or (.way | IN("modelled", "memory")) | not)) | select(length > 0) | goals),
section("modelled/goals"; .goals | map(select(.way == "modelled")) | select(length > 0) | goals),
section("memory/goals"; .goals | map(select(.way == "memory")) | select(length > 0) | goals),
section("disks/goals"; .goals | map(select(on_model and .set == null)) | select(length > 0) | goals),
section("compression/real-data"; measured("system", "rocksdb", "postgresql") | beside_page_cache),
section("compression/compressed-sweep"; measured("sweep") | auto_by_disk),
section("compression/compressed-hits";
	measured("hits") | select(length > 0) | table("Instructions"; knob; .case)),
section("compression/goals"; .goals | map(select(.set == "compression")) | select(length > 0) | goals)

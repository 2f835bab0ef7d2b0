# SPDX-License-Identifier: GPL-2.0
#
# Usage: awk -v test="RELEASE TEST" -v status=N -f judge.awk DIFFERENCES TAP
#
# Print a line for each case, and for each fault of the run or of the list.  It starts with
# "passed", "skipped", "expected" or "failed".

FILENAME == ARGV[1] {
	if (/^[ \t]+[^ \t]/) {
		for (name in unexplained)
			delete unexplained[name]
	} else if (index($0, test " ") == 1) {
		name = substr($0, length(test) + 2)
		listed[name] = unexplained[name] = 1
	} else if (/^$/) {
		explain()
	}
	next
}

function explain(name) {
	for (name in unexplained) {
		print "failed", name ": it is listed with no reason"
		delete unexplained[name]
	}
}

/^1\.\.[0-9]+/ { plan = substr($1, 4) + 0 }

/^(not )?ok [0-9]+/ {
	cases++
	name = $0
	sub(/^(not )?ok [0-9]+ */, "", name)
	if (/^ok/) {
		print (/ # SKIP/ ? "skipped" : "passed"), name
	} else {
		differs[name] = failures = 1
		print (name in listed ? "expected " name : "failed " name ": it differs, and is not listed")
	}
}

END {
	explain()
	for (name in listed)
		if (!(name in differs))
			print "failed", name ": it is listed, and does not differ"
	# A test exits 1 if a case has failed.  Any other status is a crash, or the guest's.
	if (!cases || cases != plan || status > failures + 0)
		print "failed the run: " cases + 0 " of " plan + 0 " cases, and exit status " status
}

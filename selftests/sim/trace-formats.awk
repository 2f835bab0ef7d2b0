# SPDX-License-Identifier: GPL-2.0
#
# Write the same requests in every format, into the current directory.  Beside each file, FILE.want
# has the accesses that it stands for, as "read|write BLOCK".

function want(file, op, first, last,    block) {
	for (block = first; block <= last; block++)
		printf "%s %.0f\n", op, block >(file ".want")
}

# A line of a format that has sectors or bytes, and so stands for the current request.
function put(file, line) {
	print line >file
	want(file, op, int(sector / 8), int((sector + count - 1) / 8))
}

function event(what, rwbs, rest) {
	return sprintf("259,0 %4d %8d %15.9f %5d %2s %3s %s", i % 2, ++sequence, i / 100, 205, what,
		       rwbs, rest)
}

function blkparse(    rwbs, range) {
	rwbs = write ? (i % 2 ? "FWFS" : "W") : (i % 2 ? "RA" : "RM")
	range = lba " + " count
	put("blkparse.txt", event("Q", rwbs, range " [Web Content]"))
	print event("G", rwbs, range " [fio]") "\n" event("P", "N", "[fio]") >"blkparse.txt"
	print event("UT", "N", "[fio] 1") "\n" event("D", rwbs, range " [fio]") >"blkparse.txt"
	print event("C", rwbs, range " (  386719) [0]") >"blkparse.txt"
	put("blkparse-issue.txt", event("D", rwbs, range " [fio]"))
	print event("C", rwbs, range " [0]") >"blkparse-issue.txt"
}

# A little-endian number, for the binary formats, whose files are written in hex.
function hex(n, size,    text) {
	for (text = ""; size--; n = int(n / 256))
		text = text sprintf("%02X", n % 256)
	return text
}

function vscsi(code,    head) {
	head = hex(i, 4) hex(bytes, 4) hex(1, 4)
	vscsi1 = head hex(code, 2) "0001" hex(sector, 8) hex(5633898368802 + i, 8)
	vscsi2 = hex(code, 2) "0002" head hex(sector, 8) hex(5633898368802 + i, 8) hex(300, 8)
}

function headers() {
	print "fio version 2 iolog\n/dev/sda add\n/dev/sda open" >"iolog2.txt"
	print "fio version 3 iolog\n1 /dev/sda add\n2 /dev/sda open" >"iolog3.txt"
	print "Input file sda.blktrace.0 added" >"blkparse.txt"
	# In flight when the recording began
	print event("C", "W", "800 + 8 [0]") "\n" event("D", "W", "808 + 8 [fio]") >"blkparse.txt"
	print "Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime" >"msr-header.csv"
	print "version,time,op,size,lbn" >"cloudphysics.csv"
	print "Sectors,Note,RW,Sector" >"named.csv"
	print "#,Time,Duration (s),Disk,Request,Sector,Length" >"diskmon-header.csv"
	print "Timestamp,Offset,Size,IOType,VolumeID" >"tencent-header.csv"
	print "Timestamp,Response,IOType,LUN,Offset,Size" >"systor.csv"
	print "pages,is_write" >"watt.csv"
	print "pages,is_write" >"watt-digits.csv"
}

function trailers(    file) {
	print "/dev/sda sync 0 0\n/dev/sda trim 0 4294967296\n/dev/sda wait 9 0" >"iolog2.txt"
	print "/dev/sda read 4097 0\n/dev/sda close" >"iolog2.txt"
	print "99 /dev/sda datasync 0 0\n99 /dev/sda close" >"iolog3.txt"
	print "1,99,35,0,0" >"cloudphysics.csv"
	print "*" >"list.txt"
	file = "blkparse.txt"
	print event("Q", "FWS", "[jbd2/sda1-8]") "\n" event("Q", "DS", "0 + 8388608 [fstrim]") >file
	print event("Q", "R", "36 (12 00 00 00 24 00 ..) [smartd]") >file
	print event("m", "N", "bfq205S add_request") >file
	print "fio (205)\n Allocation wait:        0\t Allocation wait:  293\nCPU0 (259,0):" >file
	print " Reads Queued:  171,  5406KiB\t Writes Queued:  141,  4458KiB" >file
	print " Read depth:  1\t Write depth:  1\n IO unplugs:  0\t Timer unplugs:  0\n" >file
	print "Total (259,0):\nThroughput (R/W): 4076KiB/s / 4658KiB/s" >file
	print "Events (259,0): 1366 entries\nSkips: 0 forward (0 -   0.0%)" >file
	print "Trace started at Mon May  4 10:00:00 2026\n" >file
}

BEGIN {
	headers()
	for (i = 0; i < 24; i++) {
		# Aligned and not, and some beyond 2^32 sectors
		sector = i * 37 % 101 + (i % 5 == 4) * 2 ^ 33
		count = 1 + i * 7 % 20
		write = i % 3 == 1
		op = write ? "write" : "read"
		lba = sprintf("%.0f", sector)
		offset = sprintf("%.0f", sector * 512)
		bytes = count * 512

		put("iolog2.txt", "/dev/sda " op " " offset " " bytes)
		put("iolog3.txt", 10 + i " /dev/sda " op " " offset " " bytes)
		blkparse()
		msr = "12816637200306" 1000 + i ",hm,0," (write ? "Write," : "Read,") offset "," bytes
		put("msr.csv", msr ",1331")
		put("msr-header.csv", msr ",1331")
		put("spc.csv", "0," lba "," bytes "," substr(op, 1, 1) "," i ".551706")
		put("cloudphysics.csv", "1," i "," (write ? "2a," : "28,") bytes "," lba)
		put("cloudphysics-bare.csv", "1," i "," (write ? "2a," : "28,") bytes "," lba)
		put("named.csv", count ",," op "," lba)
		diskmon = i "," i ".000141,0.00011444,0," (write ? "Write," : "Read,") lba "," count
		put("diskmon-header.csv", diskmon)
		gsub(",", "\t", diskmon)
		put("diskmon.txt", diskmon "\t")
		letter = write ? "W" : "R"
		put("alibaba.csv", "419," letter "," offset "," bytes ",157780814436" 1000 + i)
		put("tencent.csv", "15383232" 10 + i "," lba "," count "," write ",1063")
		put("tencent-header.csv", "15383232" 10 + i "," lba "," count "," write ",1063")
		put("systor.csv", "1456095145.133076,0.000806," letter ",3," offset "," bytes)

		# READ and WRITE of 10 and 16 bytes, and an INQUIRY
		vscsi((write ? 42 : 40) + (i % 2) * 96)
		put("vscsi1.hex", vscsi1)
		put("vscsi2.hex", vscsi2)
		vscsi(18)
		print vscsi1 >"vscsi1.hex"
		print vscsi2 >"vscsi2.hex"
		print hex(i, 4) hex(sector, 8) hex(bytes, 4) "FFFFFFFFFFFFFFFF" >"oracle.hex"
		want("oracle.hex", "read", int(sector / 8), int((sector + count - 1) / 8))

		print lba "," (write ? "true" : "false") >"watt.csv"
		want("watt.csv", op, sector, sector)
		print lba "," write >"watt-digits.csv"
		want("watt-digits.csv", op, sector, sector)
		print lba >"list.txt"
		want("list.txt", "read", sector, sector)
		print lba, count, 0, i >"lis.txt"
		want("lis.txt", "read", sector, sector + count - 1)
	}
	trailers()
}

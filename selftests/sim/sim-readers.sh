#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Every format, in every form that it arrives in, must give the same accesses.
# shellcheck source=selftests/sim/lib.sh
. "$(dirname "$0")/lib.sh"

awk -f "$HERE/trace-formats.awk"
mkdir forms

accesses() {
	"${run:-sim}" --dump "$@" | awk 'NF == 4 && NR > 1 { printf "%s %.0f\n", $2, $3 / 4096 }'
}

# Each of these filters changes the form and not the content.
bom() { printf '\357\273\277' && cat; }
utf16le() { printf '\377\376' && iconv -t UTF-16LE; }
utf16be() { printf '\376\377' && iconv -t UTF-16BE; }
crlf() { sed 's/$/\r/'; }
cr() { tr '\n' '\r'; }
no_last_newline() { head -c -1; }
upper_case() { tr '[:lower:]' '[:upper:]'; }
lower_case() { tr '[:upper:]' '[:lower:]'; }
blank_lines() { sed 's/^/\n \t\n/'; }
padded() { sed 's/.*/  & /'; }
comments() { sed 's/^/# a comment, 1, 2\n/'; }
title() { printf 'Trace of 1 May, caf\303\251 server\n\n' && cat; }
twice_gzipped() { gzip | gzip; }
gzip_members() { split -l 10 --filter=gzip; }
tabs() { tr "$separator" '\t'; }
semicolons() { tr "$separator" ';' | tr . ,; }
bars() { tr "$separator" '|'; }
commas() { tr "$separator" ,; }
spaced() { sed "s/$separator/$separator  /g"; }
quoted() { sed 's/[^,]*/"&"/g'; }
empty_cells() { sed 's/$/,,\n,,,/'; }

# reads_as FILE FILTER...
reads_as() {
	local filter

	for filter in "${@:2}"; do
		echo "after $filter:"
		"$filter" <"$1" >"forms/$1.$filter" || return
		run=fast_sim accesses "forms/$1.$filter" | diff - "$1.want" || return
	done
}

piped() {
	zstd <"$1" | accesses - | diff - "$1.want"
}

for file in *.txt *.csv; do
	separator=' '
	[[ $file != *.csv ]] || separator=,
	check "$file" reads_as "$file" cat
	check "$file: encodings and line ends" reads_as "$file" \
		bom utf16le utf16be crlf cr no_last_newline
	check "$file: case, blanks, comments and a title" reads_as "$file" \
		upper_case lower_case blank_lines padded comments title
	case $file in
	diskmon.txt) separator=$'\t' others=(semicolons bars commas) ;;
	blkparse*) others=(tabs spaced) ;;
	*.csv) others=(tabs semicolons bars spaced quoted empty_cells) ;;
	*) others=(tabs semicolons bars spaced commas) ;;
	esac
	check "$file: separators" reads_as "$file" "${others[@]}"
done
check "compression" reads_as iolog2.txt gzip xz zstd twice_gzipped gzip_members
check "all of those, under the sanitizers" sim --policy lru --size 1 forms/*
check "a compressed pipe" piped msr.csv

for file in *.hex; do
	unhex <"$file" >"${file%.hex}"
	cp "$file.want" "${file%.hex}.want"
done
check "vscsi, version 1" reads_as vscsi1 cat zstd
check "vscsi, version 2" reads_as vscsi2 cat zstd
check "oracleGeneral" diff <(accesses --address-unit 512 oracle) oracle.want
check "a record that is cut short" refuses 1 'stdin:48: cut short' - < <(head -c -1 vscsi2)
check "a damaged record" refuses 1 'stdin:49: not a record of vscsi' - < <(cat vscsi1 vscsi2)
check "records across buffers" same \
	"$(for _ in {1..200}; do cat oracle; done | column accesses --unit 512 -p lru -s 1 -)" \
	$((200 * $(wc -l <oracle.want)))

# objects BYTES ID...: the distinct blocks of an oracleGeneral trace. Both are in hex.
objects() {
	printf "00000000%-16s${1}0000FFFFFFFFFFFFFF7F" "${@:2}" | tr ' ' 0 | unhex |
		column distinct_blocks -p lru -s 1 -
}
check "ids that are sectors" same "$(objects 0020 00 10 20 08)" 6
check "ids that are blocks" same "$(objects 0020 00 02 04 01)" 6
check "ids that are bytes" same "$(objects 0020 0000 0020 0040 0010)" 6
check "ids that are hashes" same "$(objects 0120 01020304050607F8 02020304050607F8)" 6

mkdir -p box/dir
gzip <msr.csv >box/dir/msr.csv.gz
touch box/README.txt box/dir/._msr.csv.gz
tar -czf one.tgz box
check "a trace in a tar file" diff <(accesses one.tgz) msr.csv.want
tar -cf two.tar spc.csv vscsi1
check "two traces in one" refuses 1 'also has vscsi1: pick one with --member' two.tar
check "--member" diff <(accesses --member vscsi1 - <two.tar) vscsi1.want
check "a member that is not there" refuses 1 'the archive has no msr' --member msr two.tar
check "a tar file that is cut short" refuses 1 'cut short' - < <(head -c 900 two.tar)
# A directory, and in it a deflated file with "7"
zipped=UEsDBBQAAAAIAG89lV0AAAAAAgAAAAAAAAACAAAAZC8DAFBLAwQUAAAACABvPZVd1VsLMQQAAAACAAAAAwAAAGQv
zipped+=dDPnAgBQSwECFAMUAAAACABvPZVdAAAAAAIAAAAAAAAAAgAAAAAAAAAAABAA/UEAAAAAZC9QSwECFAMUAAAACABv
zipped+=PZVd1VsLMQQAAAACAAAAAwAAAAAAAAAAAAAAgAEiAAAAZC90UEsFBgAAAAACAAIAYQAAAEcAAAAAAA==
check "a trace in a zip file" same "$(base64 -d <<<"$zipped" | accesses -)" "read 7"

# gives TEXT ACCESSES [OPTION]...
gives() {
	same "$(printf %b "$1" | accesses "${@:3}" - | paste -sd,)" "$2"
}

two='fio version 2 iolog\na read 0 4096\nb write 0 4096\n'
# "7", so that the test needs no bzip2
seven=QlpoOTFBWSZTWdf/nhsAAADIAAAQAIAgACEAgrF3JFOFCQ1/+eGw
check "bzip2" same "$(base64 -d <<<"$seven" | accesses -)" "read 7"
check "--unit" gives '7 2 0 0\n16 8 0 0\n' 'read 0,read 1,read 2' --unit 512
check "--device" gives "$two" 'write 0' --device b
check "--device of MSR" gives '1,hm,0,Read,0,1,1\n1,hm,1,Read,4096,1,1\n' 'read 1' --device hm_1
check "devices do not share blocks" same \
	"$(printf %b "$two" | column misses -p lru -s 9 - 2>error)" 2
check "several devices are told of" grep -q '2 devices.* a b$' error
check "nor do thousands of them" same \
	"$(seq -f '1538323200,0,8,0,%.0f' 5584 | column distinct_blocks -p lru -s 9 -)" 5584
check "LUNs are devices" gives 'disk,LUN,op,page\n0,1,r,1\n0,2,r,2\n' 'read 2' --device 0_2
check "whole numbers with a point" gives 'page,is_write\n8.0,True\n' 'write 8'
check "joined CSV files" gives 'page,op\n1,r\nop,page\nw,2\n' 'read 1,write 2'
check "an appended iolog" gives "${two%b *}fio version 3 iolog\n5 a write 4096 1\n" 'read 0,write 1'

long_utf16() {
	seq 40000 | crlf | utf16le | accesses - | diff - <(seq -f 'read %.0f' 40000)
}
check "lines across buffers" long_utf16

told_of_title() {
	title <list.txt | sim - 2>&1 >/dev/null | grep 'stdin:1: skipped as a title'
}
check "a title is told of" told_of_title

check "a length beside sectors" gives 'op,Sector,Length\nr,8,16\nw,0,512\n' \
	"read 1,read 2,$(seq -s, -f 'write %.0f' 0 63)"
check "a known header, rearranged" gives 'IOType,x,Size,Offset,VolumeID,Timestamp\n1,,9,8,7,0\n' \
	'write 1,write 2'
check "a count of blocks" gives 'block,count,op\n4,2,R\n' 'read 4,read 5'
check "blocks beside an address" gives 'lba,blocks,op\n8,9,R\n' 'read 1,read 2'
check "an address in bytes" gives 'disk,address,size,op\n0,8192,4096,R\n' 'read 2'
check "a header in a comment" gives '# disk,offset,size,op\n0,8192,4096,R\n' 'read 2'
check "units in a header" gives 'Offset (sectors),size_kb,is_read\n8,8,0\n' 'write 1,write 2'
check "--address-unit and --length-unit" gives 'Offset,Size,op\n8,9,r\n' 'read 1,read 2' \
	--address-unit 512 --length-unit 512
check "--columns" gives '7 8 w 9 x\n' 'write 1,write 2' --columns -,sector,op,sectors
check "--columns overrides a header" gives 'offset,size,op\n1,1,r\noffset,size,op\n2,1,r\n' \
	'read 1,read 2' --columns block,count,op
check "--columns with a wrong name" refuses 2 'unknown or repeated: sise' --columns op,page,sise -

# tells TEXT NOTE [OPTION]...
tells() {
	printf %b "$1" | sim "${@:3}" - 2>&1 >/dev/null | grep -F -- "$2"
}

for file in spc.csv:SPC msr.csv:MSR alibaba.csv:Alibaba tencent.csv:Tencent diskmon.txt:DiskMon \
	lis.txt:ARC 'list.txt:a block list' vscsi2:vscsi oracle:oracleGeneral; do
	check "the guess ${file#*:} is told of" grep "read as ${file#*:}" <(sim "${file%:*}" 2>&1)
done
check "a guessed unit is told of" tells 'op,sector,length\nr,0,8\n' 'field 3 (512-byte sectors)'
check "an unused column is told of" tells 'op,block,run\nr,0,8\n' 'left out: run' --unit 4096
check "no guess, no note" same "$(sim - 2>&1 >/dev/null <<<$'op,byte_offset,bytes\nr,1,1')" ''

# bad TEXT MESSAGE
bad() {
	printf %b "$1" >trace
	check "refuses: $2" refuses 1 "mmclock-sim: trace$2" trace
}

log='fio version 2 iolog\n'
bad '' ': no reads or writes'
bad "$log" ': no reads or writes'
bad 'Dear diary\n' ':1: unknown format at "Dear diary"'
bad '1 2 3\n' ':1: unknown format'
check "a CSV of unknown layout is told to get a header" refuses 1 'CSV with a header like' - \
	<<<0,8192,R,4096
bad '1,hm,0,Raed,0,512,1\n1,hm,0,Read,0,512,1\n' ':1: unknown format at "1,hm,0,Raed'
bad '1\r\n\r\n2x\r\n' ':3: the block number "2x" is not a whole number'
bad '1\n-2\n' ':2: the block number "-2" is not'
bad '1\n1.000\n' ':2: the block number "1.000" is not'
bad '1\n#N/A\n' ':2: the block number "#N/A" is not'
bad '1\n\033[2J\n' ':2: the block number "?[2J" is not'
bad '1\n2 3\n' ':2: "3" after the block number'
bad '99999999999999999999999\n' ':1: the block number "99999999999999999999999" is too large'
bad '9999999999999999\n' ':1: the block number "9999999999999999" is too large'
bad '1 1 0 0\n2 1\n' ':2: 2 fields, where a .lis line has 4'
bad '1 262145 0 0\n' ':1: a request of 1073745920 bytes: the most is 1 GiB'
bad 'fio version 4 iolog\n' ':1: iolog version 4'
bad "${log}a raed 0 1\n" ':2: unknown action "raed"'
bad "${log}a read 0\n" ':2: the length is missing'
bad "${log}a read 4 096 512\n" ':2: "512" after the length'
bad "${log}a read 9223372036854775807 2\n" ':2: the request ends beyond 2^63 bytes'
bad "$log$(seq -f 'f%.0f read 0 1' 8193)" ':8194: more than 8192 devices'
bad 'fio version 3 iolog\na read 0 1\n' ':2: the time "a" is not'
bad '8,0 0 1 0.0 9 Q R 8 - 8 [a]\n' ':1: no "+" after the sector'
bad '8,0 0 1 0.0 9 Q R 8 + 8 [a]\n8,0 0 2 0.0\n' ':2: no event and RWBS'
bad '8,0 0 1 0.0 9 Q R 8 + 8 [a]\nnoise\n' ':2: "noise" is not a device'
bad 'op,size,lbn\n99,512,0\n' ':2: the operation "99" in field 1 is not a read or a write'
bad 'op,size,lbn\nr,512,42,932\n' ':2: 4 fields, where a row has 3'
bad 'op,size,lbn\nr,,42\n' ':2: the size is missing'
bad 'pages,is_write\n1,maybe\n' ':2: the operation "maybe" in field 2 is not true or false'
bad 'pages,is_write\n1\n' ':2: the operation is missing'
bad 'op,lbn\nr,1\n' ':1: the header has no size column: call one size (in bytes) or sectors'
bad 'lba,size,a,b\n1,2,3,4\n' ':1: the header has no op column: call one op'
bad 'op,size,lbn,offset\n' ':1: the column "lbn" says what another does'
bad 'Offset,Size,op\n0,128,r\n' ':2: 128 bytes at 0 are not whole sectors: give --address-unit and'
bad 'offset,bytes,op\n0,512,r\n8,512,r\n' ':3: 512 bytes at 8 are not whole sectors: give --addr'
bad 'sector,length,op\n0,1024,r\n0,8,r\n' ':3: 8 bytes at 0 are not whole sectors: give --length'
bad 'unit,where,much,op\n0,8192,4096,R\n' ':2: the header "unit,where,much,op" is unknown: name'
bad 'a,b,c,d\n1,2,3,4\n' ':2: the header "a,b,c,d" is unknown'
bad 'sector\n8\n' ':2: the title "sector" does not speak of 4096-byte blocks: give --unit'
bad 'op,page\n1,1\n' ':2: the operation "1" in field 1 is not a read or a write: call the column'
bad '100 0 8 1 0\n' ':1: unknown format'
bad '1\n2\0\n' ':2: a NUL byte'
bad '\007tae\0\0\0\0' ":1: this is blktrace's binary output"
bad '\377\3761\0\n' ':1: the UTF-16 text ends in the middle'

check "the longest line" gives "$(printf %4096s 1)" 'read 1'
bad "$(printf %4097s 1)" ':1: the line is longer than 4096 bytes'
check "an endless line" refuses 1 'longer than 4096' - < <(tr '\0' 1 </dev/zero)
check "the largest request" same "$(column accesses -p lru -s 1 - <<<'0 262144 0 0')" 262144
check "a device that is not there" refuses 1 'no reads or writes of device sda, but of 259,0' \
	--device sda blkparse.txt
check "a device of a trace that names none" refuses 1 'of device sda: the trace names no devices' \
	--device sda list.txt
check "--dump names the devices to pick from" refuses 1 'one of a b' --dump - < <(printf %b "$two")
for tool in gzip xz zstd; do
	seq 99999 | $tool | head -c -100 >short
	check "a truncated $tool file" refuses 1 'cannot read: cut short or damaged' short
done

finish

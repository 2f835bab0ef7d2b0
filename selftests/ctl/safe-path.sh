#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# No tool writes where another user's link points, whatever the fs.protected_* sysctls say.
# The test of "save" is in hot-file.c.
# shellcheck source=selftests/ctl/lib.sh
. "$(dirname "$0")/lib.sh"

NOBODY=65534
SHARED=$TMP/shared
PRECIOUS=$TMP/private/mmclocktab.conf

plot() {
	"$BUILD/mmclock-sim" --policy lru --size 5 --plot "$1" gen:zipf:accesses=100:blocks=20
}

plots() {
	plot "$1" && grep -q '<svg' "$2"
}

plots_to_a_pipe() {
	plot /dev/stdout | grep '<svg'
}

# plant TARGET LINK
plant() {
	ln -s "$1" "$2" && chown -h $NOBODY "$2"
}

# refused CAUSE COMMAND...: and the private directory is as it was.
refused() {
	echo precious >"$PRECIOUS"
	"${@:2}" 2>"$TMP/error"
	[ $? = 1 ] && grep "$1" "$TMP/error" && [ "$(cat "$TMP"/private/*)" = precious ]
}

mkdir -m 1777 "$SHARED"
mkdir "$TMP/private" "$TMP/own"
ln -s ../own "$SHARED/own-directory"
ln -s own-directory/new.svg "$SHARED/own-link"
ln -s loop "$SHARED/loop"
check "a new file in a shared directory" plots "$SHARED/a.svg" "$SHARED/a.svg"
check "our own file there" plots "$SHARED/a.svg" "$SHARED/a.svg"
check "our own links are followed" plots "$SHARED/own-link" "$TMP/own/new.svg"
check "standard output" plots_to_a_pipe
check "a loop of links" refused 'Too many levels' plot "$SHARED/loop"
touch "$PRECIOUS"
ln "$PRECIOUS" "$SHARED/hard"
check "a hard link in a shared directory" refused 'hard link' plot "$SHARED/hard"

if [ $EUID != 0 ]; then
	skip "other users' links" "only root can make them"
	finish
	exit
fi
FOREIGN="another user's symbolic link"
mkdir "$TMP/home"
touch "$SHARED/theirs"
chown $NOBODY "$TMP/home" "$SHARED/theirs"
plant "$PRECIOUS" "$SHARED/link"
plant "$PRECIOUS" "$TMP/home/link"
plant "$TMP/private/new" "$SHARED/dangling"
plant "$TMP/private" "$SHARED/local-fs.target.d"
ln -s "$SHARED/link" "$TMP/own/chain"
check "another user's link" refused "$FOREIGN" plot "$SHARED/link"
check "one in that user's directory" refused "$FOREIGN" plot "$TMP/home/link"
check "one to a file that is not there" refused "$FOREIGN" plot "$SHARED/dangling"
check "one to a directory" refused "$FOREIGN" plot "$SHARED/local-fs.target.d/new"
check "one behind our own" refused "$FOREIGN" plot "$TMP/own/chain"
check "another user's file" refused "another user's file" plot "$SHARED/theirs"
echo 'a /dev/a 1G' >"$TMP/tab"
check "the generator" refused "$FOREIGN" "$CTL" generate "$SHARED" "$TMP/tab"
finish

#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The diversion of grub-install, under the real dpkg in a scratch directory.  The tools' package has
# its real maintainer scripts; GRUB's two packages are stand-ins.
# shellcheck source=selftests/ctl/lib.sh
. "$(dirname "$0")/lib.sh"

ROOT=$TMP/root
PROGRAM=$ROOT/usr/sbin/grub-install
PATH=$PATH:/usr/sbin:/sbin

# put PACKAGE FILE <TEXT
put() {
	install -D /dev/stdin "$TMP/$1/$2"
}

# pack PACKAGE VERSION [FIELD]
pack() {
	printf '%s\n' "Package: $1" "Version: $2" "Architecture: all" "Maintainer: none" \
		"Description: none" "${@:3}" | put "$1" DEBIAN/control
	dpkg-deb -Znone --build "$TMP/$1" "$TMP/$1-$2.deb" >/dev/null
}

make_packages() {
	local file version

	for file in postinst prerm triggers; do
		put dm-mmclock-tools "DEBIAN/$file" <"debian/dm-mmclock-tools.$file"
	done
	for file in divert grub-install; do
		put dm-mmclock-tools "usr/libexec/dm-mmclock/$file" <"dist/grub/$file"
	done
	pack dm-mmclock-tools 1
	# The real one runs grub-install here.
	printf '%s\n' '#!/bin/sh' "cp '$PROGRAM' '$TMP/ran'" | put grub-pc DEBIAN/postinst
	for version in 1 2; do
		echo "GRUB $version" | put grub2-common usr/sbin/grub-install
		pack grub2-common $version
		pack grub-pc $version "Depends: grub2-common (= $version)"
	done
}

in_root() {
	dpkg --root "$ROOT" --log /dev/null --force-not-root --force-script-chrootless \
		--force-unsafe-io "$@"
}

divert() {
	DPKG_ROOT=$ROOT "$ROOT/usr/libexec/dm-mmclock/divert" "$1"
}

# is_wrapped VERSION
is_wrapped() {
	cmp dist/grub/grub-install "$PROGRAM" && grep -x "GRUB $1" "$PROGRAM.real"
}

# is_left_with [FILE]...
is_left_with() {
	[ "$(ls "$ROOT/usr/sbin" 2>/dev/null)" = "$*" ] && [ ! "$(dpkg-divert --root "$ROOT" --list)" ]
}

tools_come() {
	in_root -i "$TMP/dm-mmclock-tools-1.deb" && "$@"
}

# grub_comes VERSION
grub_comes() {
	rm -f "$TMP/ran"
	in_root -i "$TMP"/grub{2-common,-pc}-"$1".deb && is_wrapped "$1" &&
		cmp dist/grub/grub-install "$TMP/ran"
}

tools_go() {
	in_root -r dm-mmclock-tools && is_left_with grub-install && grep -x "GRUB 2" "$PROGRAM"
}

after_half_a_removal() {
	mv "$PROGRAM.real" "$PROGRAM" && divert add && is_wrapped 2
}

after_half_an_addition() {
	ln -f "$PROGRAM.real" "$PROGRAM" && divert remove && is_left_with grub-install && divert add
}

grub_goes() {
	in_root -r grub-pc grub2-common && is_left_with
}

mkdir -p "$ROOT/var/lib/dpkg"
umask 022
make_packages
check "without GRUB, there is no wrapper" tools_come is_left_with
check "a GRUB that comes later runs the wrapper" grub_comes 1
check "so does an upgrade of GRUB" grub_comes 2
check "an upgrade of the tools keeps it" tools_come is_wrapped 2
check "removing the tools gives GRUB its program back" tools_go
check "installing them wraps it" tools_come is_wrapped 2
check "a removal that was cut short loses nothing" after_half_a_removal
check "nor does an addition" after_half_an_addition
check "the wrapper goes with GRUB" grub_goes
finish

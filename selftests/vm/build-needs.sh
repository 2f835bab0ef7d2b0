#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What make and DKMS say of a kernel that is too old or 32-bit, and of packages that are missing.
# shellcheck source=selftests/unit/tap.sh
. "$(dirname "$0")/../unit/tap.sh"

unset MAKEFLAGS MAKELEVEL

# headers RELEASE [CONFIG]: print the directory of a kernel's headers, which can build nothing.
headers() {
	local dir=$TMP/lib/modules/$1/build

	mkdir -p "$dir/include/generated"
	touch "$dir/Makefile"
	echo "#define UTS_RELEASE \"$1\"" >"$dir/include/generated/utsrelease.h"
	echo "#define ${2:-CONFIG_64BIT} 1" >"$dir/include/generated/autoconf.h"
	echo "$dir"
}

# refuses PATTERN MAKE-ARGUMENT...: make fails, and all that it prints is one such line.
refuses() {
	local said

	said=$(make BUILD="$TMP/build" DESTDIR="$TMP/refused" "${@:2}" 2>&1) && return 1
	echo "$said"
	# shellcheck disable=SC2053
	[[ $said == *$1* && $said != *$'\n'* && ! -e $TMP/build && ! -e $TMP/refused ]]
}

old=$(headers 5.10.0-30-amd64)
narrow=$(headers 6.1.0-59-686-pae CONFIG_X86_32)
for goal in all module install install-dkms; do
	check "make $goal on Linux 5.10" refuses 'Linux 6.1 or later, not 5.10' $goal KDIR="$old"
	check "make $goal on a 32-bit kernel" refuses 'a 64-bit kernel' $goal KDIR="$narrow"
done
check "Linux 6.0 is too old" refuses 'Linux 6.1 or later' KDIR="$(headers 6.0.19)"
for release in 6.1.0 6.1.0-59-amd64 6.10.3-arch1-1 7.3.4+deb13-amd64 10.0.0; do
	check "Linux $release will do" dist/check-kernel "$(headers $release)"
done

# dkms_says KDIR PATTERN: read the installed dkms.conf as DKMS does, which then skips the kernel if
# its release does not match BUILD_EXCLUSIVE_KERNEL.
dkms_says() {
	local said

	# shellcheck disable=SC2016
	said=$(kernel_source_dir=$1 bash -c '. "$0" >/dev/null
		[[ 6.1 =~ ${BUILD_EXCLUSIVE_KERNEL-.} ]] && echo builds || echo skips' \
		"$TMP"/dkms/usr/src/*/dkms.conf 2>&1)
	echo "$said"
	# shellcheck disable=SC2053
	[[ ${said/$'\n'/|} == $2 && ${said/$'\n'/} != *$'\n'* ]]
}

check "the source for DKMS installs" make -s install-dkms-source DESTDIR="$TMP/dkms"
check "DKMS leaves out Linux 5.10, and says why" dkms_says "$old" '*Linux 6.1 or later*|skips'
check "DKMS leaves out a 32-bit kernel, and says why" dkms_says "$narrow" '*64-bit*|skips'
check "DKMS builds for Linux 6.1" dkms_says "$(headers 6.1.0)" builds
check "dkms.conf can be read with no kernel in mind" dkms_says '' builds

# A machine with no libraries, and no headers for its kernel.
mkdir -p "$TMP"/{empty,lib/modules/6.9.1-1-default}
echo linux-lts >"$TMP/lib/modules/6.9.1-1-default/pkgbase"
echo '/* The C library is there. */' >"$TMP/empty/stdio.h"
export MMC_OS_RELEASE=$TMP/os-release

# on OS-RELEASE PATTERN [MAKE-ARGUMENT]...
on() {
	echo "$1" >"$MMC_OS_RELEASE"
	PKG_CONFIG_LIBDIR=$TMP/empty refuses "$2" CPPFLAGS="-nostdinc -I$TMP/empty" \
		KDIR="$TMP/lib/modules/6.9.1-1-default/build" "${@:3}"
}

check "Debian" on ID=debian \
	'apt-get install libdevmapper-dev libblkid-dev libmount-dev libudev-dev libtracefs-dev libtraceevent-dev libarchive-dev linux-headers-6.9.1-1-default.'
check "a descendant of Ubuntu" on 'ID=linuxmint; ID_LIKE="ubuntu debian"' 'apt-get install'
check "Fedora" on ID=fedora \
	'dnf install device-mapper-devel libblkid-devel libmount-devel systemd-devel libtracefs-devel libarchive-devel kernel-devel-6.9.1-1-default.'
check "openSUSE" on 'ID=opensuse-tumbleweed; ID_LIKE="opensuse suse"' \
	'zypper install device-mapper-devel libblkid-devel libmount-devel systemd-devel libtracefs-devel libarchive-devel kernel-default-devel.'
check "Arch" on ID=arch \
	'pacman -S device-mapper util-linux-libs systemd-libs libtracefs libarchive linux-lts-headers.'
check "any other gets no command" on ID=other "libarchive's headers, the kernel's headers (*)."
check "the tools need no kernel" on ID=arch \
	'pacman -S device-mapper util-linux-libs systemd-libs libtracefs libarchive.' tools
check "the module needs no library" on ID=arch 'pacman -S linux-lts-headers.' module
check "no compiler" on ID=fedora 'a C compiler*dnf install gcc' tools CC=absent
check "no pkg-config" on ID=arch 'pkg-config*pacman -S pkgconf' tools PKG_CONFIG=absent
check "no DKMS" on ID=fedora 'DKMS*dnf install dkms kernel-devel-' install-dkms DKMS=absent
finish

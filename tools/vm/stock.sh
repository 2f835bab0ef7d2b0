# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Turn one of Debian's packaged kernels into a kernel's directory, as tools/vm/kernel describes it.

# The package $1 and the kernel packages behind it, whose numbered names come and go.
kernel_packages() {
	local package

	echo "$1"
	for package in $(apt_field "$1" Depends | tr , '\n' |
		grep -Eo '^ ?linux-(image|binary|modules|headers|kbuild|base)-\S+'); do
		# Headers take either image, and we have chosen one.
		[[ $1 == linux-headers-* && $package == linux-image-* ]] || kernel_packages "$package"
	done
}

# Write out the ELF image that is packed inside the bzImage $1 (Documentation/arch/x86/boot.rst).
unpack_image() {
	local setup offset length

	setup=$(od -An -tu1 -j$((0x1f1)) -N1 "$1")
	read -r offset length < <(od -An -tu4 -j$((0x248)) -N8 "$1")
	# The last four bytes are the unpacked size.  zstd also reads xz.
	dd if="$1" bs=1M iflag=skip_bytes,count_bytes status=none \
		skip=$(((setup + 1) * 512 + offset)) count=$((length - 4)) | zstd -dc
}

# Keep release $1's storage stack, uncompressed, since the guest would be slow to unpack it.
keep_modules() {
	local modules=lib/modules/$1

	mkdir -p "$modules"
	tar -c -C "root/$modules" --ignore-failed-read --warning=no-failed-read \
		modules.{order,builtin,builtin.modinfo} kernel/{arch,block,crypto,fs,lib,net/9p} \
		kernel/drivers/{block,char,dax,md,nvme,scsi,virtio} kernel/security |
		tar -x -C "$modules"
	find "$modules" -name '*.ko.xz' -exec unxz {} +
	depmod -b . "$1"
}

# What these packages depend on, one a line.
dependencies() {
	local package

	for package; do
		apt_field "$package" Depends
	done | tr , '\n'
}

# fetch_compiler TRIPLET DEPENDENCIES: the compiler among a kernel's dependencies, and the libraries
# of kbuild's own programs.
fetch_compiler() {
	local gcc libraries

	gcc=$(grep -Eo -m1 '\bgcc-[0-9]+' <<<"$2") || die "the kernel names no compiler"
	mapfile -t libraries < <(awk '$1 ~ /^z?lib/ { print $1 }' <<<"$2")
	apt_fetch_closure "$gcc-${1//_/-}" "${libraries[@]}"
}

# use_compiler TRIPLET: have kbuild use the compiler in root/.  It and kbuild's programs may need a
# newer C library than the host's, so each becomes a script that starts it through the loader that
# it came with.  Unlike a chroot, that takes no privilege.
use_compiler() {
	local lib=$PWD/root/usr/lib/x86_64-linux-gnu file

	find root/usr/{bin,libexec,lib/linux-kbuild-*} -type f -executable ! -name '*.so*' >programs
	while read -r file; do
		cmp -sn4 "$file" <(printf '\177ELF') || continue
		mv "$file" "$file.elf"
		printf '#!/bin/sh\nexec "%s" --library-path "%s" --argv0 "%s" "%s.elf" "$@"\n' \
			"$lib/ld-linux-x86-64.so.2" "$lib" "$PWD/$file" "$PWD/$file" >"$file"
		chmod +x "$file"
	done <programs
	rm programs
	# Without this, gcc would run the host's assembler.
	ln -s "$PWD/root/usr/bin/$1-as" "$(echo root/usr/libexec/gcc*/"$1"/*)/as"
	sed -i "1i export PATH := $PWD/root/usr/bin:\$(PATH)" build/Makefile
}

# The kernels that match the pattern $1 and have both an image and headers, oldest first.
complete_kernels() {
	apt-cache "${APT_OPTIONS[@]}" search --names-only '^linux-(image|headers)-' |
		sed 's/ .*//; s/-unsigned$//' | sort -u |
		sed -En "s/^linux-(image|headers)-($1)\$/\2/p" | sort -V | uniq -d
}

# fetch_stock SUITE FLAVOUR: the kernel of SUITE's package linux-image-FLAVOUR.
fetch_stock() {
	local name=$2 headers series

	apt_open "$1" "$(kernel_arch "$2")"
	headers=$(apt_field "linux-headers-$2" Depends | grep -Eo 'linux-headers-[^ ,]+') ||
		die "the mirror has no linux-headers-$2 in $1"
	# While a new kernel waits to be signed, that package names headers that are gone.
	if [ -z "$(apt_field "$headers" Version 2>/dev/null)" ]; then
		series=$(grep -Eo '[0-9]+\.[0-9]+' <<<"$headers" | sed -n 1p)
		name=$(complete_kernels "$series\.[^-]+(-[0-9]+)?-${2#"$series"-}" | tail -n 1)
		[ "$name" ] || die "the mirror has no Linux $series with its headers in $1"
	fi
	fetch_flavour "$1" "$name"
}

# The earliest Linux 6.1 that the mirror still has, with its headers.
fetch_oldest() {
	local flavour

	apt_open bookworm
	flavour=$(complete_kernels '6\.1\.0-[0-9]+-amd64')
	[ "$flavour" ] || die "the mirror has no Linux 6.1"
	fetch_flavour bookworm "${flavour%%$'\n'*}"
}

# The rest of fetch_stock, once the suite is open.
fetch_flavour() {
	local suite=$1 triplet=x86_64-linux-gnu packages package release image own_compiler=''
	local depends kbuild top=linux-image-$2

	[ "$(apt_field "$top" Version 2>/dev/null)" ] || top+=-unsigned
	[ "$(apt_field "$top" Version)" ] || die "the mirror has no linux-image-$2 in $suite"
	say "fetching Debian's $top from $suite, for the guest"
	mapfile -t packages < <(for package in "$top" "linux-headers-$2"; do
		kernel_packages "$package"
	done | sort -u)
	depends=$(dependencies "${packages[@]}")
	if [ "$(kernel_arch "$2")" = arm64 ]; then
		triplet=aarch64-linux-gnu own_compiler=yes
		# kbuild's programs run on the host, so they are taken from its architecture.
		kbuild=$(printf '%s\n' "${packages[@]}" | grep ^linux-kbuild-)
		mapfile -t packages < <(printf '%s\n' "${packages[@]}" | grep -vxF "$kbuild")
		apt_fetch "${packages[@]}"
		apt_unpack root
		apt_open "$suite"
		packages=("$kbuild")
	elif [ "$suite" != bookworm ] && [ "$suite" != "$HOST_SUITE" ]; then
		# tools/packages has the compilers of Debian 12 and of the host's own release.
		own_compiler=yes
	fi
	[ -z "$own_compiler" ] || fetch_compiler $triplet "$depends"
	apt_fetch "${packages[@]}"
	apt_unpack root

	release=$(basename root/lib/modules/*)
	image=root/lib/modules/$release/vmlinuz
	[ -f "$image" ] || image=root/boot/vmlinuz-$release
	if [ $triplet = x86_64-linux-gnu ]; then
		cp "$image" bzImage
		unpack_image bzImage >vmlinux
	else
		cp "$image" vmlinux
	fi
	ln -s "root/usr/src/linux-headers-$release" build
	sed -i -E "s#([ =])/usr/src/#\1$PWD/root/usr/src/#" build/Makefile
	[ -z "$own_compiler" ] || use_compiler $triplet
	keep_modules "$release"
	rm -rf root/boot root/usr/lib/modules
}

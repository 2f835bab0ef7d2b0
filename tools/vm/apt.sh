# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Fetch Debian packages without installing them.  Apt runs on a state directory of our own, which
# needs no root, and lets a machine take packages from a Debian release other than its own.

# shellcheck disable=SC1091
HOST_SUITE=$(. /etc/os-release && echo "${VERSION_CODENAME-}")

# apt_open SUITE [ARCH]: fetch SUITE's package lists from the mirrors that this machine uses.
# Backports come with their release, and are preferred to it.
apt_open() {
	local suite=${1%-backports} state=$PWD/apt key=/usr/share/keyrings/debian-archive-keyring.gpg
	local arch=${2:-amd64}

	case $HOST_SUITE in
	bookworm | trixie) ;;
	*) die "the guests are made from packages of Debian 12 or 13, which this machine is not" ;;
	esac
	mkdir -p "$state"/{lists/partial,archives/partial}
	# shellcheck disable=SC2016
	apt-get indextargets --no-release-info --format '$(REPO_URI) $(RELEASE) $(COMPONENT)' |
		sed -En "s#^(\S+) ($HOST_SUITE|(old)?stable)(-security)? main\$#\1 $suite\4 main#p" |
		sed "s#^#deb [arch=$arch signed-by=$key] #" | sort -u >"$state/sources.list"
	[ -s "$state/sources.list" ] || die "found no Debian mirror in apt's sources"
	APT_OPTIONS=(-o "Dir::State::Lists=$state/lists" -o "Dir::Cache=$state"
		-o "Dir::Cache::pkgcache=pkgcache.bin" -o "Dir::Etc::SourceList=$state/sources.list"
		-o Dir::Etc::SourceParts=/dev/null -o Debug::NoLocking=1
		-o "APT::Sandbox::User=$(id -un)" -o Acquire::Retries=3)
	[ "$arch" = amd64 ] || APT_OPTIONS+=(-o "APT::Architecture=$arch"
		-o "APT::Architectures=$arch" -o Dir::State::status=/dev/null)
	if [ "$1" != "$suite" ]; then
		sed -i "/ $suite main\$/ { p; s// $1 main/ }" "$state/sources.list"
		APT_OPTIONS+=(-t "$1")
	fi
	# The host's hooks are for the host's own lists and packages.
	printf '#clear %s;\n' APT::Update::{Pre-Invoke,Post-Invoke,Post-Invoke-Success} >"$state/conf"
	APT_OPTIONS+=(-c "$state/conf")
	# Another vendor's repository may have matched above.  Its failure does no harm.
	apt-get "${APT_OPTIONS[@]}" -qq update || say "some package lists are missing; going on"
}

# apt_field PACKAGE FIELD
apt_field() {
	apt-cache "${APT_OPTIONS[@]}" show --no-all-versions "$1" | sed -n "s/^$2: //p"
}

# apt_fetch PACKAGE...: exactly these.
apt_fetch() {
	(cd apt/archives && apt-get "${APT_OPTIONS[@]}" -qq download "$@")
}

# apt_fetch_missing PACKAGE...: those of them, and of their dependencies, that the host lacks.
apt_fetch_missing() {
	apt-get "${APT_OPTIONS[@]}" -qq install --download-only --no-install-recommends \
		--no-upgrade "$@" >/dev/null
}

# apt_fetch_closure PACKAGE...: them and all of their dependencies, whatever the host has.
apt_fetch_closure() {
	apt_fetch_missing -o Dir::State::status=/dev/null "$@"
}

# apt_unpack DIR: unpack all that was fetched into DIR, with a merged /usr, and close.
apt_unpack() {
	local deb dir

	for dir in bin sbin lib; do
		mkdir -p "$1/usr/$dir"
		ln -sfn "usr/$dir" "$1/$dir"
	done
	for deb in apt/archives/*.deb; do
		[ -e "$deb" ] || continue
		dpkg-deb --fsys-tarfile "$deb" | tar -x -C "$1" --keep-directory-symlink
	done
	rm -r apt
}

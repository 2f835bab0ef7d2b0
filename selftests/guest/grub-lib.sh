# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Shared by the tests that run the real grub-install through its wrapper.
# shellcheck source=selftests/guest/ctl-lib.sh
. "$(dirname "${BASH_SOURCE[0]}")/ctl-lib.sh"

WRAPPER=$(dirname "$(realpath "$0")")/grub-install
# GRUB's own is beside grub-probe; the first in PATH is the wrapper.
GRUB_INSTALL=$(dirname "$(command -v grub-probe)")/grub-install
[ ! -e "$GRUB_INSTALL.real" ] || GRUB_INSTALL+=.real
DISK=$(realpath "${MMC_SCRATCH-}")

# partition LABEL [TYPE]: sets $PARTITION.  On a GPT, GRUB needs the second for its core image.
partition() {
	need grub-probe sfdisk mkfs.ext4
	dd if=/dev/zero of="$DISK" bs=1M count=3 oflag=direct status=none
	{
		echo "2048,64M,${2:-L}"
		[ "$1" = dos ] || echo ,1M,21686148-6449-6E6F-744E-656564454649
	} | sfdisk -q --wipe always --label "$1" "$DISK"
	# shellcheck disable=SC2034
	PARTITION=$(lsblk -npro NAME "$DISK" | sort | sed -n 2p)
}

# wrapped [OPTION]...
wrapped() {
	cp "$WRAPPER" "$TMP"
	ln -sf "$GRUB_INSTALL" "$TMP/grub-install.real"
	"$TMP/grub-install" --target i386-pc --boot-directory "$TMP/mnt/boot" --install-modules= \
		--locales= --fonts= --themes= "$@" "$DISK"
}

# expect_modules "MODULE..." [OPTION]...
expect_modules() {
	local module

	wrapped --verbose "${@:2}" 2>"$TMP/said" || fail "$(grep -v ': info: ' "$TMP/said")"
	for module in $1; do
		contains "$(grep ': grub-mkimage ' "$TMP/said")" "'$module'"
	done
}

# check_line DEVICE [FSTAB-LINE]: prints what "check" says of a cache on it.
check_line() {
	use_own_etc
	echo "$NAME $1 1M" >"$TMP/etc/mmclocktab"
	echo "${2-}" >"$TMP/etc/fstab"
	mmclockctl check 2>&1
}

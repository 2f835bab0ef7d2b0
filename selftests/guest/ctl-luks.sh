#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# mmclockctl attach on a volume that cryptsetup has opened.
# shellcheck source=selftests/guest/ctl-lib.sh
. "$(dirname "$0")/ctl-lib.sh"

# The table names a key in the kernel's keyring, which left with cryptsetup.
luks2_volume() {
	need cryptsetup
	below_is linear "$MMC_SCRATCH" 0
	echo secret >"$TMP/key"
	cryptsetup luksFormat -q --type luks2 --pbkdf pbkdf2 --pbkdf-force-iterations 1000 \
		--luks2-keyslots-size 256k "$BELOW_DEV" "$TMP/key"
	cryptsetup open -d "$TMP/key" "$BELOW_DEV" "$NAME"
	remember_table
	[[ $TABLE == *:logon:* ]] || skip "dm-crypt does not use the keyring"
	fails_with "cryptsetup refresh --disable-keyring $NAME" attach "$NAME" --size 1M
	expect_as_before
	cryptsetup refresh --disable-keyring -d "$TMP/key" "$NAME"
	mmclockctl attach "$NAME" --size 1M
	refused cryptsetup luksSuspend "$NAME"
	refused cryptsetup close "$NAME"
	mmclockctl detach "$NAME"
	cryptsetup close "$NAME"
}

run_cases luks2_volume

#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The Prometheus alert rules.  selftests/guest/ctl-trouble.sh checks that their series exist.
# shellcheck source=selftests/unit/tap.sh
. "$(dirname "$0")/../unit/tap.sh"

RULES=dist/mmclock-alerts.yml
CASES=selftests/ctl/alerts.yml

check "the rules are valid" selftests/ctl/promtool check rules $RULES
check "each fires when it should, and only then" selftests/ctl/promtool test rules $CASES
check "each has a test" diff <(grep -o 'Mmclock\w*' $RULES | sort -u) \
	<(grep -o 'Mmclock\w*' $CASES | sort -u)
finish

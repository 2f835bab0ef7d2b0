# SPDX-License-Identifier: GPL-2.0

HOST_TESTS += selftests/many-cpus/many-cpus.sh
HOST_TEST_DEPS += $(BUILD)/many-cpus

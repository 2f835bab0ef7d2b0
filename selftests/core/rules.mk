# SPDX-License-Identifier: GPL-2.0

CORE_TESTS := $(patsubst selftests/core/%.c,$(BUILD)/core/%,$(wildcard selftests/core/core-*.c))

$(CORE_TESTS): $(BUILD)/core/%: $(addprefix $(HOST)/asan/,selftests/core/%.o \
		selftests/core/fixture.o selftests/core/audit.o selftests/unit/tap.o library.a)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(SANITIZE) $(LDFLAGS) -o $@ $^

HOST_TESTS += $(CORE_TESTS)

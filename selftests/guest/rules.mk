# SPDX-License-Identifier: GPL-2.0
#
# Each C file in this directory is one program; lib/ is linked into all of them.

GUEST_BINS := $(patsubst %.c,$(BUILD)/%,$(wildcard selftests/guest/*.c))
GUEST_LIB := $(patsubst %.c,$(BUILD)/%.o,$(wildcard selftests/guest/lib/*.c))
GUEST_PROGS += $(GUEST_BINS)

$(BUILD)/selftests/guest/%.o: selftests/guest/%.c $(wildcard selftests/guest/lib/*.h) \
		| $(KSELFTEST_DIR)/kselftest.h
	@mkdir -p $(@D)
	$(CC) $(MMC_CFLAGS) -D_GNU_SOURCE -pthread -isystem $(KSELFTEST_DIR) -c -o $@ $<

$(GUEST_BINS): %: %.o $(GUEST_LIB)
	$(CC) $(LDFLAGS) -pthread -o $@ $^

# SPDX-License-Identifier: GPL-2.0
#
# What of mmclockctl needs no device-mapper.  The rest is in selftests/guest/ctl*.sh.

HOST_TESTS += selftests/ctl/usage.sh selftests/ctl/mmclocktab.sh selftests/ctl/install.sh \
	selftests/ctl/safe-path.sh selftests/ctl/alerts.sh selftests/ctl/divert.sh
HOST_TEST_DEPS += $(BUILD)/sanitized/mmclockctl $(BUILD)/mmclockctl $(BUILD)/mmclock-advise

CTL_UNIT_TESTS := $(BUILD)/unit/hot-file $(BUILD)/unit/sample
HOST_TESTS += $(CTL_UNIT_TESTS)

$(BUILD)/unit/hot-file: tools/mmclockctl/warm/hot-file.c tools/lib/safe-path.c
$(BUILD)/unit/sample: $(patsubst %,tools/mmclockctl/%.c,advise/sample advise/trace-batch util/text)

$(CTL_UNIT_TESTS): $(BUILD)/unit/%: selftests/ctl/%.c selftests/unit/tap.c \
		$(wildcard tools/mmclockctl/*/*.h)
	@mkdir -p $(@D)
	$(CC) $(MMC_CFLAGS) $(SANITIZE) -D_GNU_SOURCE -Itools/mmclockctl -Itools $(LDFLAGS) -o $@ \
		$(filter %.c,$^)

HOST_TESTS += $(BUILD)/unit/output

$(BUILD)/unit/output: selftests/ctl/output.c selftests/unit/tap.c \
		$(filter-out %/cli/main.o,$(CTL_SANITIZED_OBJECTS))
	@mkdir -p $(@D)
	$(CC) $(CTL_CFLAGS) $(SANITIZE) $(LDFLAGS) -o $@ $^ \
		-Wl,--wrap=warnings_find,--wrap=flushes_find_droppers \
		$$($(PKG_CONFIG) --libs $(CTL_PACKAGES))

HOST_TESTS += selftests/ctl/advice.sh
HOST_TEST_DEPS += $(BUILD)/advice-replay $(BUILD)/mmclock-sim

$(BUILD)/advice-replay: selftests/ctl/advice-replay.c $(wildcard tools/mmclockctl/*/*.h) \
		$(patsubst %,tools/mmclockctl/%.c,advise/predictor advise/sample \
			advise/trace-batch util/text cache/config util/units) \
		$(ENGINE_LIBRARY)
	$(CC) $(MMC_CFLAGS) -D_GNU_SOURCE -Itools/mmclockctl -Ihost -pthread $(LDFLAGS) -o $@ $(filter %.c %.a,$^)

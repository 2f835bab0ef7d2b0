# SPDX-License-Identifier: GPL-2.0

# The policies and the knobs come with the rest of the module, in the engine's library.
SIM_SOURCES := $(wildcard tools/sim/*.c tools/sim/*/*.c tools/sim/*/*/*.c tools/lib/*.c)
SIM_CFLAGS = $(MMC_CFLAGS) -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DMMCK_VERSION='"$(VERSION)"'
SIM_LIBS := -larchive -lm
SIM_OBJECTS := $(SIM_SOURCES:%.c=$(BUILD)/sim/%.o)

$(BUILD)/sim/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(SIM_CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/sim/tools/sim/options.o: debian/changelog

$(BUILD)/mmclock-sim: $(SIM_OBJECTS) $(ENGINE_LIBRARY)
	$(CC) $(CFLAGS) -pthread $(LDFLAGS) -o $@ $^ $(SIM_LIBS)

-include $(SIM_OBJECTS:.o=.d)

.PHONY: install-sim uninstall-sim

install-sim: $(BUILD)/mmclock-sim
	install -D -m 755 $< $(DESTDIR)$(PREFIX)/bin/mmclock-sim
	install -D -m 644 tools/sim/mmclock-sim.1 $(DESTDIR)$(PREFIX)/share/man/man1/mmclock-sim.1

uninstall-sim:
	rm -f $(DESTDIR)$(PREFIX)/bin/mmclock-sim $(DESTDIR)$(PREFIX)/share/man/man1/mmclock-sim.1

TOOLS += $(BUILD)/mmclock-sim
INSTALL_TARGETS += install-sim
UNINSTALL_TARGETS += uninstall-sim

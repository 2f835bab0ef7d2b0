# SPDX-License-Identifier: GPL-2.0

# The library is for advise. The knobs' parser is built here too, so that the sanitizers see it.
CTL_SOURCES := $(wildcard tools/mmclockctl/*/*.c) module/config/knobs.c $(ENGINE_LIBRARY)
CTL_HEADERS := $(wildcard tools/mmclockctl/*/*.h module/policy/*.h include/mmclock/*.h) module/config/knobs.h \
	host/engine.h

TOOLS += $(BUILD)/mmclockctl

$(BUILD)/mmclockctl $(BUILD)/sanitized/mmclockctl: $(CTL_SOURCES) $(CTL_HEADERS) debian/changelog
	@mkdir -p $(@D)
	$(CC) $(MMC_CFLAGS) $(if $(filter %/sanitized,$(@D)),$(SANITIZE)) -Ihost -pthread \
		-Itools/mmclockctl \
		-D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DMMCK_VERSION='"$(VERSION)"' \
		$$($(PKG_CONFIG) --cflags devmapper blkid) \
		$(LDFLAGS) -o $@ $(CTL_SOURCES) $$($(PKG_CONFIG) --libs devmapper blkid)

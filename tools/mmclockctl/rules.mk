# SPDX-License-Identifier: GPL-2.0
#
# mmclockctl, and mmclock-advise, which alone has the engine and libtracefs.

ADVISE_SOURCES := tools/mmclockctl/cli/advise-main.c $(wildcard tools/mmclockctl/advise/*.c)
# Of the module it has only the knobs' parser, and the policies that this names.
CTL_SOURCES := $(filter-out $(ADVISE_SOURCES),$(wildcard tools/mmclockctl/*/*.c tools/lib/*.c)) \
	module/config/knobs.c $(wildcard module/policy/*.c)
CTL_PACKAGES := devmapper blkid mount libudev
CTL_CFLAGS = $(MMC_CFLAGS) -Itools/mmclockctl -Itools -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 \
	-DMMCK_VERSION='"$(VERSION)"' \
	$$($(PKG_CONFIG) --cflags $(CTL_PACKAGES) libtracefs | sed 's/\(^\| \)-I/ -isystem /g')

CTL_OBJECTS := $(CTL_SOURCES:%.c=$(BUILD)/ctl/%.o)
CTL_SANITIZED_OBJECTS := $(CTL_SOURCES:%.c=$(BUILD)/sanitized/ctl/%.o)
ADVISE_OBJECTS := $(ADVISE_SOURCES:%.c=$(BUILD)/ctl/%.o)

TOOLS += $(BUILD)/mmclockctl $(BUILD)/mmclock-advise

$(BUILD)/ctl/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(CTL_CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/sanitized/ctl/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(CTL_CFLAGS) $(SANITIZE) -MMD -MP -c -o $@ $<

$(ADVISE_OBJECTS): CTL_CFLAGS += -Ihost
$(filter %/cli/main.o,$(CTL_OBJECTS) $(CTL_SANITIZED_OBJECTS)): debian/changelog

$(BUILD)/mmclockctl: $(CTL_OBJECTS)
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $$($(PKG_CONFIG) --libs $(CTL_PACKAGES))

$(BUILD)/sanitized/mmclockctl: $(CTL_SANITIZED_OBJECTS)
	$(CC) $(CFLAGS) $(SANITIZE) $(LDFLAGS) -o $@ $^ $$($(PKG_CONFIG) --libs $(CTL_PACKAGES))

# So that mmclock-advise takes only what it calls.  The engine has the module's files.
$(BUILD)/ctl/library.a: $(filter-out %/cli/main.o $(BUILD)/ctl/module/%,$(CTL_OBJECTS))
	@rm -f $@
	$(AR) qcs $@ $^

$(BUILD)/mmclock-advise: $(ADVISE_OBJECTS) $(BUILD)/ctl/library.a $(ENGINE_LIBRARY)
	$(CC) $(CFLAGS) -pthread $(LDFLAGS) -o $@ $^ \
		$$($(PKG_CONFIG) --libs $(CTL_PACKAGES) libtracefs)

-include $(patsubst %.o,%.d,$(CTL_OBJECTS) $(CTL_SANITIZED_OBJECTS) $(ADVISE_OBJECTS))

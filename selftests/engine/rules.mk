# SPDX-License-Identifier: GPL-2.0

DRIVEN_TESTS := $(addprefix engine/engine-,api adapts)

$(addprefix $(BUILD)/,$(DRIVEN_TESTS)): $(BUILD)/%: selftests/%.c selftests/unit/tap.c \
		selftests/engine/drive.h $(ENGINE_LIBRARY)
	@mkdir -p $(@D)
	$(CC) $(MMC_CFLAGS) $(LDFLAGS) -o $@ $(filter-out %.h,$^)

HOST_TESTS += $(addprefix $(BUILD)/,$(DRIVEN_TESTS))

# Each is built for two page sizes.
ELASTIC_TESTS := $(addprefix $(BUILD)/engine/engine-,elastic pages resize)
ELASTIC_PARTS := selftests/%.o selftests/engine/elastic-rig.o selftests/unit/tap.o library.a

$(ELASTIC_TESTS): $(BUILD)/%: $(addprefix $(HOST)/seeded/,$(ELASTIC_PARTS))
$(ELASTIC_TESTS:=-16k): $(BUILD)/%-16k: $(addprefix $(HOST)/seeded-16k/,$(ELASTIC_PARTS))
$(ELASTIC_TESTS) $(ELASTIC_TESTS:=-16k):
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) -pthread $(LDFLAGS) -o $@ $^

HOST_TESTS += $(ELASTIC_TESTS) $(ELASTIC_TESTS:=-16k)

DIRECTED_TESTS := $(addprefix $(BUILD)/engine/engine-,progress callers trouble disks writers compress)

$(DIRECTED_TESTS): $(BUILD)/%: $(addprefix $(HOST)/seeded/,selftests/%.o selftests/engine/rig.o \
		selftests/unit/tap.o library.a)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) -pthread $(LDFLAGS) -o $@ $^ -llz4

HOST_TESTS += $(DIRECTED_TESTS)

# build/engine/KIND: the same test on each kind of library
CUTS_SOURCES := $(filter-out selftests/engine/engine-% %rig.c,$(wildcard selftests/engine/*.c)) \
	selftests/core/audit.c
CUTS_PROGRAMS := $(addprefix $(BUILD)/engine/,seeded seeded-16k asan tsan)

$(CUTS_PROGRAMS) $(BUILD)/engine/plain: $(BUILD)/engine/%: \
		$(addprefix $(HOST)/%/,$(CUTS_SOURCES:.c=.o) library.a)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(HOST_FLAGS_$*) -pthread $(LDFLAGS) -o $@ $^ -llz4

HOST_TESTS += $(addprefix selftests/engine/engine-,cuts.sh large-pages.sh sanitized.sh threads.sh)
HOST_TEST_DEPS += $(CUTS_PROGRAMS)
